//! What it takes to sit beside IP routers: ARP, neighbour discovery and ICMP.

use config::Change;
use wire::Time;

use crate::discard::discards;
use crate::engine::Protocol;
use crate::{Context, Discard, Packet, Signal};

discards! {
    UNSUPPORTED = "host_unsupported", "this protocol is not built yet";
}

#[derive(Debug, Default)]
pub struct Host {}

impl Host {
    pub(crate) fn receive_arp(
        &mut self,
        _cx: &mut Context,
        _packet: &Packet,
    ) -> Result<(), Discard> {
        Err(UNSUPPORTED)
    }

    pub(crate) fn ip_expired(
        &mut self,
        _cx: &mut Context,
        _packet: &Packet,
    ) -> Result<(), Discard> {
        Err(UNSUPPORTED)
    }

    pub(crate) fn unresolved(
        &mut self,
        _cx: &mut Context,
        _packet: &Packet,
    ) -> Result<(), Discard> {
        Err(UNSUPPORTED)
    }

    pub(crate) fn too_big(
        &mut self,
        _cx: &mut Context,
        _packet: &Packet,
        _mtu: u16,
    ) -> Result<(), Discard> {
        Err(UNSUPPORTED)
    }

    pub(crate) fn receive_ip(
        &mut self,
        _cx: &mut Context,
        _packet: &Packet,
        _channel: Option<wire::Channel>,
        _ip: &wire::ip::IpPacket,
    ) -> Result<(), Discard> {
        Err(UNSUPPORTED)
    }
    /// Tells the source of an IP payload. The caller counts the drop.
    pub(crate) fn label_expired(&mut self, _cx: &mut Context, _packet: &Packet) {}
}

impl Protocol for Host {
    fn changed(&mut self, _: &mut Context, _: &Change) {}

    fn signal(&mut self, _: &mut Context, _: &Signal) {}

    fn tick(&mut self, _: &mut Context) {}

    fn next_deadline(&self) -> Option<Time> {
        None
    }
}
