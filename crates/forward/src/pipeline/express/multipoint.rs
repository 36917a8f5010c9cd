//! A swap on several branches, each right on a link.

use buffer::Buffer;
use wire::{EtherType, Lse};

use super::labels::top_two;
use super::{Express, ethertype};
use crate::Priority;
use crate::pipeline::Pass;
use crate::tables::{Action, Nhlfe, Section, Switch};

impl<'a> Express<'a> {
    /// The frame's top label and its branches, if every one of them can be taken here.
    #[inline(always)]
    fn branches(&self, frame: &[u8]) -> Option<(Lse, &'a [Nhlfe])> {
        let head = frame.first_chunk()?;
        let (top, _) = top_two(head);
        if ethertype(head) != EtherType::MPLS || !self.is_ours(head) || !self.takes_labels {
            return None;
        }
        let Action::Switch(Switch { branches, leaf: false, class: None, .. }) = self.action(top)?
        else {
            return None;
        };
        let is_open = |out: &Nhlfe| match out.via {
            Section::Link(link) => {
                out.is_plain() && frame.len() <= self.ways.get(link).limit.into()
            }
            _ => false,
        };
        branches.iter().all(is_open).then_some((top, branches))
    }
}

impl<B: Buffer> Pass<'_, B> {
    /// Gives the frame back if it is for the general path.
    #[inline(never)]
    pub(super) fn replicate(&mut self, express: &Express, frame: B) -> Result<(), B> {
        let Some((top, [others @ .., last])) = express.branches(frame.bytes()) else {
            return Err(frame);
        };
        self.slots.count(top.label(), frame.bytes().len());
        for out in others {
            if let Some(copy) = self.copy(&frame) {
                self.swap_onto(express, top, out, copy);
            }
        }
        self.swap_onto(express, top, last, frame);
        Ok(())
    }

    #[inline(always)]
    fn swap_onto(&mut self, express: &Express, top: Lse, out: &Nhlfe, mut frame: B) {
        if let (Section::Link(link), Some(head)) = (&out.via, frame.bytes_mut().first_chunk_mut()) {
            let way = express.ways.get(*link);
            way.swap(head, top, out.label);
            self.stage(way.port.into(), frame, Priority::ByTc);
        }
    }
}
