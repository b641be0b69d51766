//! A hash map that never pauses to grow, with cursor scans and random entries.
