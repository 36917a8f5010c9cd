//! Labelled frames: a swap, perhaps after one LSP has ended, perhaps into one server LSP.

use std::sync::atomic::Ordering::Relaxed;

use buffer::Buffer;
use config::{Model, Phb};
use wire::Lse;
use wire::ethernet::{HEADER_LEN, MIN_FRAME_LEN};

use super::ways::Way;
use super::{Done, Express};
use crate::Priority;
use crate::memory::prefetch;
use crate::pipeline::ip::Family;
use crate::tables::{Action, Binding, Switch, Tail, Word};

const SECOND: usize = HEADER_LEN + Lse::LEN;

impl<'a> Express<'a> {
    /// Swaps the top label of a frame of `length` bytes in place, if its way is `wanted`.
    #[inline(always)]
    pub(super) fn swap(
        &self,
        head: &mut [u8; MIN_FRAME_LEN],
        length: usize,
        wanted: impl Fn(&Way) -> bool,
    ) -> Option<&'a Way> {
        let top = Lse::read(&head[HEADER_LEN..]).filter(|top| top.ttl() > 1)?;
        // A reserved label's word is empty, and neither that nor a bound one leads to a way.
        let word = self.slots.word(top.label());
        let way = self.ways.get(word.link());
        if length > usize::from(way.limit) || !wanted(way) {
            return None;
        }
        head[..12].copy_from_slice(&way.macs);
        head[HEADER_LEN..SECOND]
            .copy_from_slice(&Lse(top.0 - 1).with_label(word.label()).to_bytes());
        self.slots.count(top.label(), length);
        Some(way)
    }

    #[inline(always)]
    pub(super) fn prefetch_labels(&self, head: &[u8; MIN_FRAME_LEN]) -> Option<()> {
        let (top, second) = (Lse::read(&head[HEADER_LEN..])?, Lse::read(&head[SECOND..])?);
        if self.slots.word(top.label()) == Word::BOUND {
            prefetch(self.lfib.binding(self.epoch, top.label())?);
            if !top.is_bottom() {
                self.slots.prefetch(second.label());
            }
        }
        Some(())
    }

    /// What a label does that has not expired and means one thing from everywhere.
    #[inline(always)]
    fn action(&self, lse: Lse) -> Option<&'a Action> {
        match self.lfib.binding(self.epoch, lse.label())? {
            Binding { platform, scoped: None } if lse.ttl() > 1 => platform.as_ref(),
            _ => None,
        }
    }

    #[inline(always)]
    fn phb(&self, lse: Lse) -> Phb {
        self.qos.from_tc[usize::from(lse.tc().value())]
    }

    #[inline(always)]
    pub(super) fn labelled<B: Buffer>(&self, frame: &mut B) -> Option<Done> {
        let length = frame.bytes().len();
        let head = frame.bytes_mut().first_chunk_mut::<MIN_FRAME_LEN>()?;
        let (top, second) = (Lse::read(&head[HEADER_LEN..])?, Lse::read(&head[SECOND..])?);
        if self.slots.word(top.label()) != Word::BOUND {
            return self.swap(head, length, |_| true).map(|way| (way.port.into(), Priority::ByTc));
        }
        let done = match self.action(top)? {
            Action::Terminate(Tail { lsp, model: Model::Pipe, class: None, context: None })
                if !lsp.blocked.load(Relaxed) =>
            {
                self.beneath_tail(frame, top, second)
            }
            action => self.apply(frame, action, top, SECOND, self.phb(top)),
        }?;
        self.slots.count(top.label(), length);
        Some(done)
    }

    /// In the Pipe model the popped label `top` chooses the class, and leaves the rest alone.
    #[inline(always)]
    fn beneath_tail<B: Buffer>(&self, frame: &mut B, top: Lse, second: Lse) -> Option<Done> {
        let (phb, length) = (self.phb(top), frame.bytes().len());
        if top.is_bottom() {
            let mut route = |family| {
                let route = self.find_route(&frame.bytes()[SECOND..], family)?;
                self.ip(frame, SECOND, family, route, Some(phb))
            };
            return if second.0 >> 28 == 4 { route(Family::V4) } else { route(Family::V6) };
        }
        let beneath = SECOND + Lse::LEN;
        let done = match self.slots.word(second.label()) {
            Word::BOUND => self.apply(frame, self.action(second)?, second, beneath, phb),
            _ if second.ttl() <= 1 => None,
            word => {
                let swapped = Lse(second.0 - 1).with_label(word.label());
                self.send_on_link(frame, (beneath, length), [swapped], word.link(), phb)
            }
        }?;
        self.slots.count(second.label(), length);
        Some(done)
    }

    /// Switches `lse` or ends its pseudowire. What lies beneath it starts at `beneath`.
    #[inline(always)]
    fn apply<B: Buffer>(
        &self,
        frame: &mut B,
        action: &'a Action,
        lse: Lse,
        beneath: usize,
        phb: Phb,
    ) -> Option<Done> {
        match action {
            Action::Switch(Switch { branches, leaf: false, class: None, .. }) => {
                match &branches[..] {
                    [out] if out.is_plain() => {
                        let swapped = Lse(lse.0 - 1).with_label(out.label);
                        self.send(frame, (beneath, frame.bytes().len()), [swapped], &out.via, phb)
                    }
                    _ => None,
                }
            }
            Action::Pseudowire(circuit) if lse.is_bottom() => {
                self.leave_pseudowire(frame, circuit, beneath, phb)
            }
            _ => None,
        }
    }
}
