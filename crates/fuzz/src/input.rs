//! Choices drawn from a driver's bytes.

use std::fmt::Debug;
use std::ops::{Bound, Range};

use arbitrary::{Arbitrary, Unstructured};

/// The bytes of one case. No draw fails: once the bytes run out, each gives its least value.
#[derive(Debug)]
pub struct Input<'a> {
    bytes: Unstructured<'a>,
    is_traced: bool,
}

/// Evaluates one of the arms, each with a chance in proportion to its weight.
macro_rules! weighted {
    ($input:ident; $($weight:literal => $arm:expr),+ $(,)?) => {{
        let mut left: i32 = $input.int(0..0 $(+ $weight)+);
        let mut is_chosen = |weight: i32| {
            left -= weight;
            left < 0
        };
        $(if is_chosen($weight) { $arm } else)+ { unreachable!() }
    }};
}
pub(crate) use weighted;

/// Returns `len` bytes that look random, and depend only on `seed`.
pub(crate) fn noise(seed: u64, len: usize) -> impl Iterator<Item = u8> {
    let mix = |n: u64| (n ^ n >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (1..=len as u64).map(move |at| (mix(mix(seed << 32 | at)) >> 56) as u8)
}

impl<'a> Input<'a> {
    /// Draws from `bytes`.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes: Unstructured::new(bytes), is_traced: false }
    }

    /// Draws from `bytes`, and prints each setting and step before it is used.
    pub fn traced(bytes: &'a [u8]) -> Self {
        Self { is_traced: true, ..Self::new(bytes) }
    }

    /// Passes `value` on, and shows it in a trace.
    pub(crate) fn note<T: Debug>(&self, value: T) -> T {
        if self.is_traced {
            eprintln!("step: {value:?}");
        }
        value
    }

    /// Draws something that a trace should show.
    pub(crate) fn setting<T: Debug>(&mut self, draw: impl FnOnce(&mut Self) -> T) -> T {
        let value = draw(self);
        self.note(value)
    }

    /// Draws up to `most` steps, for as long as there are bytes.
    pub(crate) fn steps<T: Debug>(
        &mut self,
        most: usize,
        mut draw: impl FnMut(&mut Self) -> T,
    ) -> impl Iterator<Item = T> {
        let most = if cfg!(miri) { most.min(12) } else { most };
        (0..most).map_while(move |_| (!self.bytes.is_empty()).then(|| self.setting(&mut draw)))
    }

    pub(crate) fn any<T: Arbitrary<'a>>(&mut self) -> T {
        self.bytes.arbitrary().expect("numbers are padded with zeros")
    }

    pub(crate) fn int<T: TryFrom<i64> + TryInto<i64>>(&mut self, range: Range<T>) -> T {
        let [start, end] = [range.start, range.end].map(|end| end.try_into().ok().unwrap());
        let int = self.bytes.int_in_range(start..=end - 1).expect("the range is not empty");
        T::try_from(int).ok().unwrap()
    }

    pub(crate) fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.int(0..choices.len())].clone()
    }

    pub(crate) fn bound<T>(&mut self, draw: impl FnOnce(&mut Self) -> T) -> Bound<T> {
        weighted! { self;
            3 => Bound::Included(draw(self)),
            3 => Bound::Excluded(draw(self)),
            1 => Bound::Unbounded,
        }
    }

    pub(crate) fn vec<T>(
        &mut self,
        lens: Range<usize>,
        mut draw: impl FnMut(&mut Self) -> T,
    ) -> Vec<T> {
        (0..self.int(lens)).map(|_| draw(self)).collect()
    }

    /// Draws many items from a seed, so that they do not crowd the steps out of the input.
    pub(crate) fn bulk<T>(
        &mut self,
        lens: Range<usize>,
        mut draw: impl FnMut(&mut Input<'_>) -> T,
    ) -> Vec<T> {
        let len = self.int(lens);
        self.expanded(4 * len, |input| (0..len).map(|_| draw(input)).collect())
    }

    /// Draws a byte, and lets `draw` have `len` bytes that are made from it.
    pub(crate) fn expanded<T>(&mut self, len: usize, draw: impl FnOnce(&mut Input<'_>) -> T) -> T {
        let bytes = Vec::from_iter(noise(self.any::<u8>().into(), len));
        draw(&mut Input { is_traced: self.is_traced, ..Input::new(&bytes) })
    }

    /// Draws a string that will not compress.
    pub(crate) fn noise(&mut self, lens: Range<usize>) -> Vec<u8> {
        let len = self.int(lens);
        noise(self.any::<u8>().into(), len).collect()
    }

    /// Takes the next `len` bytes, or as many as there are, as an input of their own.
    pub(crate) fn split(&mut self, len: usize) -> Self {
        let bytes = self.bytes.bytes(len.min(self.bytes.len())).expect("there are that many");
        Self { is_traced: self.is_traced, ..Self::new(bytes) }
    }

    /// Copies all that is left. The copy has no room to spare, so a sanitizer sees any read past it.
    pub(crate) fn rest(&mut self) -> Vec<u8> {
        self.split(usize::MAX).bytes.take_rest().to_vec()
    }
}
