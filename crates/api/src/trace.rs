//! `trace` and `capture`: the reply is [`Item::Started`], each packet, then a [`Summary`].

use std::fmt;

use serde::{Deserialize, Serialize};
use wire::Label;

pub const MAX_COUNT: u64 = 10_000_000;
pub const MAX_SECONDS: u64 = 3600;

/// Which packets, and for how long. A packet must meet every condition that is set.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Watch {
    pub count: u64,
    pub seconds: u64,
    /// A name or an IF_ID. A port stands for its sub-interfaces too.
    pub interface: Option<String>,
    pub label: Option<Label>,
    #[serde(default)]
    pub dropped: bool,
    /// The name of a drop counter.
    pub reason: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Trace {
    #[serde(flatten)]
    pub watch: Watch,
    /// Also the packets that this node makes. Those that it drops always count.
    #[serde(default)]
    pub own: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Capture {
    #[serde(flatten)]
    pub watch: Watch,
    /// [`Point::Received`] or [`Point::Sent`]; `None` is both.
    pub direction: Option<Point>,
    /// The most bytes of each frame.
    pub snap_length: Option<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Item {
    /// The workers are watching from now on.
    Started,
    Packet(Packet),
    Summary(Summary),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Packet {
    /// Since the Unix epoch.
    pub time_ns: u64,
    pub point: Point,
    /// `None` for a packet of our own.
    pub interface: Option<String>,
    pub length: usize,
    /// Top first.
    pub labels: Vec<Entry>,
    /// What was looked up and done, in words.
    pub steps: Vec<String>,
    /// The counter under which it was dropped.
    pub drop: Option<String>,
    /// Its first bytes.
    #[serde(with = "hex")]
    pub frame: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Point {
    Received,
    /// Made by this node, and still beneath a blank Ethernet header.
    Originated,
    Sent,
    /// Dropped after the pipeline had passed it on: in an egress queue, or by the slow path.
    Lost,
}

/// A label stack entry.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Entry {
    pub label: Label,
    pub tc: u8,
    pub ttl: u8,
}

impl From<wire::Lse> for Entry {
    fn from(lse: wire::Lse) -> Self {
        Self { label: lse.label(), tc: lse.tc().value(), ttl: lse.ttl() }
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{} TC {} TTL {}]", self.label, self.tc, self.ttl)
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Summary {
    pub packets: u64,
    /// Packets that matched while the client was too far behind.
    pub missed: u64,
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} packet{}", self.packets, if self.packets == 1 { "" } else { "s" })?;
        match self.missed {
            0 => Ok(()),
            missed => write!(f, "; {missed} more came too fast to be recorded"),
        }
    }
}
