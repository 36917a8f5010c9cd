//! Path numbering with the sign label (draft-ji-mpls-tp-sign-label-00).

use config::Change;
use wire::Time;

use crate::discard::discards;
use crate::engine::Protocol;
use crate::{Context, Discard, Packet, Signal};

discards! {
    UNSUPPORTED = "numbering_unsupported", "this protocol is not built yet";
}

#[derive(Clone, Debug)]
pub enum Report {}

#[derive(Debug, Default)]
pub struct Numbering {}

impl Numbering {
    pub(crate) fn receive(
        &mut self,
        _cx: &mut Context,
        _packet: &Packet,
        _message: &[u8],
    ) -> Result<(), Discard> {
        Err(UNSUPPORTED)
    }

    pub(crate) fn receive_request(
        &mut self,
        _cx: &mut Context,
        _packet: &Packet,
    ) -> Result<(), Discard> {
        Err(UNSUPPORTED)
    }
}

impl Protocol for Numbering {
    fn changed(&mut self, _: &mut Context, _: &Change) {}

    fn signal(&mut self, _: &mut Context, _: &Signal) {}

    fn tick(&mut self, _: &mut Context) {}

    fn next_deadline(&self) -> Option<Time> {
        None
    }
}
