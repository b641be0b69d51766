//! Any bytes as text.

use alloc::string::String;
use core::fmt;

use crate::Sds;

impl Sds {
    /// Displays the string as UTF-8, with U+FFFD in the place of each sequence that is not.
    ///
    /// Displaying takes *O*(*n*) time, and allocates only if there is such a sequence.
    ///
    /// ```
    /// let name = sds::Sds::from(b"caf\xc3\xa9\xff");
    /// assert_eq!(format!("{:>6}", name.display()), " café\u{fffd}");
    /// ```
    #[doc(alias = "to_string_lossy")]
    pub fn display(&self) -> Lossy<'_> {
        Lossy(self)
    }
}

/// Bytes that display as text, from [`Sds::display`].
#[derive(Clone, Copy)]
#[must_use = "this does nothing until it is displayed"]
pub struct Lossy<'a>(&'a [u8]);

impl fmt::Display for Lossy<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&String::from_utf8_lossy(self.0))
    }
}

impl fmt::Debug for Lossy<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&String::from_utf8_lossy(self.0), f)
    }
}
