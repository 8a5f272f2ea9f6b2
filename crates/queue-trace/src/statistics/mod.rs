//! What a trace looks like.
