//! A sorted set of integers in as few bytes as they need.
