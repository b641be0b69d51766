//! Strings and integers packed into one allocation, in Redis's ziplist format.
