//! An MPLS-TP label switching router on DPDK.

fn main() {}
