//! Redis's five value types, each over the encodings that suit its size.
