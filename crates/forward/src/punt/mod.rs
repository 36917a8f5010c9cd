//! The bounded, policed queues from a worker to the slow path.

use std::net::IpAddr;

use rtrb::{Consumer, Producer, RingBuffer};
use wire::ip::{BFD_MULTIHOP_PORT, BFD_PORT, LSP_PING_PORT, PROTOCOL_ICMPV6, PROTOCOL_UDP};
use wire::punt::Reason;
use wire::time::RateLimiter;
use wire::{Channel, Stack, Time};

use crate::{DropReason, LinkId};

/// A punted frame's context (RFC 5960 section 4). The frame itself is as it was received, so it
/// still has its label stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Punt {
    pub link: LinkId,
    pub at: Time,
    pub reason: Reason,
    /// The length of the Ethernet header, with its tag.
    pub header_len: u8,
    /// How many labels had been popped.
    pub popped: u8,
    /// For [`Reason::Unresolved`].
    pub next_hop: Option<(LinkId, IpAddr)>,
}

/// Each kind of traffic has its own queue, so that a flood of one cannot crowd out another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PuntQueue {
    /// BFD and PSC.
    Continuity,
    /// ARP and neighbour discovery.
    Neighbour,
    /// LSP Ping, numbering and other G-ACh messages.
    Oam,
    /// Expired, oversized and unresolved data, and other IP for this node.
    Exception,
}

const DEPTHS: [usize; 4] = [4096, 256, 4096, 256];

/// The most frames that one worker's queues hold.
pub const PUNT_CAPACITY: usize = DEPTHS[0] + DEPTHS[1] + DEPTHS[2] + DEPTHS[3];

impl PuntQueue {
    /// The most urgent first.
    pub const ALL: [Self; 4] = [Self::Continuity, Self::Neighbour, Self::Oam, Self::Exception];

    /// A glance at a packet, which is labelled or not. The slow path does the real parsing.
    pub(crate) fn of(reason: Reason, labelled: bool, packet: &[u8]) -> Self {
        let payload = if labelled {
            Stack::parse(packet).map_or(&[][..], |(_, payload)| payload)
        } else {
            packet
        };
        match (reason, Channel::parse(payload)) {
            (Reason::Arp, _) => Self::Neighbour,
            (Reason::SignLabel, _) => Self::Oam,
            (
                Reason::IpExpired
                | Reason::TooBig { .. }
                | Reason::Unresolved
                | Reason::ReservedLabel,
                _,
            ) => Self::Exception,
            (_, Ok((Channel::BFD | Channel::BFD_CC | Channel::BFD_CV | Channel::PSC, _))) => {
                Self::Continuity
            }
            (_, Ok((Channel::IPV4 | Channel::IPV6, ip))) => Self::of_ip(ip).unwrap_or(Self::Oam),
            (_, Ok(_)) => Self::Oam,
            (_, Err(_)) => Self::of_ip(payload).unwrap_or(Self::Exception),
        }
    }

    pub(crate) fn of_ip(packet: &[u8]) -> Option<Self> {
        const HOP_BY_HOP: u8 = 0;
        let (protocol, start) = match (packet.first()? >> 4, *packet.get(6)?) {
            (4, _) => (*packet.get(9)?, usize::from(packet[0] & 0xf) * 4),
            (6, HOP_BY_HOP) => (*packet.get(40)?, 48 + usize::from(*packet.get(41)?) * 8),
            (6, next_header) => (next_header, 40),
            _ => return None,
        };
        let [a, b, c, d] = *packet.get(start..)?.first_chunk()?;
        match (protocol, u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d])) {
            (PROTOCOL_UDP, _, BFD_PORT | BFD_MULTIHOP_PORT) => Some(Self::Continuity),
            (PROTOCOL_UDP, LSP_PING_PORT, _) | (PROTOCOL_UDP, _, LSP_PING_PORT) => Some(Self::Oam),
            // Neighbour solicitation and advertisement.
            (PROTOCOL_ICMPV6, 0x8700 | 0x8800, _) => Some(Self::Neighbour),
            _ => None,
        }
    }
}

pub(crate) struct PuntSender<B> {
    rings: [Producer<(Punt, B)>; 4],
    rates: [u32; 4],
    limiters: [RateLimiter; 4],
}

/// The slow path's end of one worker's queues.
pub struct PuntReceiver<B>([Consumer<(Punt, B)>; 4]);

pub(crate) fn queues<B>() -> (PuntSender<B>, PuntReceiver<B>) {
    let [a, b, c, d] = DEPTHS.map(RingBuffer::new);
    let limiters = DEPTHS.map(|_| RateLimiter::new(0, 0));
    (
        PuntSender { rings: [a.0, b.0, c.0, d.0], rates: [0; 4], limiters },
        PuntReceiver([a.1, b.1, c.1, d.1]),
    )
}

impl<B> PuntSender<B> {
    pub fn set_rates(&mut self, rates: &config::Punt) {
        let rates = [rates.continuity, rates.neighbour, rates.oam, rates.exception];
        if std::mem::replace(&mut self.rates, rates) != rates {
            let burst = |queue: usize| rates[queue].min(DEPTHS[queue] as u32);
            self.limiters =
                std::array::from_fn(|queue| RateLimiter::new(rates[queue], burst(queue)));
        }
    }

    /// Never waits.
    pub fn send(&mut self, queue: PuntQueue, punt: Punt, frame: B) -> Result<(), (DropReason, B)> {
        if !self.limiters[queue as usize].admit(punt.at) {
            return Err((DropReason::PuntPoliced, frame));
        }
        let refused = |rtrb::PushError::Full((_, frame))| (DropReason::PuntQueueFull, frame);
        self.rings[queue as usize].push((punt, frame)).map_err(refused)
    }
}

impl<B> PuntReceiver<B> {
    pub fn pop(&mut self, queue: PuntQueue) -> Option<(Punt, B)> {
        self.0[queue as usize].pop().ok()
    }

    /// From the most urgent queue that has anything.
    pub fn pop_any(&mut self) -> Option<(Punt, B)> {
        PuntQueue::ALL.into_iter().find_map(|queue| self.pop(queue))
    }
}
