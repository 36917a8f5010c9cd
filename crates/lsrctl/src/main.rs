//! The operator's command line for lsrd.

fn main() {}
