//! The LZF compression format, as Redis uses it.
