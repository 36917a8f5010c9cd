//! LSP Ping and traceroute (RFC 8029, 6426, 7110).

use config::Change;
use wire::Time;

use crate::discard::discards;
use crate::engine::Protocol;
use crate::{Context, Discard, Packet, Signal};

discards! {
    UNSUPPORTED = "lsp_ping_unsupported", "this protocol is not built yet";
}

#[derive(Clone, Debug)]
pub enum Report {}

#[derive(Debug, Default)]
pub struct LspPing {}

impl LspPing {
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

impl Protocol for LspPing {
    fn changed(&mut self, _: &mut Context, _: &Change) {}

    fn signal(&mut self, _: &mut Context, _: &Signal) {}

    fn tick(&mut self, _: &mut Context) {}

    fn next_deadline(&self) -> Option<Time> {
        None
    }
}
