//! The difference between two configurations.

use ipnet::IpNet;

use crate::{InLabel, Name};

/// Something that a reload adds, removes or changes as a whole.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Item {
    /// A table of settings, such as `lsp_ping`, by its name in the file.
    Settings(&'static str),
    Interface(Name),
    Context(Name),
    Tunnel(Name),
    Lsp(Name),
    Pseudowire(Name),
    Transit(InLabel),
    Route(IpNet),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChangeKind {
    Added,
    Modified,
    Removed,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    pub kind: ChangeKind,
    pub item: Item,
}
