//! Importance sampling for rare losses.
