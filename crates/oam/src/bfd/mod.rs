//! BFD on LSPs, pseudowires and sections (RFC 5880, 5884, 6428).

use config::Change;
use wire::Time;

use crate::discard::discards;
use crate::engine::Protocol;
use crate::{Context, Discard, Packet, Signal};

discards! {
    UNSUPPORTED = "bfd_unsupported", "this protocol is not built yet";
}

#[derive(Debug, Default)]
pub struct Bfd {}

impl Bfd {
    pub(crate) fn receive(
        &mut self,
        _cx: &mut Context,
        _packet: &Packet,
        _channel: Option<wire::Channel>,
        _udp: Option<&wire::ip::Datagram>,
        _message: &[u8],
    ) -> Result<(), Discard> {
        Err(UNSUPPORTED)
    }
}

impl Protocol for Bfd {
    fn changed(&mut self, _: &mut Context, _: &Change) {}

    fn signal(&mut self, _: &mut Context, _: &Signal) {}

    fn tick(&mut self, _: &mut Context) {}

    fn next_deadline(&self) -> Option<Time> {
        None
    }
}
