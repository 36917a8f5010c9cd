//! The ways out. Each refers to the section beneath it, so a change to one moves all its clients.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use config::{Assignment, Class, Model, Name};
use smallvec::SmallVec;
use wire::Label;

use super::LinkId;
use crate::Epoch;
use crate::counters::Meter;
use crate::memory::Published;

#[derive(Clone)]
pub(crate) enum Section {
    Link(LinkId),
    Lsp(Arc<LspEnd>),
    Tunnel(Arc<Tunnel>),
}

/// A next hop label forwarding entry (RFC 3031 section 3.10).
#[derive(Clone)]
pub(crate) struct Nhlfe {
    /// Implicit null for PHP.
    pub label: Label,
    pub assignment: Assignment,
    pub via: Section,
}

/// More than one on a point-to-multipoint LSP.
pub(crate) type Branches = SmallVec<[Nhlfe; 1]>;

/// This node's end of an LSP.
pub(crate) struct LspEnd {
    pub name: Name,
    /// `None` if the LSP only ends here.
    pub head: Published<Head>,
    pub blocked: AtomicBool,
    pub sent: Meter,
}

/// How a packet enters an LSP.
pub(crate) struct Head {
    pub branches: Branches,
    pub model: Model,
    pub ttl: u8,
    pub class: Option<Class>,
}

#[derive(Default)]
pub(crate) struct Tunnel {
    /// The working LSP, then the protection LSP.
    pub lsps: Published<[Option<Arc<LspEnd>>; 2]>,
    pub on_protection: AtomicBool,
}

impl Tunnel {
    #[inline]
    pub fn active<'a>(&'a self, epoch: &'a Epoch) -> Option<&'a LspEnd> {
        match self.lsps.get(epoch)? {
            [_, Some(protection)] if self.on_protection.load(Relaxed) => Some(protection),
            [working, _] => working.as_deref(),
        }
    }
}
