//! Splitting at a separator, and joining with one.

use core::iter::FusedIterator;

use memchr::memmem::Finder;

use crate::Sds;

impl Sds {
    /// Returns the parts between occurrences of `separator`, empty parts included.
    ///
    /// As with `str::split`, there is always one more part than there are separators. The whole
    /// walk takes *O*(*n*) time and allocates nothing.
    ///
    /// # Panics
    ///
    /// Panics if `separator` is empty.
    ///
    /// ```
    /// let reply = sds::Sds::from("$2\r\nhi\r\n");
    /// assert!(reply.split_by(b"\r\n").eq([&b"$2"[..], b"hi", b""]));
    /// ```
    #[doc(alias = "sdssplitlen")]
    pub fn split_by<'a, 's>(&'a self, separator: &'s [u8]) -> Split<'a, 's> {
        assert!(!separator.is_empty(), "the separator is empty");
        Split { rest: Some(self), finder: Finder::new(separator) }
    }

    /// Makes a string of `parts`, with `separator` between each two.
    ///
    /// Takes time in proportion to the result, and grows as [`reserve`](Self::reserve) does.
    ///
    /// # Panics
    ///
    /// Panics if the allocation would exceed `isize::MAX` bytes.
    ///
    /// ```
    /// assert_eq!(sds::Sds::join(["user", "1815", "name"], b":"), "user:1815:name");
    /// ```
    #[doc(alias = "sdsjoin")]
    pub fn join(parts: impl IntoIterator<Item: AsRef<[u8]>>, separator: &[u8]) -> Self {
        let mut joined = Self::new();
        for (index, part) in parts.into_iter().enumerate() {
            if index > 0 {
                joined.extend_from_slice(separator);
            }
            joined.extend_from_slice(part.as_ref());
        }
        joined
    }
}

/// The parts of a string, from [`Sds::split_by`].
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Split<'a, 's> {
    rest: Option<&'a [u8]>,
    finder: Finder<'s>,
}

impl<'a> Iterator for Split<'a, '_> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        let rest = self.rest.take()?;
        let Some(at) = self.finder.find(rest) else { return Some(rest) };
        self.rest = Some(&rest[at + self.finder.needle().len()..]);
        Some(&rest[..at])
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.rest.map_or((0, Some(0)), |rest| (1, Some(rest.len() + 1)))
    }
}

impl FusedIterator for Split<'_, '_> {}
