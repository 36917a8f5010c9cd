//! What the workers read. Nothing here takes a lock.

mod circuit;
mod lfib;
mod link;
mod prefix_trie;
mod route;
mod section;
mod tally;

use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use config::{InLabel, LabelSpace, Name, Qos};
use wire::punt::Reason;
use wire::{Label, MacAddr};

pub(crate) use self::circuit::*;
pub(crate) use self::lfib::*;
pub use self::link::LinkId;
pub(crate) use self::link::{Claim, Link, LinkState, Links, Port};
pub(crate) use self::route::*;
pub(crate) use self::section::*;
pub(crate) use self::tally::*;
use crate::counters::Fates;
use crate::memory::{Published, PublishedMap};
use crate::trace::Taps;
use crate::{DropReason, Epoch, InterfaceTraffic, PortId, Traffic};

/// The parts of the configuration that every packet may need.
pub(crate) struct Settings {
    pub qos: Qos,
    /// `None` while path numbering is off.
    pub sign_label: Option<Label>,
    pub punt: config::Punt,
}

/// What a name stands for in the tables.
#[derive(Clone)]
pub(crate) enum Named {
    Section(Section),
    Pseudowire(Arc<PseudowireState>),
    Context(ContextId),
}

pub struct Tables {
    pub(crate) workers: usize,
    pub(crate) settings: Published<Settings>,
    pub(crate) ports: Box<[Port]>,
    pub(crate) links: Published<Links>,
    pub(crate) lfib: Lfib,
    pub(crate) blocked_marks: BlockedMarks,
    pub(crate) routes: Published<Routes>,
    pub(crate) names: PublishedMap<Name, Named>,
    pub(crate) taps: Taps,
    pub(crate) fates: Box<[Fates]>,
    /// Counts the changes to what a pipeline keeps a digest of: links, neighbours and settings.
    generation: AtomicU64,
}

impl Tables {
    pub(crate) fn new(ports: Box<[Port]>, workers: usize) -> Self {
        Self {
            workers,
            settings: Published::default(),
            ports,
            links: Published::default(),
            lfib: Lfib::new(workers),
            blocked_marks: BlockedMarks::new(),
            routes: Published::default(),
            names: PublishedMap::new(1 << 13),
            taps: Taps::default(),
            fates: (0..=workers).map(|_| Fates::default()).collect(),
            generation: AtomicU64::new(1),
        }
    }

    /// The workers' lanes come first, and the slow path's is the last.
    pub(crate) fn lanes(&self) -> usize {
        self.workers + 1
    }

    pub(crate) fn generation(&self) -> u64 {
        self.generation.load(Acquire)
    }

    pub(crate) fn next_generation(&self) {
        self.generation.fetch_add(1, Release);
    }

    #[inline]
    pub(crate) fn link<'a>(&'a self, epoch: &'a Epoch, id: LinkId) -> Option<&'a Link> {
        self.links.get(epoch)?.get(id)
    }

    pub(crate) fn section<'a>(&'a self, epoch: &'a Epoch, name: &Name) -> Option<&'a Section> {
        match self.names.get(epoch, name)? {
            Named::Section(section) => Some(section),
            _ => None,
        }
    }

    pub(crate) fn link_named<'a>(&'a self, epoch: &'a Epoch, name: &Name) -> Option<&'a Link> {
        match self.section(epoch, name)? {
            Section::Link(id) => self.link(epoch, *id),
            _ => None,
        }
    }

    /// The key of a space other than the platform's.
    pub(crate) fn scope(&self, epoch: &Epoch, space: &LabelSpace) -> Option<Scope> {
        let (LabelSpace::Interface(name) | LabelSpace::Context(name)) = space else {
            return None;
        };
        match self.names.get(epoch, name)? {
            Named::Section(Section::Link(id)) => Some(Scope::Link(*id)),
            Named::Context(id) => Some(Scope::Context(*id)),
            _ => None,
        }
    }
}

/// State that changes while the configuration stands still.
impl Tables {
    /// Ports start up.
    pub fn set_port_up(&self, port: PortId, up: bool) {
        if self.ports[port].up.swap(up, Relaxed) != up {
            self.next_generation();
        }
    }

