//! The control socket, reload and metrics.
