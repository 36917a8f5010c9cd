//! The ways out. Each refers to the section beneath it, so a change to one moves all its clients.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU16, AtomicU64};

use config::{Assignment, Class, Model, Name};
use smallvec::SmallVec;
use wire::Label;

use super::{LinkId, Word};
use crate::Epoch;
use crate::counters::Meter;
use crate::memory::Published;

#[derive(Clone)]
pub(crate) enum Section {
    Link(LinkId),
    Lsp(Arc<LspEnd>),
    Tunnel(Arc<Tunnel>),
}

impl Section {
    /// The LSP that carries the section's traffic now. A link has none.
    #[inline(always)]
    pub fn lsp<'a>(&'a self, epoch: &'a Epoch) -> Option<&'a LspEnd> {
        match self {
            Self::Lsp(lsp) => Some(lsp),
            Self::Tunnel(tunnel) => tunnel.active(epoch),
            Self::Link(_) => None,
        }
    }
}

/// A next hop label forwarding entry (RFC 3031 section 3.10).
#[derive(Clone)]
pub(crate) struct Nhlfe {
    /// Implicit null for PHP.
    pub label: Label,
    pub assignment: Assignment,
    pub via: Section,
}

impl Nhlfe {
    /// Whether it pushes an ordinary label.
    #[inline(always)]
    pub fn is_plain(&self) -> bool {
        self.label != Label::IMPLICIT_NULL && self.assignment == Assignment::Downstream
    }
}

/// More than one on a point-to-multipoint LSP.
pub(crate) type Branches = SmallVec<[Nhlfe; 1]>;

/// A number that tells most LSPs apart, and is small enough for an LFIB word.
#[derive(Clone, Copy, Default)]
pub(crate) struct Mark(pub u16);

/// For each mark, how many blocked LSPs have it. Where none has, a pop need not fetch its LSP.
pub(crate) struct BlockedMarks(Box<[AtomicU16]>);

impl BlockedMarks {
    pub fn new() -> Self {
        Self((0..=u16::MAX).map(|_| AtomicU16::new(0)).collect())
    }

    #[inline(always)]
    pub fn is_clear(&self, mark: Mark) -> bool {
        self.0[usize::from(mark.0)].load(Relaxed) == 0
    }

    pub fn set(&self, lsp: &LspEnd, blocked: bool) {
        let count = &self.0[usize::from(lsp.mark.0)];
        match (lsp.blocked.swap(blocked, Relaxed), blocked) {
            (false, true) => _ = count.fetch_add(1, Relaxed),
            (true, false) => _ = count.fetch_sub(1, Relaxed),
            _ => {}
        }
    }
}

/// This node's end of an LSP. It is one cache line.
#[repr(align(64))]
pub(crate) struct LspEnd {
    /// The head's TTL above its [`Word`], if those say it all; else 0.
    plain_head: AtomicU64,
    pub sent: Meter,
    /// `None` if the LSP only ends here.
    head: Published<Head>,
    pub name: Name,
    pub mark: Mark,
    blocked: AtomicBool,
}

impl LspEnd {
    pub fn new(name: Name, mark: Mark, lanes: usize) -> Self {
        let (head, plain_head, blocked) = Default::default();
        Self { name, head, plain_head, mark, blocked, sent: Meter::new(lanes) }
    }

    #[inline]
    pub fn is_blocked(&self) -> bool {
        self.blocked.load(Relaxed)
    }

    #[inline]
    pub fn head<'a>(&'a self, epoch: &'a Epoch) -> Option<&'a Head> {
        self.head.get(epoch)
    }

    /// The label, the link and the TTL of an E-LSP in a pipe model that lies right on a link.
    /// For any other, the word is empty.
    #[inline(always)]
    pub fn plain_head(&self) -> (Word, u8) {
        let plain = self.plain_head.load(Relaxed);
        (Word(plain as u32), (plain >> 32) as u8)
    }

    pub fn set_head(&self, epoch: &Epoch, head: Option<Head>) {
        let plain =
            head.as_ref().filter(|head| head.model != Model::Uniform && head.class.is_none());
        let plain = plain.and_then(|head| {
            Some(u64::from(head.ttl) << 32 | u64::from(Word::of(&head.branches)?.0))
        });
        self.head.set(epoch, head);
        self.plain_head.store(plain.unwrap_or(0), Relaxed);
    }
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
    /// Traffic stays on an LSP that only changes its role.
    pub fn set_lsps(&self, epoch: &Epoch, lsps: [Option<Arc<LspEnd>>; 2]) {
        if let (Some(old), Some(active)) = (self.lsps.get(epoch), self.active(epoch)) {
            let place = |lsps| slot_of(lsps, &active.name);
            if let Some(new) = place(&lsps).filter(|&new| Some(new) != place(old)) {
                // The selector moves while both of its positions lead to that LSP.
                self.lsps.set(epoch, Some([lsps[new].clone(), lsps[new].clone()]));
                self.on_protection.store(new == 1, Relaxed);
            }
        }
        self.lsps.set(epoch, Some(lsps));
    }

    pub fn select(&self, epoch: &Epoch, lsp: &Name) {
        if let Some(slot) = self.lsps.get(epoch).and_then(|lsps| slot_of(lsps, lsp)) {
            self.on_protection.store(slot == 1, Relaxed);
        }
    }

    #[inline]
    pub fn active<'a>(&'a self, epoch: &'a Epoch) -> Option<&'a LspEnd> {
        match self.lsps.get(epoch)? {
            [_, Some(protection)] if self.on_protection.load(Relaxed) => Some(protection),
            [working, _] => working.as_deref(),
        }
    }
}

fn slot_of(lsps: &[Option<Arc<LspEnd>>; 2], name: &Name) -> Option<usize> {
    lsps.iter().position(|lsp| lsp.as_ref().is_some_and(|lsp| lsp.name == *name))
}
