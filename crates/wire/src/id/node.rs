//! Nodes and interfaces (section 4).

use std::fmt;
use std::net::Ipv4Addr;
use std::num::NonZeroU32;
use std::str::FromStr;

use super::fields::{Fields, number};
use super::{GlobalId, InvalidId};

/// A node within an operator. It is written like an IPv4 address and need not be one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub Ipv4Addr);

impl fmt::Display for NodeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Reads a dotted quad or a number. Zero is reserved (RFC 6370 section 4).
impl FromStr for NodeId {
    type Err = InvalidId;

    fn from_str(text: &str) -> Result<Self, InvalidId> {
        let value = text.parse().ok().or_else(|| number(text).map(Ipv4Addr::from_bits));
        value.filter(|value| !value.is_unspecified()).map(Self).ok_or(InvalidId(
            "a Node_ID is written like 192.0.2.1, without leading zeros, \
             or as a number from 1 to 4294967295",
        ))
    }
}

/// `Global_ID::Node_ID`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GlobalNodeId {
    pub global_id: GlobalId,
    pub node_id: NodeId,
}

impl GlobalNodeId {
    pub fn is_global(self) -> bool {
        self.global_id != GlobalId::NONE
    }

    /// The form that is unique within the operator only.
    pub fn network_form(self) -> Self {
        Self { global_id: GlobalId::NONE, ..self }
    }
}

/// `{:#}` prints the Global_ID even if it is zero.
impl fmt::Display for GlobalNodeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_global() || f.alternate() {
            write!(f, "{}::", self.global_id)?;
        }
        write!(f, "{}", self.node_id)
    }
}

impl FromStr for GlobalNodeId {
    type Err = InvalidId;

    fn from_str(text: &str) -> Result<Self, InvalidId> {
        Fields::either_form(text, Fields::node).ok_or(InvalidId("a node is [Global_ID::]Node_ID"))
    }
}

/// `Node_ID::LIH`, which also names the MEP of a section (RFC 6370 section 7.2.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IfId {
    pub node: GlobalNodeId,
    pub if_num: NonZeroU32,
}

impl IfId {
    pub fn network_form(self) -> Self {
        Self { node: self.node.network_form(), ..self }
    }
}

impl fmt::Display for IfId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}::{}", self.node, self.if_num)
    }
}

impl FromStr for IfId {
    type Err = InvalidId;

    fn from_str(text: &str) -> Result<Self, InvalidId> {
        Fields::either_form(text, |f| {
            Some(Self { node: f.node()?, if_num: NonZeroU32::new(f.number()?)? })
        })
        .ok_or(InvalidId("an IF_ID is [Global_ID::]Node_ID::LIH, and its LIH is not 0"))
    }
}
