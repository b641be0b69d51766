//! A compact deque of byte strings, as linked and optionally compressed ziplists.
