//! `ping` and `traceroute`.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ping {
    pub name: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Traceroute {
    pub name: String,
}
