//! A binary-safe byte string, one pointer wide.
