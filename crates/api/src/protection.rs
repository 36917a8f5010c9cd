//! `protection`, and the state of BFD sessions and tunnels.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Protection {
    pub name: String,
}
