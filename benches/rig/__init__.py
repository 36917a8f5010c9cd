"""The throughput rig. Run it with benches/run."""
