//! Labelled frames: a swap, perhaps after one LSP has ended, perhaps into one server LSP.

use buffer::Buffer;
use config::Phb;
use wire::Lse;
use wire::ethernet::{HEADER_LEN, MIN_FRAME_LEN};

use super::{Done, Express};
use crate::Priority;
use crate::cpu::prefetch;
use crate::pipeline::ip::Family;
use crate::tables::{Action, Binding, Route, Switch, Word};

const SECOND: usize = HEADER_LEN + Lse::LEN;

#[inline(always)]
pub(super) fn top_two(head: &[u8; MIN_FRAME_LEN]) -> (Lse, Lse) {
    let entries = head[HEADER_LEN..].as_chunks().0;
    (Lse::from_bytes(entries[0]), Lse::from_bytes(entries[1]))
}

impl<'a> Express<'a> {
    /// Starts fetching what the labels will need. Returns whether they end here, above IP.
    #[inline(always)]
    pub(super) fn look_at_labels(&self, head: &[u8; MIN_FRAME_LEN]) -> bool {
        let (top, second) = top_two(head);
        let word = self.slots.word(top.label());
        if word == Word::BOUND
            && let Some(binding) = self.lfib.binding(self.epoch, top.label())
        {
            prefetch(binding);
        } else if word.tail().is_some() && !top.is_bottom() {
            self.slots.prefetch(second.label());
        }
        word.tail().is_some() && top.is_bottom()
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

    /// `route` is that of the payload, if the labels end here.
    #[inline(always)]
    pub(super) fn labelled<B: Buffer>(
        &self,
        frame: &mut B,
        route: Option<&'a Route>,
    ) -> Option<Done> {
        let length = frame.bytes().len();
        let head = frame.bytes_mut().first_chunk_mut::<MIN_FRAME_LEN>()?;
        let (top, second) = top_two(head);
        let word = self.slots.word(top.label());
        // In the Pipe model a popped label chooses the class, and leaves the rest alone.
        let phb = self.phb(top);
        let done = match word.tail() {
            None if word == Word::BOUND => self.apply(frame, self.action(top)?, top, SECOND, phb),
            None => {
                let way = self.ways.get(word.link());
                if top.ttl() <= 1 || length > way.limit.into() {
                    return None;
                }
                self.swap(head, length, top, word, way);
                return Some((way.port.into(), Priority::ByTc));
            }
            Some(mark) if top.ttl() <= 1 || !self.tables.blocked_marks.is_clear(mark) => None,
            Some(_) if !top.is_bottom() => self.client(frame, second, phb),
            Some(_) if second.0 >> 28 == 4 => self.ip(frame, SECOND, Family::V4, route?, Some(phb)),
            Some(_) => self.ip(frame, SECOND, Family::V6, route?, Some(phb)),
        }?;
        self.slots.count(top.label(), length);
        Some(done)
    }

    /// The label beneath that of an LSP that ends here.
    #[inline(always)]
    fn client<B: Buffer>(&self, frame: &mut B, second: Lse, phb: Phb) -> Option<Done> {
        let length = frame.bytes().len();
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
