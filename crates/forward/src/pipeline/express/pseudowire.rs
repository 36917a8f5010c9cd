//! Raw pseudowires without sequence numbers, on a port or on a VLAN of one.

use std::sync::atomic::Ordering::Relaxed;

use buffer::Buffer;
use config::{Phb, PwMode};
use wire::ethernet::{HEADER_LEN, MIN_FRAME_LEN, TAG_LEN};
use wire::{Lse, VlanId};

use super::Express;
use super::batch::{Batch, Done};
use super::exit::reframe;
use crate::Priority;
use crate::pipeline::link::{outer_tag, tag_for};
use crate::pipeline::pseudowire::{CONTROL_WORD_LEN, PW_TTL, admit, insert_tag, remove_tag};
use crate::tables::{Circuit, Claim, Link};

impl<'a> Express<'a> {
    /// The link of a circuit that is taken here. A sub-interface has counters of its own to keep.
    #[inline(always)]
    fn plain_link(&self, circuit: &Circuit) -> Option<&'a Link> {
        let is_plain = circuit.mode == PwMode::Raw && !circuit.sequencing;
        self.links.get(circuit.link).filter(|link| is_plain && link.vlan.is_none())
    }

    #[inline(always)]
    pub(super) fn enter_pseudowires<B: Buffer>(self, batch: &mut Batch<B>, places: &[u8]) {
        batch.run(
            places,
            #[inline(always)]
            move |_, frame| self.enter_pseudowire(frame),
        );
    }

    #[inline(always)]
    fn enter_pseudowire<B: Buffer>(&self, frame: &mut B) -> Option<Done> {
        let (length, tag) =
            (frame.bytes().len(), outer_tag(frame.bytes().first_chunk::<MIN_FRAME_LEN>()?));
        let claim =
            tag.and_then(|tag| self.port.claim(self.epoch, Some(VlanId::new(tag & 0xfff)?)));
        let Claim::Circuit(circuit) = claim.or_else(|| self.port.claim(self.epoch, None))? else {
            return None;
        };
        admit(circuit, self.plain_link(circuit)?, frame.bytes())
            .ok()
            .filter(|()| circuit.out.is_plain())?;
        let phb = circuit.phb(self.qos, tag);
        let label = Lse::new(circuit.out.label, self.qos.to_tc[phb.index()], true, PW_TTL);

        // The tag must be out of the way of the labels, and back if the frame is not taken after all.
        let service_tag = tag.filter(|_| circuit.vlan.is_some());
        let start = service_tag.map_or(0, |_| TAG_LEN);
        service_tag.inspect(|_| remove_tag(frame.bytes_mut(), 0));
        let sent = match circuit.control_word {
            true => self.send(frame, (start, length), [label, Lse(0)], &circuit.out.via, phb),
            false => self.send(frame, (start, length), [label], &circuit.out.via, phb),
        };
        let port = sent.map(|sent| sent.port);
        match (port, service_tag) {
            (Some(_), _) => circuit.state.sent.add(self.lane, 1, length),
            (None, Some(tag)) => insert_tag(frame.bytes_mut(), TAG_LEN, tag),
            (None, None) => {}
        }
        Some((port?, Priority::Data(phb)))
    }

    /// What follows the pseudowire's label starts at `start`. Returns the port.
    #[inline(always)]
    pub(super) fn leave_pseudowire<B: Buffer>(
        &self,
        frame: &mut B,
        circuit: &Circuit,
        mut start: usize,
        phb: Phb,
    ) -> Option<u16> {
        let link = self.plain_link(circuit)?;
        if circuit.control_word {
            frame.bytes().first_chunk::<MIN_FRAME_LEN>().filter(|head| head[start] >> 4 == 0)?;
            start += CONTROL_WORD_LEN;
        }
        let length = frame.bytes().len() - start;
        let is_open = !circuit.state.blocked.load(Relaxed) && self.tables.ports[link.port].is_up();
        if !is_open || length > usize::from(link.mtu) + HEADER_LEN {
            return None;
        }
        let room = circuit.vlan.map_or(0, |_| TAG_LEN);
        let bytes = reframe(frame, (start - room) as isize, length + room)?;
        if let Some(vlan) = circuit.vlan {
            insert_tag(bytes, TAG_LEN, tag_for(self.qos, phb, vlan));
        }
        Some(link.port as u16)
    }
}
