//! The systems of the papers, built from the parts.
