//! Both ends of an Ethernet pseudowire (RFC 4448). Configuration alone says what a payload is.

use std::sync::atomic::Ordering::Relaxed;

use buffer::Buffer;
use config::PwMode;
use wire::ethernet::{HEADER_LEN, TAG_LEN};
use wire::punt::Reason;
use wire::{EtherType, Label, Lse};

use super::departure::{Departure, Edit};
use super::labels::Walk;
use super::link::{field, outer_tag, tag_for};
use super::{Arrival, Pass};
use crate::DropReason;
use crate::tables::{Circuit, Link};
use crate::trace::Step;

pub(super) const CONTROL_WORD_LEN: usize = 4;
const ADDRESSES_LEN: usize = 12;

/// RFC 6073 section 7: enough for any number of segments.
pub(super) const PW_TTL: u8 = 255;

/// Puts a tag into the frame at `start`, which moves its addresses four bytes forward.
#[inline(always)]
pub(super) fn insert_tag(bytes: &mut [u8], start: usize, tag: u16) {
    bytes.copy_within(start..start + ADDRESSES_LEN, start - TAG_LEN);
    let tag = [EtherType::VLAN.0, tag].map(u16::to_be_bytes);
    bytes[start + ADDRESSES_LEN - TAG_LEN..][..TAG_LEN].copy_from_slice(tag.as_flattened());
}

/// Takes the outer tag out of the frame at `start`, which then starts four bytes later.
#[inline(always)]
pub(super) fn remove_tag(bytes: &mut [u8], start: usize) {
    bytes.copy_within(start..start + ADDRESSES_LEN, start + TAG_LEN);
}

/// A tag does not count against the MTU.
#[inline(always)]
fn fits(link: &Link, frame: &[u8]) -> bool {
    let room = usize::from(link.mtu) + HEADER_LEN;
    frame.len() <= room || (frame.len() <= room + TAG_LEN && outer_tag(frame).is_some())
}

/// Whether a frame from the attachment circuit on `link` may enter its pseudowire.
#[inline(always)]
pub(super) fn admit(circuit: &Circuit, link: &Link, frame: &[u8]) -> Result<(), DropReason> {
    // Section 4.4.5: flow control ends at the attachment circuit. The far end may strip a service
    // tag, so the type beneath one counts too.
    let type_at = ADDRESSES_LEN + circuit.vlan.map_or(0, |_| TAG_LEN);
    if field(frame, type_at) == Some(EtherType::MAC_CONTROL.0) {
        return Err(DropReason::MacControl);
    }
    if fits(link, frame) { Ok(()) } else { Err(DropReason::TooBig) }
}

impl<'a, B: Buffer> Pass<'a, B> {
    /// Nothing here is punted, so the frame may be changed before its way out is known.
    #[inline(always)]
    pub(super) fn enter_pseudowire(
        &mut self,
        arrival: Arrival,
        circuit: &Circuit,
        tag: Option<u16>,
        mut frame: B,
    ) {
        let length = frame.bytes().len();
        if let Err(reason) = admit(circuit, arrival.link, frame.bytes()) {
            return self.drop(reason, frame);
        }
        let phb = circuit.phb(&self.settings.qos, tag);
        // Section 4.4.1: only the VLAN that the circuit is configured on delimits the service.
        let payload = match (circuit.mode, circuit.vlan) {
            (PwMode::Raw, None) | (PwMode::Tagged, Some(_)) => 0..length,
            (PwMode::Raw, Some(_)) => {
                remove_tag(frame.bytes_mut(), 0);
                TAG_LEN..length
            }
            (PwMode::Tagged, None) => {
                let Some(bytes) = frame.reframe(-(TAG_LEN as isize), length + TAG_LEN) else {
                    return self.drop(DropReason::NoBuffer, frame);
                };
                insert_tag(bytes, TAG_LEN, tag.unwrap_or(0) & 0xe000);
                0..length + TAG_LEN
            }
        };
        circuit.state.sent.add(self.lane.index, 1, length);
        let mut departure = Departure::new(None, payload, phb);
        departure.beneath_labels(PW_TTL, false);
        if circuit.control_word {
            let sequence = if circuit.sequencing { circuit.state.next_sequence() } else { 0 };
            departure.edit = Edit::ControlWord { sequence };
        }
        let lse = departure.push(
            circuit.out.label,
            self.tc_for(phb, None),
            PW_TTL,
            circuit.out.assignment,
        );
        self.note(|| Step::EnterPseudowire { lse, pseudowire: circuit.name.clone() });
        self.send(&mut departure, &circuit.out.via, frame);
    }

