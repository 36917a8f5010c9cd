//! Owning, safe types over DPDK.
