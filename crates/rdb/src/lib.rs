//! A streaming, validating reader of Redis and Valkey dump files.
