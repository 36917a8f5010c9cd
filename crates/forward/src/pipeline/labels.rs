//! Walking a label stack from the top (RFC 5960 section 2, RFC 3443, RFC 3270).

use std::sync::atomic::Ordering::Relaxed;

use buffer::Buffer;
use config::{Assignment, Class, Model, Phb};
use wire::punt::Reason;
use wire::{Label, Lse, Stack};

use super::departure::Departure;
use super::reserved::Next;
use super::{Arrival, Origin, Pass};
use crate::DropReason;
use crate::tables::{Action, Binding, ContextId, Entry, Nhlfe, Scope, Section, Switch};
use crate::trace::Step;

/// What the labels popped so far mean for the header beneath them.
#[derive(Clone, Copy)]
pub(super) struct Walk<'a> {
    pub arrival: Arrival<'a>,
    /// The behaviour that a Pipe or Uniform pop chose; else the exposed header chooses.
    pub phb: Option<Phb>,
    /// The TTL and the behaviour that a Uniform pop writes inward.
    pub inherited: Option<(u8, Phb)>,
    /// Only the OAM of the section just left may pass.
    pub blocked: bool,
    context: Option<ContextId>,
    /// A router alert label that goes back on top (RFC 3032 section 2.1).
    pub alert: bool,
}

impl<'a> Walk<'a> {
    #[inline(always)]
    pub fn new(arrival: Arrival<'a>) -> Self {
        let blocked = arrival.link.state.blocked.load(Relaxed);
        Self { arrival, phb: None, inherited: None, blocked, context: None, alert: false }
    }

    /// Where the exposed header starts.
    #[inline(always)]
    pub fn offset(&self) -> usize {
        usize::from(self.arrival.header_len) + usize::from(self.arrival.popped) * Lse::LEN
    }

    #[inline(always)]
    fn pop(&mut self, model: Model, ttl: u8, phb: Phb) {
        self.arrival.popped += 1;
        self.context = None;
        self.inherited = (model == Model::Uniform).then_some((ttl, phb));
        // Short Pipe leaves the choice to the exposed header, whatever was popped above it.
        self.phb = (model != Model::ShortPipe).then(|| self.phb.unwrap_or(phb));
    }
}

impl<'a, B: Buffer> Pass<'a, B> {
    /// The TTL and the behaviour of an incoming label, on an L-LSP of `class` or on an E-LSP.
    #[inline(always)]
    pub(super) fn incoming(&self, walk: &Walk, lse: Lse, class: Option<Class>) -> (u8, Phb) {
        walk.inherited.unwrap_or_else(|| match class {
            Some(class) => (lse.ttl(), Phb::new(class, lse.tc().value())),
            None => (lse.ttl(), self.phb_of_tc(lse.tc())),
        })
    }

    /// The top label is a LAN's context label, or lies in the link's own context (RFC 5331).
    #[cold]
    pub(super) fn receive_upstream_assigned(&mut self, mut walk: Walk<'a>, frame: B) {
        let Some(top) = Lse::read(&frame.bytes()[walk.offset()..]) else {
            return self.drop(DropReason::Truncated, frame);
        };
        let contexts = &walk.arrival.link.contexts;
        walk.context = match (contexts.get(&Some(top.label())), contexts.get(&None)) {
            (Some(_), _) if top.is_bottom() => return self.drop(DropReason::MisplacedLabel, frame),
            (Some(&context), _) => {
                self.note(|| Step::Pop { lse: top, lsp: None });
                walk.arrival.popped += 1;
                Some(context)
            }
            (None, Some(&context)) => Some(context),
            (None, None) => return self.drop(DropReason::UnknownContext, frame),
        };
        self.receive_labelled(walk, frame);
    }

    pub(super) fn receive_labelled(&mut self, mut walk: Walk<'a>, frame: B) {
        while usize::from(walk.arrival.popped) < Stack::MAX_DEPTH {
            let Some(lse) = frame.bytes().get(walk.offset()..).and_then(Lse::read) else {
                return self.drop(DropReason::Truncated, frame);
            };
            let label = lse.label();
            if label.is_reserved() {
                match self.reserved(&mut walk, lse, frame.bytes()) {
                    Next::Label => continue,
                    Next::Ip(family) => return self.receive_ip(walk, family, frame),
                    Next::Punt(reason) => return self.punt(walk.arrival, reason, frame),
                    Next::Drop(reason) => return self.drop(reason, frame),
                }
            }
            if walk.blocked {
                return self.drop(DropReason::Blocked, frame);
            }
            if lse.ttl() <= 1 {
                return self.punt(walk.arrival, Reason::LabelExpired, frame);
            }
            let length = frame.bytes().len();
            let action = match self.tables.lfib.get(self.epoch, self.slots, label) {
                Entry::Empty => Err(DropReason::UnknownLabel),
                Entry::Bound(binding) => self.choose(&walk, binding, lse, length),
                Entry::Swap(_) if !walk.may_use_platform() => Err(DropReason::LabelNotAllowed),
                Entry::Swap(word) => {
                    self.count_platform(lse, length);
                    let via = Section::Link(word.link());
                    let out =
                        Nhlfe { label: word.label(), assignment: Assignment::Downstream, via };
                    return self.branch(&walk, lse, None, &out, frame);
                }
            };
            match action {
                Err(reason) => return self.drop(reason, frame),
                Ok(Action::Pseudowire(circuit)) => {
                    return self.leave_pseudowire(walk, lse, circuit, frame);
                }
                Ok(Action::Switch(switch)) if switch.leaf => {
                    // The branches have had what the slow path hands back, unless it was alerted.
                    if self.origin == Origin::Port || walk.alert {
                        switch
                            .branches
                            .iter()
                            .for_each(|out| self.branch_copy(&walk, lse, switch, out, &frame));
                    }
                    self.note(|| Step::Pop { lse, lsp: None });
                    let (ttl, phb) = self.incoming(&walk, lse, switch.class);
                    walk.pop(switch.model, ttl, phb);
                }
                Ok(Action::Switch(switch)) => {
                    let Some((last, others)) = switch.branches.split_last() else {
                        return self.drop(DropReason::NoPath, frame);
                    };
                    others.iter().for_each(|out| self.branch_copy(&walk, lse, switch, out, &frame));
                    return self.branch(&walk, lse, Some(switch), last, frame);
                }
                Ok(Action::Terminate(tail)) => {
                    self.note(|| Step::Pop { lse, lsp: Some(tail.lsp.name.clone()) });
                    let (ttl, phb) = self.incoming(&walk, lse, tail.class);
                    walk.pop(tail.model, ttl, phb);
                    (walk.context, walk.blocked) = (tail.context, tail.lsp.is_blocked());
                }
            }
            if lse.is_bottom() {
                return self.receive_ip(walk, None, frame);
            }
        }
        self.drop(DropReason::StackTooDeep, frame);
    }