    #[inline(always)]
    pub(super) fn leave_pseudowire(
        &mut self,
        mut walk: Walk<'a>,
        lse: Lse,
        circuit: &Circuit,
        mut frame: B,
    ) {
        let phb = walk.phb.unwrap_or_else(|| self.incoming(&walk, lse, None).1);
        walk.arrival.popped += 1;
        let Some(next) = Lse::read(&frame.bytes()[walk.offset()..]) else {
            return self.drop(DropReason::Truncated, frame);
        };
        // RFC 6423: only the GAL may lie beneath a pseudowire's label.
        if !lse.is_bottom() {
            return match next.label() == Label::GAL && next.is_bottom() {
                true => self.punt(walk.arrival, Reason::Gal, frame),
                false => self.drop(DropReason::MisplacedLabel, frame),
            };
        }
        let mut start = walk.offset();
        if circuit.control_word {
            match next.0 >> 28 {
                0 => start += CONTROL_WORD_LEN,
                1 => return self.punt(walk.arrival, Reason::PseudowireAch, frame),
                _ => return self.drop(DropReason::BadControlWord, frame),
            }
        }
        self.note(|| Step::LeavePseudowire(circuit.name.clone()));
        let link = match self.check_delivery(circuit, &frame.bytes()[start..], next.0 as u16) {
            Ok(link) => link,
            Err(reason) => return self.drop(reason, frame),
        };

        let bytes = frame.bytes_mut();
        match (circuit.mode, circuit.vlan) {
            (PwMode::Raw, None) => {}
            (PwMode::Raw, Some(vlan)) => {
                insert_tag(bytes, start, tag_for(&self.settings.qos, phb, vlan));
                start -= TAG_LEN;
            }
            (PwMode::Tagged, None) => {
                remove_tag(bytes, start);
                start += TAG_LEN;
            }
            // The priority came with the frame, and stays.
            (PwMode::Tagged, Some(vlan)) => {
                let [high, low] = vlan.value().to_be_bytes();
                let tag = &mut bytes[start + HEADER_LEN..];
                (tag[0], tag[1]) = (tag[0] & 0xf0 | high, low);
            }
        }
        let length = bytes.len() - start;
        self.emit(link, phb, start as isize, length, frame, |_| {});
    }

    #[inline(always)]
    fn check_delivery(
        &self,
        circuit: &Circuit,
        inner: &[u8],
        sequence: u16,
    ) -> Result<&'a Link, DropReason> {
        let link = self.tables.link(self.epoch, circuit.link).ok_or(DropReason::LinkDown)?;
        if circuit.state.blocked.load(Relaxed) {
            Err(DropReason::Blocked)
        } else if inner.len() < HEADER_LEN {
            Err(DropReason::Truncated)
        } else if circuit.sequencing && !circuit.state.accept(sequence) {
            Err(DropReason::OutOfSequence)
        } else if circuit.mode == PwMode::Tagged && outer_tag(inner).is_none() {
            Err(DropReason::MissingTag)
        } else if !self.tables.ports[link.port].is_up() {
            Err(DropReason::LinkDown)
        } else {
            // Judge the frame as it will be once its service tag has been added or removed.
            let fits = match (circuit.mode, circuit.vlan) {
                (PwMode::Raw, None) | (PwMode::Tagged, Some(_)) => fits(link, inner),
                (PwMode::Raw, Some(_)) => inner.len() <= usize::from(link.mtu) + HEADER_LEN,
                (PwMode::Tagged, None) => fits(link, &inner[TAG_LEN..]),
            };
            if fits { Ok(link) } else { Err(DropReason::TooBig) }
        }
    }
}
