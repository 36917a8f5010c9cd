//! Labelled frames, perhaps after one LSP has ended: a swap, perhaps into one server LSP, or the
//! end of a pseudowire.

use buffer::Buffer;
use config::Phb;
use wire::Lse;
use wire::ethernet::{HEADER_LEN, MIN_FRAME_LEN};

use super::Express;
use super::batch::Batch;
use crate::Priority;
use crate::cpu::prefetch;
use crate::tables::{Action, Binding, Switch, Word};

#[inline(always)]
pub(super) fn top_two(head: &[u8; MIN_FRAME_LEN]) -> (Lse, Lse) {
    let entries = head[HEADER_LEN..].as_chunks().0;
    (Lse::from_bytes(entries[0]), Lse::from_bytes(entries[1]))
}

impl<'a> Express<'a> {
    /// In the Pipe model the top label chooses the class, and a pop leaves the rest alone.
    #[inline(always)]
    pub(super) fn phb(&self, top: Lse) -> Phb {
        self.qos.from_tc[usize::from(top.tc().value())]
    }

    /// What a bound label does that has not expired and means one thing from everywhere.
    #[inline(always)]
    pub(super) fn action(&self, lse: Lse) -> Option<&'a Action> {
        match self.lfib.binding(self.epoch, lse.label())? {
            Binding { platform, scoped: None } if lse.ttl() > 1 => platform.as_ref(),
            _ => None,
        }
    }

    /// Acts on the label beneath `POPPED` others, which have been found to end here.
    #[inline(always)]
    pub(super) fn switch<B: Buffer, const POPPED: usize>(
        self,
        batch: &mut Batch<B>,
        places: &[u8],
    ) {
        batch.run(
            places,
            #[inline(always)]
            move |_, frame| {
                let length = frame.bytes().len();
                let labels = <[Lse; 2]>::from(top_two(frame.bytes().first_chunk()?));
                let (phb, beneath) = (self.phb(labels[0]), HEADER_LEN + (POPPED + 1) * Lse::LEN);
                let port = self.apply(frame, labels[POPPED], (beneath, length), phb)?;
                labels[..=POPPED].iter().for_each(|lse| self.slots.count(lse.label(), length));
                Some((port, Priority::Data(phb)))
            },
        );
    }

    /// Switches `lse` or ends its pseudowire, and returns the port.
    #[inline(always)]
    fn apply<B: Buffer>(
        &self,
        frame: &mut B,
        lse: Lse,
        payload: (usize, usize),
        phb: Phb,
    ) -> Option<u16> {
        let swapped = |label| [Lse(lse.0 - 1).with_label(label)];
        let word = self.slots.word(lse.label());
        if word != Word::BOUND && lse.ttl() > 1 {
            // An empty word or a tail has a link that leads nowhere.
            return Some(
                self.send_on_link(frame, payload, swapped(word.label()), word.link())?.port,
            );
        }
        match self.action(lse)? {
            Action::Switch(Switch { branches, leaf: false, class: None, .. }) => {
                match &branches[..] {
                    [out] if out.is_plain() => {
                        Some(self.send(frame, payload, swapped(out.label), &out.via, phb)?.port)
                    }
                    several => {
                        several.iter().step_by(2).for_each(prefetch);
                        None
                    }
                }
            }
            Action::Pseudowire(circuit) if lse.is_bottom() => {
                self.leave_pseudowire(frame, circuit, payload.0, phb)
            }
            _ => None,
        }
    }
}
