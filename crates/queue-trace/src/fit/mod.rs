//! Traffic models fitted to a trace.
