//! Whole files, from bytes to traces.