    #[inline(always)]
    fn count_platform(&mut self, lse: Lse, length: usize) {
        self.note(|| Step::Lookup { lse, platform: true });
        if self.origin == Origin::Port {
            self.slots.count(lse.label(), length);
        }
    }

    /// Picks the label space, for each label anew (RFC 5960 section 6 with erratum 2534).
    #[inline(always)]
    fn choose(
        &mut self,
        walk: &Walk,
        binding: &'a Binding,
        lse: Lse,
        length: usize,
    ) -> Result<&'a Action, DropReason> {
        let scope = walk.context.map_or(Scope::Link(walk.arrival.link.id), Scope::Context);
        if let Some((action, meter)) = binding.scoped(scope) {
            self.note(|| Step::Lookup { lse, platform: false });
            if self.origin == Origin::Port {
                meter.add(self.lane.index, 1, length);
            }
            return Ok(action);
        }
        let action = binding.platform.as_ref().filter(|_| walk.may_use_platform());
        action.inspect(|_| self.count_platform(lse, length)).ok_or(DropReason::LabelNotAllowed)
    }

    #[inline(never)]
    fn branch_copy(&mut self, walk: &Walk<'a>, lse: Lse, switch: &Switch, out: &Nhlfe, frame: &B) {
        if let Some(copy) = self.copy(frame) {
            self.branch(walk, lse, Some(switch), out, copy);
        }
    }

    /// Swaps `lse` for one branch. `switch` is `None` for a plain swap.
    #[inline(always)]
    fn branch(
        &mut self,
        walk: &Walk<'a>,
        lse: Lse,
        switch: Option<&Switch>,
        out: &Nhlfe,
        frame: B,
    ) {
        let class = switch.and_then(|switch| switch.class);
        let (ttl, own_phb) = self.incoming(walk, lse, class);
        let phb = walk.phb.unwrap_or(own_phb);
        let alone = switch.is_none_or(|switch| !switch.leaf && switch.branches.len() == 1);
        let mut departure = Departure::new(
            alone.then_some(walk.arrival),
            walk.offset() + Lse::LEN..frame.bytes().len(),
            phb,
        );
        departure.beneath_labels(ttl - 1, !lse.is_bottom());
        departure.opaque = switch.is_some_and(|switch| switch.opaque);
        if out.label == Label::IMPLICIT_NULL {
            let uniform = switch.is_some_and(|switch| switch.model == Model::Uniform);
            self.note(|| Step::Php);
            if let Err(reason) =
                self.expose(&mut departure, uniform.then_some(own_phb), frame.bytes())
            {
                return self.drop(reason, frame);
            }
        } else {
            let tc = if walk.inherited.is_some() { self.tc_for(own_phb, class) } else { lse.tc() };
            let swapped = departure.push(out.label, tc, ttl - 1, out.assignment);
            self.note(|| Step::Swap(swapped));
        }
        // It may not be the last label, and above an upstream-assigned one would hide its context.
        if walk.alert && departure.is_labelled() && out.assignment == Assignment::Downstream {
            departure.push(Label::ROUTER_ALERT, lse.tc(), ttl - 1, Assignment::Downstream);
        }
        self.send(&mut departure, &out.via, frame);
    }

    /// PHP. The Uniform model hands the TTL and `inward` to the exposed header; Short Pipe leaves
    /// that header alone (RFC 3443 section 3.1 and 3.2.2).
    #[inline(never)]
    fn expose(
        &self,
        departure: &mut Departure,
        inward: Option<Phb>,
        frame: &[u8],
    ) -> Result<(), DropReason> {
        if !departure.is_labelled() {
            return self.expose_ip(departure, inward, frame);
        }
        let exposed = Lse::read(&frame[departure.payload.start..]).ok_or(DropReason::Truncated)?;
        let (tc, ttl) = inward
            .map_or((exposed.tc(), exposed.ttl()), |phb| (self.tc_for(phb, None), departure.ttl));
        departure.payload.start += Lse::LEN;
        departure.beneath_labels(ttl, !exposed.is_bottom());
        departure.push(exposed.label(), tc, ttl, Assignment::Downstream);
        Ok(())
    }
}

impl Walk<'_> {
    #[inline(always)]
    fn may_use_platform(&self) -> bool {
        self.context.is_none() && !self.arrival.link.ingress_filter
    }
}
