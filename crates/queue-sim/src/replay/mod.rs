//! Exact replay of a trace.
