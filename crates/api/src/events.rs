//! `events`: each item of the reply is an [`Event`].

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Events {
    /// Only those about this name or identifier.
    pub name: Option<String>,
    /// Start with the events that the daemon remembers.
    pub history: bool,
    /// Wait for no new ones.
    pub no_follow: bool,
    /// Stop after so many.
    pub count: Option<u64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Event {
    /// Since the Unix epoch.
    pub time_ns: u64,
    pub severity: Severity,
    /// A stable name, such as `bfd_down`.
    pub kind: String,
    pub subject: String,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Severity {
    Info,
    Alarm,
}
