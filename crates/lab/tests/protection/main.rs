//! BFD and linear protection on real daemons. The intervals are long enough for a busy machine.

mod decoding;
mod network;
mod switching;