    /// Moves all the traffic of a tunnel with one store, unless `lsp` has left the tunnel.
    pub fn select(&self, tunnel: &Name, lsp: &Name) {
        let epoch = Epoch::pin();
        if let Some(Section::Tunnel(tunnel)) = self.section(&epoch, tunnel) {
            tunnel.select(&epoch, lsp);
        }
    }

    /// Stops or resumes the data that arrives on an interface, an LSP or a pseudowire.
    pub fn block(&self, path: &Name, blocked: bool) {
        let epoch = Epoch::pin();
        let flag = match self.names.get(&epoch, path) {
            Some(Named::Section(Section::Link(id))) => {
                self.link(&epoch, *id).map(|link| &link.state.blocked)
            }
            Some(Named::Section(Section::Lsp(lsp))) => return self.blocked_marks.set(lsp, blocked),
            Some(Named::Pseudowire(pseudowire)) => Some(&pseudowire.blocked),
            _ => None,
        };
        flag.inspect(|flag| flag.store(blocked, Relaxed));
    }

    /// `None` forgets the neighbour. Only one thread may call this.
    pub fn set_neighbour(&self, interface: &Name, address: IpAddr, mac: Option<MacAddr>) {
        let epoch = Epoch::pin();
        let Some(link) = self.link_named(&epoch, interface) else { return };
        if link.state.neighbours.get(&epoch, &address) == mac.as_ref() {
            return;
        }
        link.state.neighbours.set(&epoch, address, mac);
        self.next_generation();
    }
}

/// Reading names, state and counters.
impl Tables {
    pub fn link_name(&self, id: LinkId) -> Option<Name> {
        self.link(&Epoch::pin(), id).map(|link| link.name.clone())
    }

    /// Each port's interface and MAC address, by [`PortId`].
    pub fn ports(&self) -> impl ExactSizeIterator<Item = (&Name, MacAddr)> {
        self.ports.iter().map(|port| (&port.name, port.mac))
    }

    pub fn mac(&self, interface: &Name) -> Option<MacAddr> {
        self.link_named(&Epoch::pin(), interface).map(|link| link.mac)
    }

    pub fn is_up(&self, interface: &Name) -> bool {
        self.link_named(&Epoch::pin(), interface).is_some_and(|link| self.ports[link.port].is_up())
    }

    pub fn interface_traffic(&self, interface: &Name) -> InterfaceTraffic {
        let epoch = Epoch::pin();
        let read = |link: &Link| InterfaceTraffic {
            received: link.state.received.read(),
            sent: link.state.sent.read(),
        };
        self.link_named(&epoch, interface).map(read).unwrap_or_default()
    }

    /// What has arrived with this label, and had not expired, since its entry was made.
    pub fn label_traffic(&self, key: &InLabel) -> Traffic {
        let epoch = Epoch::pin();
        self.lfib.traffic(&epoch, key.label, self.scope(&epoch, &key.space))
    }

    /// What has been put into an LSP or a pseudowire here, by its length on arrival.
    pub fn sent_on(&self, path: &Name) -> Traffic {
        match self.names.get(&Epoch::pin(), path) {
            Some(Named::Section(Section::Lsp(lsp))) => lsp.sent.read(),
            Some(Named::Pseudowire(pseudowire)) => pseudowire.sent.read(),
            _ => Traffic::default(),
        }
    }

    pub fn dropped(&self, reason: DropReason) -> u64 {
        self.fates.iter().map(|lane| lane.drops[reason as usize].get()).sum()
    }

    /// Frames that reached the slow path's queues, by the name of the reason.
    pub fn punts(&self) -> impl Iterator<Item = (&'static str, u64)> {
        let total = |index: usize| self.fates.iter().map(|lane| lane.punts[index].get()).sum();
        Reason::NAMES.into_iter().enumerate().map(move |(index, name)| (name, total(index)))
    }

    /// Frames that came from no port: copies for multipoint branches, and the slow path's own.
    /// At rest, received + made = sent + dropped + punted.
    pub fn made(&self) -> u64 {
        self.fates.iter().map(|lane| lane.copies.get()).sum()
    }
}
