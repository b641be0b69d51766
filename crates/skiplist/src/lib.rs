//! A set ordered by score, with rank and select in O(log n).
