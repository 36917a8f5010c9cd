//! Measuring each hop of a numbered path with the MIP addressing TLV, and finding a break.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use config::Name;
use hashbrown::HashMap;
use wire::numbering::{Kind, Message};
use wire::{Lse, Reader, Tc, Time};

use super::mep::Meps;
use super::path::Path;
use super::{Break, Failure, HopResult, MALFORMED, Refusal, Report, UNEXPECTED, send};
use crate::{Context, Discard, Effect, ExchangeId, Timers};

/// How a MEP probes when BFD goes down, and how often it looks again while that lasts.
const LOCATING: ProbeOptions = ProbeOptions {
    mip: None,
    count: 3,
    interval: Duration::from_millis(50),
    timeout: Duration::from_millis(500),
    tc: None,
};
const LOCATE_AGAIN: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug)]
pub struct ProbeOptions {
    /// `None` asks every MIP and the far MEP.
    pub mip: Option<u8>,
    /// Probes for each hop.
    pub count: u32,
    pub interval: Duration,
    pub timeout: Duration,
    pub tc: Option<Tc>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Purpose {
    Operator(ExchangeId),
    Locate { is_first: bool },
}

/// One probe to each hop, sent at the same time.
#[derive(Debug)]
struct Volley {
    sequence: u32,
    sent: Time,
    unanswered: BTreeSet<u8>,
}

#[derive(Debug)]
struct Survey {
    path: Name,
    mips: u8,
    purpose: Purpose,
    options: ProbeOptions,
    hops: Vec<HopResult>,
    volleys_sent: u32,
    /// Those that may still be answered, oldest first.
    open: VecDeque<Volley>,
}

impl Survey {
    fn new(path: &Name, mips: u8, purpose: Purpose, options: ProbeOptions) -> Self {
        let hops = options.mip.map_or(1..=mips + 1, |mip| mip..=mip).map(HopResult::new).collect();
        Self { path: path.clone(), mips, purpose, options, hops, volleys_sent: 0, open: [].into() }
    }

    fn all_sent(&self) -> bool {
        self.volleys_sent >= self.options.count
    }

    fn send_volley(&mut self, cx: &mut Context, id: u32, path: Path) {
        self.volleys_sent += 1;
        let (sequence, tc) = (self.volleys_sent, self.options.tc.unwrap_or(path.tc));
        let trailer = &[id.to_be_bytes(), sequence.to_be_bytes()].concat();
        for hop in &mut self.hops {
            hop.sent += 1;
            let probe = Message::new(Kind::MipAddressing, path.out.label, tc, hop.number);
            send(cx, path.out, hop.number, &Message { success: false, trailer, ..probe });
        }
        let unanswered = self.hops.iter().map(|hop| hop.number).collect();
        self.open.retain(|volley| cx.now - volley.sent < self.options.timeout);
        self.open.push_back(Volley { sequence, sent: cx.now, unanswered });
    }

    /// A silent MIP before one that answers has only lost its entry: the path is whole there.
    fn located(&self) -> Option<Break> {
        let after = self.hops.iter().rfind(|hop| hop.received > 0).map_or(0, |hop| hop.number);
        let far_end_is_silent =
            self.hops.last().is_some_and(|hop| hop.sent > 0 && hop.received == 0);
        (self.options.mip.is_none() && far_end_is_silent)
            .then_some(Break { after, mips: self.mips })
    }

    fn report(self, cx: &mut Context, exchange: ExchangeId) {
        let (success, located) = (self.hops.iter().all(|hop| hop.received > 0), self.located());
        let Self { path, mips, hops, .. } = self;
        tell(cx, exchange, Report::Probed { path, mips, hops, located });
        cx.effect(Effect::Finished { exchange, success });
    }
}

#[derive(Debug, Default)]
pub(super) struct Probes {
    /// By the random number that their probes carry.
    surveys: HashMap<u32, Survey>,
    timers: Timers<u32>,
    /// The survey of each path whose BFD is down.
    locating: HashMap<Name, u32>,
}

impl Probes {
    pub fn start(
        &mut self,
        cx: &mut Context,
        exchange: ExchangeId,
        path: &Name,
        mips: u8,
        options: ProbeOptions,
    ) -> Result<(), Refusal> {
        if options.mip.is_some_and(|mip| !(1..=mips).contains(&mip)) {
            return Err(Refusal::NoSuchMip { mips });
        }
        tell(cx, exchange, Report::Probing { path: path.clone(), mips, count: options.count });
        self.add(cx, Survey::new(path, mips, Purpose::Operator(exchange), options), Duration::ZERO);
        Ok(())
    }

    pub fn locate(&mut self, cx: &mut Context, path: &Name, mips: u8) {
        self.stop_locating(path);
        let survey = Survey::new(path, mips, Purpose::Locate { is_first: true }, LOCATING);
        self.add(cx, survey, Duration::ZERO);
    }

