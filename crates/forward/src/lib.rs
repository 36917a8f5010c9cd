//! The forwarding tables and the burst pipeline.
