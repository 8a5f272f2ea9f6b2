//! Fitted models, checked against the replay of their trace.
