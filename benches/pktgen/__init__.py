"""The zero-loss rate against Pktgen-DPDK. Run it with benches/pktgen/run."""
