//! What an editor needs of the bytes that it edits.

use alloc::vec::Vec;

/// A byte string that can change its length, in which an [`Editor`](crate::Editor) works.
pub trait Buffer: AsRef<[u8]> + AsMut<[u8]> {
    /// Cuts the string to `len` bytes, or extends it to that with zeros.
    fn resize(&mut self, len: usize);

    /// Makes the string `len` zeros. It will not grow again, so it needs no spare capacity.
    fn reset(&mut self, len: usize) {
        self.resize(0);
        self.resize(len);
    }
}

impl Buffer for Vec<u8> {
    #[inline]
    fn resize(&mut self, len: usize) {
        Vec::resize(self, len, 0);
    }

    fn reset(&mut self, len: usize) {
        *self = alloc::vec![0; len];
    }
}

impl<B: Buffer + ?Sized> Buffer for &mut B {
    #[inline]
    fn resize(&mut self, len: usize) {
        B::resize(self, len);
    }

    fn reset(&mut self, len: usize) {
        B::reset(self, len);
    }
}
