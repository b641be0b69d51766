//! Redis's data structures and keyspace, in process.
