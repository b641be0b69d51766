//! The string as an I/O buffer.

use std::io::{self, IoSlice, Read, Write};

use crate::Sds;

impl Sds {
    /// Reads from `reader` once, straight into the spare capacity, and appends at most `limit`
    /// bytes. Returns their count, which is zero at the end of the input.
    ///
    /// Takes *O*(`limit`) time, and *O*(*n*) more if it grows.
    ///
    /// # Errors
    ///
    /// Passes on the reader's error, or reports [`io::ErrorKind::OutOfMemory`] if there is no
    /// room for `limit` bytes. The string then holds what it held before.
    ///
    /// # Panics
    ///
    /// Panics if the reader reports more than `limit` bytes.
    pub fn read_from(&mut self, mut reader: impl Read, limit: usize) -> io::Result<usize> {
        self.try_reserve(limit).map_err(|_| io::ErrorKind::OutOfMemory)?;
        self.append_with(limit, |spare| reader.read(spare))
    }
}

/// Appends everything, and never fails.
impl Write for Sds {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.extend_from_slice(bytes);
        Ok(bytes.len())
    }

    fn write_vectored(&mut self, parts: &[IoSlice<'_>]) -> io::Result<usize> {
        let before = self.len();
        parts.iter().for_each(|part| self.extend_from_slice(part));
        Ok(self.len() - before)
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.extend_from_slice(bytes);
        Ok(())
    }

    #[inline]
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