    pub fn stop_locating(&mut self, path: &Name) {
        if let Some(id) = self.locating.remove(path) {
            self.remove(id);
        }
    }

    fn add(&mut self, cx: &mut Context, survey: Survey, delay: Duration) {
        let mut id = cx.random.u32(..);
        while self.surveys.contains_key(&id) {
            id = id.wrapping_add(1);
        }
        if let Purpose::Locate { .. } = survey.purpose {
            self.locating.insert(survey.path.clone(), id);
        }
        self.surveys.insert(id, survey);
        self.timers.set(id, cx.now + delay);
    }

    fn remove(&mut self, id: u32) -> Option<Survey> {
        self.timers.cancel(&id);
        self.surveys.remove(&id)
    }

    pub fn cancel(&mut self, cx: &mut Context, exchange: ExchangeId) {
        let found = self.surveys.iter().find(|(_, s)| s.purpose == Purpose::Operator(exchange));
        let Some(mut survey) = found.map(|(&id, _)| id).and_then(|id| self.remove(id)) else {
            return;
        };
        // A probe whose time is not up is not lost.
        let waiting = survey.open.iter().filter(|open| cx.now - open.sent < survey.options.timeout);
        for volley in waiting {
            for hop in &mut survey.hops {
                hop.sent -= u32::from(volley.unanswered.contains(&hop.number));
            }
        }
        survey.report(cx, exchange);
    }

    pub fn receive(
        &mut self,
        cx: &mut Context,
        path: &Name,
        arrived: Time,
        reply: &Message,
    ) -> Result<(), Discard> {
        let mut trailer = Reader::new(reply.trailer);
        let (id, sequence) = trailer.u32().ok().zip(trailer.u32().ok()).ok_or(UNEXPECTED)?;
        let survey = self.surveys.get_mut(&id).filter(|s| s.path == *path).ok_or(UNEXPECTED)?;
        let index = survey.open.binary_search_by_key(&sequence, |volley| volley.sequence);
        let index = index.or(Err(UNEXPECTED))?;
        let volley = &mut survey.open[index];
        let round_trip = arrived - volley.sent;
        if round_trip > survey.options.timeout || !volley.unanswered.remove(&reply.ttl) {
            return Err(UNEXPECTED);
        }
        if volley.unanswered.is_empty() {
            survey.open.remove(index);
        }
        let first = survey.hops[0].number;
        survey.hops[usize::from(reply.ttl - first)].add(round_trip);
        if survey.all_sent() && survey.open.is_empty() {
            self.timers.set(id, cx.now);
        }
        Ok(())
    }

    /// Takes one survey that is due a step further, and returns how many probes that sent.
    pub fn serve(&mut self, cx: &mut Context, meps: &mut Meps) -> Option<usize> {
        let id = self.timers.pop_due(cx.now)?;
        let survey = self.surveys.get_mut(&id)?;
        let path = Path::named(cx.config, &survey.path);
        if let Some(path) = path.filter(|_| !survey.all_sent()) {
            survey.send_volley(cx, id, path);
            let ProbeOptions { interval, timeout, .. } = survey.options;
            self.timers.set(id, cx.now + if survey.all_sent() { timeout } else { interval });
            return Some(survey.hops.len());
        }
        let survey = self.remove(id)?;
        let mips = path.and_then(|path| meps.status(path.name)?.mips);
        match (survey.purpose, mips) {
            (Purpose::Operator(exchange), Some(_)) => survey.report(cx, exchange),
            (Purpose::Operator(exchange), None) => {
                tell(
                    cx,
                    exchange,
                    Report::Failed { path: survey.path, failure: Failure::Reconfigured },
                );
                cx.effect(Effect::Finished { exchange, success: false });
            }
            (Purpose::Locate { is_first }, Some(mips)) => {
                meps.locate(cx, &survey.path, survey.located(), is_first);
                let purpose = Purpose::Locate { is_first: false };
                self.add(cx, Survey::new(&survey.path, mips, purpose, LOCATING), LOCATE_AGAIN);
            }
            (Purpose::Locate { .. }, None) => self.stop_locating(&survey.path),
        }
        Some(0)
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.timers.next_deadline()
    }
}

/// A MEP answers like one more MIP, so that the last section can be told from the others.
pub(super) fn answer_at_mep(
    cx: &mut Context,
    path: Path,
    top: Lse,
    probe: &Message,
) -> Result<(), Discard> {
    // The TLV has the TTL that the probe started with, so no state is needed to know the distance.
    let passed = probe.ttl.checked_sub(top.ttl()).filter(|_| top.ttl() > 0).ok_or(MALFORMED)?;
    let reply = Message::new(Kind::MipAddressing, path.out.label, top.tc(), passed + 1);
    send(cx, path.out, reply.ttl, &Message { trailer: probe.trailer, ..reply });
    Ok(())
}

fn tell(cx: &mut Context, exchange: ExchangeId, report: Report) {
    cx.effect(Effect::Report(exchange, crate::Report::Numbering(report)));
}
