//! The two downstream mapping TLVs (RFC 8029 section 3.4 and appendix A.2, RFC 6426 section 2.1).

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use super::parse::Unreadable;
use super::{ReturnCode, Status, tlv};
use crate::fec::{AddressFamily, put_address};
use crate::{Fec, Label, Lse, Malformed, Reader, Tc};

const MULTIPATH: u16 = 1;
const LABEL_STACK: u16 = 2;
const FEC_CHANGE: u16 = 3;
const PUSH: u8 = 1;
const POP: u8 = 2;
const WANTS_ARRIVAL: u8 = 0x02;

/// What the next hop should see. MPLS-TP has no ECMP, so multipath data is read past.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mapping {
    pub format: MappingFormat,
    pub mtu: u16,
    /// The I flag, which asks for the Interface and Label Stack TLV.
    pub wants_arrival: bool,
    pub downstream: Downstream,
    /// Top first, with implicit nulls and without the GAL.
    pub labels: Vec<MappedLabel>,
    /// This and `changes` exist only in the detailed format.
    pub status: Status,
    pub changes: Vec<FecChange>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum MappingFormat {
    #[default]
    Detailed,
    /// TLV 2 of RFC 4379.
    Deprecated,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Downstream {
    Ip(InterfaceAddress),
    /// IF_Nums of the downstream node; 0 where not known.
    NonIp {
        ingress: u32,
        egress: u32,
    },
}

/// Address types 1 to 4.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InterfaceAddress {
    Numbered { node: IpAddr, interface: IpAddr },
    Unnumbered { node: IpAddr, index: u32 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MappedLabel {
    pub label: Label,
    pub protocol: Protocol,
}

/// What distributed a label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Protocol(pub u8);

impl Protocol {
    pub const UNKNOWN: Self = Self(0);
    pub const STATIC: Self = Self(1);
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FecChange {
    Push { peer: Option<IpAddr>, fec: Fec },
    Pop,
}

impl Downstream {
    /// Asks for the labels to be checked, but not the interface.
    pub const UNKNOWN_NEIGHBOUR: Self = Self::unnumbered(Ipv4Addr::LOCALHOST);
    /// Asks for no check at all.
    pub const ALL_ROUTERS: Self = Self::unnumbered(Ipv4Addr::new(224, 0, 0, 2));
    const ALL_IPV6_ROUTERS: Ipv6Addr = Ipv6Addr::new(0xff02, 0, 0, 0, 0, 0, 0, 2);

    const fn unnumbered(node: Ipv4Addr) -> Self {
        Self::Ip(InterfaceAddress::Unnumbered { node: IpAddr::V4(node), index: 0 })
    }

    pub fn node(self) -> Option<IpAddr> {
        match self {
            Self::Ip(address) => Some(address.node()),
            Self::NonIp { .. } => None,
        }
    }

    pub fn is_unknown_neighbour(self) -> bool {
        self.node().is_some_and(|node| node.is_loopback())
    }

    pub fn is_all_routers(self) -> bool {
        [Self::ALL_ROUTERS.node(), Some(Self::ALL_IPV6_ROUTERS.into())].contains(&self.node())
    }
}

impl InterfaceAddress {
    pub fn node(self) -> IpAddr {
        let (Self::Numbered { node, .. } | Self::Unnumbered { node, .. }) = self;
        node
    }

    pub(super) fn parse(kind: u8, r: &mut Reader) -> Result<Self, Malformed> {
        let family = if kind <= 2 { AddressFamily::V4 } else { AddressFamily::V6 };
        match kind {
            1 | 3 => Ok(Self::Numbered { node: family.read(r)?, interface: family.read(r)? }),
            2 | 4 => Ok(Self::Unnumbered { node: family.read(r)?, index: r.u32()? }),
            _ => Err(Malformed::Invalid("address type")),
        }
    }

    pub(super) fn kind(self) -> u8 {
        let ipv4 = if matches!(self, Self::Numbered { .. }) { 1 } else { 2 };
        if self.node().is_ipv4() { ipv4 } else { ipv4 + 2 }
    }

    pub(super) fn emit(self, out: &mut Vec<u8>) {
        put_address(out, self.node());
        match self {
            Self::Numbered { interface, .. } => put_address(out, interface),
            Self::Unnumbered { index, .. } => out.extend(index.to_be_bytes()),
        }
    }
}

impl Mapping {
    const NON_IP: u8 = 5;

    pub fn new(format: MappingFormat, mtu: u16, downstream: Downstream) -> Self {
        let (labels, status, changes) = Default::default();
        Self { format, mtu, wants_arrival: false, downstream, labels, status, changes }
    }

    pub(super) fn parse(format: MappingFormat, value: &[u8]) -> Result<Self, Unreadable> {
        let r = &mut Reader::new(value);
        let (mtu, [kind, flags]) = (r.u16()?, r.array()?);
        let downstream = match kind {
            Self::NON_IP => Downstream::NonIp { ingress: r.u32()?, egress: r.u32()? },
            _ => Downstream::Ip(InterfaceAddress::parse(kind, r)?),
        };
        let mut mapping = Self::new(format, mtu, downstream);
        mapping.wants_arrival = flags & WANTS_ARRIVAL != 0;
        let ([code, subcode], length) = (r.array()?, r.u16()?);
        let counted = r.take(length.into())?;
        if format == MappingFormat::Deprecated {
            mapping.labels = parse_labels(r.rest())?;
            return Ok(mapping);
        }
        mapping.status = Status { code: ReturnCode(code), subcode };
        for sub_tlv in tlv::split(counted) {
            match sub_tlv? {
                (MULTIPATH, _) => {}
                (LABEL_STACK, value) => mapping.labels = parse_labels(value)?,
                (FEC_CHANGE, value) => mapping.changes.push(parse_change(value)?),
                (kind, _) if tlv::is_mandatory(kind) => return Err(Unreadable::NotUnderstood),
                _ => {}
            }
        }
        Ok(mapping)
    }

    pub(super) fn emit(&self, out: &mut Vec<u8>) {
        match self.format {
            MappingFormat::Deprecated => tlv::put(out, tlv::DOWNSTREAM_MAPPING, |out| {
                self.emit_downstream(out);
                // No multipath, and no depth limit.
                out.extend([0; 4]);
                self.emit_labels(out);
            }),
            MappingFormat::Detailed => tlv::put(out, tlv::DETAILED_MAPPING, |out| {
                self.emit_downstream(out);
                // The codes and the sub-TLVs' length lie where a TLV has its type and length.
                let codes = u16::from_be_bytes([self.status.code.0, self.status.subcode]);
                tlv::put(out, codes, |out| {
                    if !self.labels.is_empty() {
                        tlv::put(out, LABEL_STACK, |out| self.emit_labels(out));
                    }
                    self.changes.iter().for_each(|change| emit_change(change, out));
                });
            }),
        }
    }

    fn emit_downstream(&self, out: &mut Vec<u8>) {
        out.extend(self.mtu.to_be_bytes());
        let flags = if self.wants_arrival { WANTS_ARRIVAL } else { 0 };
        match self.downstream {
            Downstream::Ip(address) => {
                out.extend([address.kind(), flags]);
                address.emit(out);
            }
            Downstream::NonIp { ingress, egress } => {
                out.extend([Self::NON_IP, flags]);
                out.extend([ingress, egress].map(u32::to_be_bytes).as_flattened());
            }
        }
    }

    fn emit_labels(&self, out: &mut Vec<u8>) {
        for (index, entry) in self.labels.iter().enumerate() {
            let bottom = index + 1 == self.labels.len();
            out.extend(Lse::new(entry.label, Tc::ZERO, bottom, entry.protocol.0).to_bytes());
        }
    }
}

/// Whole label stack entries and nothing else.
pub(super) fn parse_entries(bytes: &[u8]) -> Result<impl Iterator<Item = Lse>, Malformed> {
    match bytes.as_chunks() {
        (entries, []) => Ok(entries.iter().copied().map(Lse::from_bytes)),
        _ => Err(Malformed::Invalid("label stack length")),
    }
}

/// The protocol lies where a label stack entry has its TTL.
fn parse_labels(bytes: &[u8]) -> Result<Vec<MappedLabel>, Malformed> {
    let mapped = |lse: Lse| MappedLabel { label: lse.label(), protocol: Protocol(lse.ttl()) };
    Ok(parse_entries(bytes)?.map(mapped).collect())
}

fn parse_change(value: &[u8]) -> Result<FecChange, Malformed> {
    let r = &mut Reader::new(value);
    let [operation, address_type, fec_length, _reserved] = r.array()?;
    let peer = match address_type {
        0 => None,
        1 => Some(AddressFamily::V4.read(r)?),
        2 => Some(AddressFamily::V6.read(r)?),
        _ => return Err(Malformed::Invalid("address type")),
    };
    match (operation, tlv::split(r.take(fec_length.into())?).next().transpose()?) {
        (POP, _) => Ok(FecChange::Pop),
        // A kind of FEC that we do not know can still be traced through, as a hidden one.
        (PUSH, Some((kind, value))) => {
            Ok(FecChange::Push { peer, fec: Fec::parse(kind, value)?.unwrap_or(Fec::HIDDEN) })
        }
        _ => Err(Malformed::Invalid("FEC stack change")),
    }
}

fn emit_change(change: &FecChange, out: &mut Vec<u8>) {
    tlv::put(out, FEC_CHANGE, |out| match change {
        FecChange::Pop => out.extend([POP, 0, 0, 0]),
        FecChange::Push { peer, fec } => {
            let mut sub_tlv = Vec::new();
            fec.emit(&mut sub_tlv);
            // The length field has one byte, which a long FEC 129 outgrows.
            if sub_tlv.len() > u8::MAX.into() {
                sub_tlv.clear();
                Fec::HIDDEN.emit(&mut sub_tlv);
            }
            let address_type = peer.map_or(0, |peer| if peer.is_ipv4() { 1 } else { 2 });
            out.extend([PUSH, address_type, sub_tlv.len() as u8, 0]);
            peer.iter().for_each(|peer| put_address(out, *peer));
            out.extend(sub_tlv);
        }
    });
}
