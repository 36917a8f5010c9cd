//! The end of an Ethernet pseudowire (RFC 4448), and its sequence numbers (RFC 4385 section 4).

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU16};

use config::{Class, Name, Phb, PwMode, Qos};
use wire::{Label, VlanId};

use super::{LinkId, Nhlfe};
use crate::counters::Meter;

/// After this many late packets in a row, the far end is taken to have restarted. The RFC's window
/// alone would then discard up to 32,768.
const RESTART_AFTER: u16 = 256;

/// An attachment circuit and the pseudowire that it is joined to.
pub(crate) struct Circuit {
    pub name: Name,
    pub link: LinkId,
    /// The service-delimiting VLAN on the attachment circuit.
    pub vlan: Option<VlanId>,
    pub incoming: Label,
    pub out: Nhlfe,
    pub mode: PwMode,
    pub control_word: bool,
    pub sequencing: bool,
    pub class: Option<Class>,
    pub state: Arc<PseudowireState>,
}

impl Circuit {
    /// The class of a customer's frame whose outer tag is `tag`.
    #[inline(always)]
    pub fn phb(&self, qos: &Qos, tag: Option<u16>) -> Phb {
        let by_priority = qos.from_pcp[usize::from(tag.unwrap_or(0) >> 13)];
        self.class.map_or(by_priority, |class| Phb::new(class, 0))
    }
}

/// What outlasts a change to the pseudowire's configuration.
pub(crate) struct PseudowireState {
    pub blocked: AtomicBool,
    pub sent: Meter,
    next_to_send: AtomicU16,
    expected: AtomicU16,
    late_in_a_row: AtomicU16,
}

/// 0 means "not sequenced", so 65535 is followed by 1.
fn successor(sequence: u16) -> u16 {
    sequence.wrapping_add(1).max(1)
}

impl PseudowireState {
    pub fn new(lanes: usize) -> Self {
        Self {
            blocked: AtomicBool::new(false),
            sent: Meter::new(lanes),
            next_to_send: AtomicU16::new(1),
            expected: AtomicU16::new(1),
            late_in_a_row: AtomicU16::new(0),
        }
    }

    /// A direction that gets another label is set up anew, and starts at 1 (RFC 4385 section 4.1).
    pub fn restart_sequences(&self, sending: bool, receiving: bool) {
        for (restart, sequence) in [(sending, &self.next_to_send), (receiving, &self.expected)] {
            if restart {
                sequence.store(1, Relaxed);
            }
        }
    }

    /// Several workers may serve one attachment circuit, so this is a real atomic update.
    pub fn next_sequence(&self) -> u16 {
        let (Ok(taken) | Err(taken)) =
            self.next_to_send.fetch_update(Relaxed, Relaxed, |next| Some(successor(next)));
        taken
    }

    /// Whether a received packet is in order. One label arrives at one worker.
    pub fn accept(&self, sequence: u16) -> bool {
        if sequence == 0 {
            return true;
        }
        let expected = self.expected.load(Relaxed);
        let in_window = match sequence.checked_sub(expected) {
            Some(ahead) => ahead < 32768,
            None => expected - sequence >= 32768,
        };
        let late = self.late_in_a_row.load(Relaxed);
        let accepted = in_window || late >= RESTART_AFTER;
        self.late_in_a_row.store(if accepted { 0 } else { late + 1 }, Relaxed);
        if accepted {
            self.expected.store(successor(sequence), Relaxed);
        }
        accepted
    }
}
