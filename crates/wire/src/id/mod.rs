//! MPLS-TP identifiers (draft-swallow-mpls-tp-identifiers-02).

/// An operator, usually by its AS number. 0 means none (RFC 6370 section 3).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GlobalId(pub u32);

/// A node within an operator. It is written like an IPv4 address and need not be one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub std::net::Ipv4Addr);

/// `Global_ID::Node_ID`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GlobalNodeId {
    pub global_id: GlobalId,
    pub node_id: NodeId,
}

/// `Node_ID::LIH`, which also names the MEP of a section (RFC 6370 section 7.2.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IfId {
    pub node: GlobalNodeId,
    pub if_num: std::num::NonZeroU32,
}

/// One end of a tunnel: `Node_ID::Tunnel_Num`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TunnelMepId {
    pub node: GlobalNodeId,
    pub tunnel_num: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TunnelId {
    pub source: TunnelMepId,
    pub destination: TunnelMepId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LspId {
    pub tunnel: TunnelId,
    pub lsp_num: u16,
}

/// One end of an LSP: `Node_ID::Tunnel_Num::LSP_Num`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LspMepId {
    pub tunnel: TunnelMepId,
    pub lsp_num: u16,
}

/// An Attachment Group Identifier of type 1 (RFC 4446 section 3.4.2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Agi(pub u64);

/// An Attachment Individual Identifier of type 2 (RFC 5003 section 3.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Aii {
    pub node: GlobalNodeId,
    pub ac_id: u32,
}

/// One end of a pseudowire.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PwMepId {
    pub agi: Agi,
    pub aii: Aii,
}

/// A whole pseudowire, equal from either end (section 6).
#[derive(Clone, Copy, Debug, Eq)]
pub struct PwPathId {
    pub agi: Agi,
    pub source: Aii,
    pub destination: Aii,
}

impl PwPathId {
    fn unordered(&self) -> (Agi, Aii, Aii) {
        (self.agi, self.source.min(self.destination), self.source.max(self.destination))
    }
}

impl PartialEq for PwPathId {
    fn eq(&self, other: &Self) -> bool {
        self.unordered() == other.unordered()
    }
}

impl std::hash::Hash for PwPathId {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.unordered().hash(state);
    }
}

/// The sender of a connectivity verification message (RFC 6428 section 3.5).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MepId {
    Section(IfId),
    Lsp(LspMepId),
    Pseudowire(PwMepId),
}
