//! Raw bindings to the system's DPDK, and to the shim in `dpdk-shim/`.
#![allow(unsafe_code, unsafe_op_in_unsafe_fn, unnecessary_transmutes)]
#![allow(non_camel_case_types, non_snake_case, non_upper_case_globals)]
#![allow(clippy::all, clippy::undocumented_unsafe_blocks)]

include!(concat!(env!("OUT_DIR"), "/bindings.rs"));
