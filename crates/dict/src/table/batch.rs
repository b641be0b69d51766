//! Lookups in bulk, whose cache misses overlap.
