//! Sorting frames by the loop that may finish them. The loops check the rest.

use buffer::{BURST, Buffer};
use wire::{EtherType, Lse};

use super::batch::{Batch, GENERAL, Places};
use super::labels::top_two;
use super::{Express, ethertype};
use crate::cpu::prefetch;
use crate::tables::Word;

/// The pairs are by the number of LSPs that end here first.
#[derive(Default)]
pub(super) struct Sorted {
    pub labelled: [Places; 2],
    pub ipv4: [Places; 2],
    pub ipv6: [Places; 2],
    /// Frames that an attachment circuit may claim.
    pub customers: Places,
}

impl Express<'_> {
    /// Leaves each frame at `places` to the general path for now, and returns their length.
    #[inline(always)]
    pub(super) fn sort<B: Buffer>(
        self,
        batch: &mut Batch<B>,
        places: &[u8],
        sorted: &mut Sorted,
    ) -> usize {
        let (frames, ports, mut bytes) = (&*batch.frames, &mut batch.exits.ports, 0);
        for &place in places {
            let frame = frames[usize::from(place)].bytes();
            bytes += frame.len();
            let port = &mut ports[usize::from(place) % BURST];
            *port = GENERAL;
            let Some(head) = frame.first_chunk() else { continue };
            match ethertype(head) {
                kind if kind == EtherType::VLAN || !self.is_ours(head) => {
                    sorted.customers.push(place)
                }
                EtherType::MPLS if self.takes_labels && top_two(head).0.ttl() > 1 => {
                    self.sort_labelled(top_two(head), place, sorted)
                }
                EtherType::IPV4 => sorted.ipv4[0].push(place),
                EtherType::IPV6 => sorted.ipv6[0].push(place),
                _ => {}
            }
        }
        bytes
    }

    /// Also starts fetching what the labels will need.
    #[inline(always)]
    fn sort_labelled(&self, (top, second): (Lse, Lse), place: u8, sorted: &mut Sorted) {
        let word = self.slots.word(top.label());
        match word.tail() {
            None => {
                if word == Word::BOUND
                    && let Some(binding) = self.lfib.binding(self.epoch, top.label())
                {
                    prefetch(binding);
                }
                sorted.labelled[0].push(place);
            }
            Some(mark) if !self.tables.blocked_marks.is_clear(mark) => {}
            Some(_) if !top.is_bottom() => {
                self.slots.prefetch(second.label());
                sorted.labelled[1].push(place);
            }
            Some(_) if second.0 >> 28 == 4 => sorted.ipv4[1].push(place),
            Some(_) => sorted.ipv6[1].push(place),
        }
    }
}
