//! Discrete-time analysis of GCRA policers and GI/GI/1 queues.
