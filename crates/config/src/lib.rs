//! TOML files to one validated value, with errors that point at the line.
#![forbid(unsafe_code)]

mod diff;
mod model;

pub use diff::*;
pub use model::*;
