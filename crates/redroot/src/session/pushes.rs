//! What a client still gets after `CLIENT REPLY OFF` or `SKIP`.

use command::{Protocol, Sink};

/// Passes on pushes, such as the confirmation of `SUBSCRIBE`, and drops all other replies.
pub(super) struct Pushes<'a> {
    out: &'a mut dyn Sink,
    /// The items of the current push that are still to come. No push has an aggregate in it.
    left: usize,
}

impl<'a> Pushes<'a> {
    pub(super) fn to(out: &'a mut dyn Sink) -> Self {
        Self { out, left: 0 }
    }
}

macro_rules! items {
    ($($method:ident($($value:ident: $Type:ty)?);)*) => {$(
        fn $method(&mut self $(, $value: $Type)?) {
            if let Some(left) = self.left.checked_sub(1) {
                self.left = left;
                self.out.$method($($value)?);
            }
        }
    )*};
}

impl Sink for Pushes<'_> {
    items! {
        status(text: &str);
        error(text: &str);
        integer(number: i64);
        bulk(bytes: &[u8]);
        double(number: f64);
        boolean(value: bool);
        big_number(digits: &str);
        verbatim(text: &str);
        null();
        null_array();
    }

    fn array(&mut self, _: usize) {}
    fn set(&mut self, _: usize) {}
    fn map(&mut self, _: usize) {}
    fn pairs(&mut self, _: usize) {}
    fn pair(&mut self) {}

    fn push(&mut self, len: usize) {
        self.left = len;
        self.out.push(len);
    }

    fn switch_to(&mut self, protocol: Protocol) {
        self.out.switch_to(protocol);
    }
}
