//! `show`: each item of the reply is a row of the table asked for.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Show {
    pub table: Table,
    /// A name, an identifier or a label.
    #[serde(default)]
    pub name: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Table {
    Interfaces,
    Lfib,
    TtlLfib,
    Lsps,
    Tunnels,
    Pseudowires,
    Bfd,
    Drops,
    Routes,
    Neighbours,
}
