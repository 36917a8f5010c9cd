//! Ports, and the links on them: the sections of layer 0 (RFC 5960 section 3.2).

use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use config::{Name, Peer};
use hashbrown::HashMap;
use wire::{Label, MacAddr, VlanId};

use super::{Circuit, ContextId};
use crate::counters::Meter;
use crate::memory::{Published, PublishedMap};
use crate::{Epoch, PortId};

/// An interface: a port or a VLAN on one. It fits the twelve low bits of an LFIB word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LinkId(pub(crate) u16);

impl LinkId {
    /// One more than any id. The LFIB has its own use for the first and the last two values.
    pub(crate) const LIMIT: usize = 1 << 12;
    pub(crate) const USABLE: std::ops::Range<u16> = 1..Self::LIMIT as u16 - 2;

    pub(crate) fn of_port(port: PortId) -> Self {
        Self(port as u16 + Self::USABLE.start)
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        usize::from(self.0) % Self::LIMIT
    }
}

pub(crate) struct Link {
    pub id: LinkId,
    pub name: Name,
    pub port: PortId,
    pub vlan: Option<VlanId>,
    pub mac: MacAddr,
    pub peer: Peer,
    pub mtu: u16,
    pub mpls: bool,
    pub ingress_filter: bool,
    /// The contexts of upstream-assigned labels, by context label.
    pub contexts: HashMap<Option<Label>, ContextId>,
    pub state: Arc<LinkState>,
}

impl Link {
    /// Where the link's frames go, or the next hop that is not resolved.
    #[inline(always)]
    pub fn peer_mac(&self, epoch: &Epoch) -> Result<MacAddr, IpAddr> {
        match self.peer {
            Peer::PointToPoint => Ok(MacAddr::POINT_TO_POINT),
            Peer::Mac(mac) => Ok(mac),
            Peer::NextHop(address) => self.neighbour(epoch, address),
        }
    }

    pub fn neighbour(&self, epoch: &Epoch, address: IpAddr) -> Result<MacAddr, IpAddr> {
        self.state.neighbours.get(epoch, &address).copied().ok_or(address)
    }
}

/// What outlasts a change to the link's configuration.
pub(crate) struct LinkState {
    pub blocked: AtomicBool,
    pub received: Meter,
    pub sent: Meter,
    /// Written by the slow path alone.
    pub neighbours: PublishedMap<IpAddr, MacAddr>,
}

impl LinkState {
    pub fn new(lanes: usize) -> Self {
        Self {
            blocked: AtomicBool::new(false),
            received: Meter::new(lanes),
            sent: Meter::new(lanes),
            neighbours: PublishedMap::new(256),
        }
    }
}

/// By [`LinkId`].
#[derive(Default)]
pub(crate) struct Links(pub Vec<Option<Arc<Link>>>);

impl Links {
    #[inline]
    pub fn get(&self, id: LinkId) -> Option<&Link> {
        self.0.get(id.index())?.as_deref()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Link> {
        self.0.iter().filter_map(Option::as_deref)
    }
}

/// Who gets the frames of a VLAN, or of a whole port.
pub(crate) enum Claim {
    Link(LinkId),
    Circuit(Arc<Circuit>),
}

pub(crate) struct Port {
    pub name: Name,
    pub mac: MacAddr,
    pub up: AtomicBool,
    /// Shared with the port's own link.
    pub state: Arc<LinkState>,
    /// By VLAN; the first is the claim on the whole port.
    claims: Box<[Published<Claim>]>,
}

impl Port {
    pub fn new(name: Name, mac: MacAddr, lanes: usize) -> Self {
        let claims = (0..1 << 12).map(|_| Published::default()).collect();
        Self {
            name,
            mac,
            up: AtomicBool::new(true),
            state: Arc::new(LinkState::new(lanes)),
            claims,
        }
    }

    #[inline]
    pub fn is_up(&self) -> bool {
        self.up.load(Relaxed)
    }

    #[inline]
    pub fn claim<'a>(&'a self, epoch: &'a Epoch, vlan: Option<VlanId>) -> Option<&'a Claim> {
        self.claims[vlan.map_or(0, |vlan| vlan.value().into())].get(epoch)
    }

    pub fn set_claim(&self, epoch: &Epoch, vlan: Option<VlanId>, claim: Option<Claim>) {
        self.claims[vlan.map_or(0, |vlan| vlan.value().into())].set(epoch, claim);
    }
}
