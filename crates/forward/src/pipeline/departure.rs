//! The plan of a frame's rewrite.

use std::ops::Range;

use config::{Assignment, Phb};
use wire::{EtherType, Label, Lse, MacAddr, Tc};

use super::Arrival;
use super::ip_header::Family;

/// The deepest nesting, with a router alert, a context label and one to spare for our own OAM.
pub(super) const MAX_PUSHED: usize = config::MAX_NESTING + 3;

/// A change to the payload itself.
#[derive(Clone, Copy)]
pub(super) enum Edit {
    None,
    Ip { family: Family, ttl: u8, dscp: u8 },
    ControlWord { sequence: u16 },
}

/// All that will be done to a frame, gathered before any of it is.
#[derive(Clone)]
pub(super) struct Departure<'a> {
    /// `None` if the slow path could not forward the frame again: it is a customer's, our own,
    /// or one branch's of several.
    pub arrival: Option<Arrival<'a>>,
    /// The part of the frame that goes on.
    pub payload: Range<usize>,
    pub edit: Edit,
    /// The payload is a pseudowire's, whatever it looks like.
    pub opaque: bool,
    pub phb: Phb,
    /// Of the outermost header so far, for a Uniform push to copy.
    pub ttl: u8,
    /// Of the outermost header so far; no label lies beneath unless it is MPLS.
    pub ethertype: EtherType,
    pub assignment: Assignment,
    /// Innermost first. The count may pass the array's end, which is judged at the link.
    pub pushed: [Lse; MAX_PUSHED],
    pub depth: usize,
}

impl<'a> Departure<'a> {
    #[inline(always)]
    pub fn new(arrival: Option<Arrival<'a>>, payload: Range<usize>, phb: Phb) -> Self {
        Self {
            arrival,
            payload,
            edit: Edit::None,
            opaque: false,
            phb,
            ttl: u8::MAX,
            ethertype: EtherType(0),
            assignment: Assignment::Downstream,
            pushed: [Lse(0); MAX_PUSHED],
            depth: 0,
        }
    }

    /// The payload is an IP packet, or anything else that a link can name.
    #[inline(always)]
    pub fn ip(&mut self, ethertype: EtherType, ttl: u8) {
        (self.ethertype, self.ttl) = (ethertype, ttl);
    }

    /// The payload lay beneath a label, and starts with `more_labels` or not.
    #[inline(always)]
    pub fn beneath_labels(&mut self, ttl: u8, more_labels: bool) {
        self.ip(if more_labels { EtherType::MPLS } else { EtherType(0) }, ttl);
    }

    #[inline(always)]
    pub fn is_labelled(&self) -> bool {
        self.ethertype == EtherType::MPLS
    }

    /// Only a label with none beneath it gets the S bit (RFC 5960 section 3.1.2).
    #[inline(always)]
    pub fn push(&mut self, label: Label, tc: Tc, ttl: u8, assignment: Assignment) -> Lse {
        let lse = Lse::new(label, tc, !self.is_labelled(), ttl);
        if let Some(slot) = self.pushed.get_mut(self.depth) {
            *slot = lse;
        }
        (self.depth, self.ttl, self.ethertype, self.assignment) =
            (self.depth + 1, ttl, EtherType::MPLS, assignment);
        lse
    }

    /// The bytes between the link's header and the payload.
    #[inline(always)]
    pub fn overhead(&self) -> usize {
        (self.depth + usize::from(matches!(self.edit, Edit::ControlWord { .. }))) * Lse::LEN
    }

    /// Adds a LAN's context label, and returns the group address that RFC 5332 section 8 asks for.
    #[cold]
    pub fn upstream_assigned(&mut self, context_label: Option<Label>, frame: &[u8]) -> MacAddr {
        let pushed = &self.pushed[..self.depth.clamp(1, MAX_PUSHED)];
        let top = pushed[pushed.len() - 1];
        let second = match (context_label, pushed) {
            (None, [.., second, _]) => *second,
            (None, _) if !top.is_bottom() => Lse::read(&frame[self.payload.start..]).unwrap_or(top),
            _ => top,
        };
        if let Some(label) = context_label {
            self.push(label, top.tc(), u8::MAX, self.assignment);
        }
        self.ethertype = EtherType::MPLS_UPSTREAM;
        MacAddr::mpls_multicast(second.label())
    }
}
