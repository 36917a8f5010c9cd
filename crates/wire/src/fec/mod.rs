//! Forwarding Equivalence Classes, as LSP Ping names them (RFC 8029 section 3.2).

use std::net::IpAddr;

use ipnet::IpNet;

use crate::Label;
use crate::id::{Agi, Aii, LspId};

/// A FEC. The version of its addresses chooses between the IPv4 and the IPv6 sub-TLV.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Fec {
    /// Sub-TLVs 1 and 2.
    Ldp(IpNet),
    /// Sub-TLVs 3 and 4.
    Rsvp {
        endpoint: IpAddr,
        tunnel_id: u16,
        extended_tunnel_id: IpAddr,
        sender: IpAddr,
        lsp_id: u16,
    },
    /// Sub-TLVs 6 and 7.
    Vpn { route_distinguisher: u64, prefix: IpNet },
    /// Sub-TLV 8.
    L2Vpn { route_distinguisher: u64, sender_ve: u16, receiver_ve: u16, encapsulation: u16 },
    /// Sub-TLVs 10 and 24; without a sender, the deprecated sub-TLV 9.
    Pw128 { sender: Option<IpAddr>, remote: IpAddr, pw_id: u32, pw_type: u16 },
    /// Sub-TLVs 11 and 25.
    Pw129(Box<Pw129>),
    /// Sub-TLVs 12 and 13.
    Bgp(IpNet),
    /// Sub-TLVs 14 and 15.
    Generic(IpNet),
    /// Sub-TLV 16.
    Nil(Label),
    /// Sub-TLVs 17 and 18 (RFC 6425).
    RsvpP2mp {
        p2mp_id: u32,
        tunnel_id: u16,
        extended_tunnel_id: IpAddr,
        sender: IpAddr,
        lsp_id: u16,
    },
    /// Sub-TLV 22 (RFC 6426). The source is the end that sends on the LSP.
    StaticLsp(LspId),
    /// Sub-TLV 23 (RFC 6426). The source is the end that sends on the pseudowire.
    StaticPw { service_id: Agi, source: Aii, destination: Aii },
}

/// The Generalized PWid FEC (RFC 8029 section 3.2.11).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pw129 {
    pub sender: IpAddr,
    pub remote: IpAddr,
    pub pw_type: u16,
    pub agi: AttachmentId,
    pub saii: AttachmentId,
    pub taii: AttachmentId,
}

/// An AGI or AII of any type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct AttachmentId {
    pub kind: u8,
    /// At most 255 bytes.
    pub value: Vec<u8>,
}
