//! Redis's keyspace as an in-process value.
