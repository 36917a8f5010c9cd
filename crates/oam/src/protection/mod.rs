//! 1:1 linear protection with PSC (RFC 6378, 7324).

use config::Change;
use wire::Time;

use crate::discard::discards;
use crate::engine::Protocol;
use crate::{Context, Discard, Packet, Signal};

discards! {
    UNSUPPORTED = "protection_unsupported", "this protocol is not built yet";
}

#[derive(Debug, Default)]
pub struct Protection {}

impl Protection {
    pub(crate) fn receive(
        &mut self,
        _cx: &mut Context,
        _packet: &Packet,
        _message: &[u8],
    ) -> Result<(), Discard> {
        Err(UNSUPPORTED)
    }
}

impl Protocol for Protection {
    fn changed(&mut self, _: &mut Context, _: &Change) {}

    fn signal(&mut self, _: &mut Context, _: &Signal) {}

    fn tick(&mut self, _: &mut Context) {}

    fn next_deadline(&self) -> Option<Time> {
        None
    }
}
