//! All the protocols of one node, driven by packets, the time and the configuration.

use std::sync::Arc;

use config::{Carrier, Change, Config, Name};
use wire::Time;

use crate::bfd::Bfd;
use crate::context::Outbox;
use crate::health::Health;
use crate::host::Host;
use crate::lsp_ping::LspPing;
use crate::numbering::Numbering;
use crate::protection::Protection;
use crate::{
    Context, Discard, Effect, Punted, Severity, Signal, bfd, dispatch, host, lsp_ping, numbering,
    protection,
};

/// What every protocol reacts to beside its own packets.
pub(crate) trait Protocol {
    /// One item of the configuration has come, gone or changed. `cx.config` is already the new
    /// one, and a large reload arrives in slices: state can briefly outlive its item.
    fn changed(&mut self, cx: &mut Context, change: &Change);

    fn signal(&mut self, cx: &mut Context, signal: &Signal);

    /// Serves timers that are due. It must return soon, for BFD's sake, and may leave some due.
    fn tick(&mut self, cx: &mut Context);

    fn next_deadline(&self) -> Option<Time>;
}

#[derive(Debug, Default)]
pub struct Protocols {
    pub bfd: Bfd,
    pub protection: Protection,
    pub host: Host,
    pub lsp_ping: LspPing,
    pub numbering: Numbering,
}

impl Protocols {
    fn each(&mut self, cx: &mut Context, mut act: impl FnMut(&mut dyn Protocol, &mut Context)) {
        cx.urgent = true;
        act(&mut self.bfd, cx);
        act(&mut self.protection, cx);
        cx.urgent = false;
        act(&mut self.host, cx);
        act(&mut self.lsp_ping, cx);
        act(&mut self.numbering, cx);
    }
}

pub struct Oam {
    config: Arc<Config>,
    protocols: Protocols,
    health: Health,
    random: fastrand::Rng,
    outbox: Outbox,
}

impl Oam {
    /// Nothing runs until [`Self::changed`] has been told of the configuration's items.
    pub fn new(config: Arc<Config>, seed: u64) -> Self {
        let reasons = [
            dispatch::DISCARDS,
            bfd::DISCARDS,
            protection::DISCARDS,
            host::DISCARDS,
            lsp_ping::DISCARDS,
            numbering::DISCARDS,
        ];
        let discards = reasons.concat().into_iter().map(|reason| (reason, 0)).collect();
        Self {
            config,
            protocols: Protocols::default(),
            health: Health::default(),
            random: fastrand::Rng::with_seed(seed),
            outbox: Outbox { discards, ..Outbox::default() },
        }
    }

    pub fn config(&self) -> &Arc<Config> {
        &self.config
    }

    pub fn protocols(&self) -> &Protocols {
        &self.protocols
    }

    pub fn health(&self) -> &Health {
        &self.health
    }

    /// Every reason to drop, with its count.
    pub fn discards(&self) -> impl Iterator<Item = (Discard, u64)> {
        self.outbox.discards.iter().map(|(&reason, &count)| (reason, count))
    }

    /// Lets `act` command a protocol, then delivers the signals that follow from it.
    pub fn with<R>(&mut self, now: Time, act: impl FnOnce(&mut Protocols, &mut Context) -> R) -> R {
        let Self { config, protocols, health, random, outbox } = self;
        let mut cx = Context { config, now, health, random, outbox, urgent: false };
        let result = act(protocols, &mut cx);
        while let Some(signal) = cx.outbox.signals.pop_front() {
            protocols.each(&mut cx, |protocol, cx| protocol.signal(cx, &signal));
        }
        result
    }

    /// Takes a new configuration, whose changes must follow, and returns the old one.
    pub fn adopt(&mut self, config: Arc<Config>) -> Arc<Config> {
        self.protocols.numbering.rewind_walks();
        std::mem::replace(&mut self.config, config)
    }

    pub fn changed(&mut self, now: Time, changes: &[Change]) {
        self.with(now, |protocols, cx| {
            protocols.each(cx, |protocol, cx| {
                changes.iter().for_each(|change| protocol.changed(cx, change))
            });
        });
    }

    /// Returns the counter under which the packet was dropped, if it was.
    pub fn receive(&mut self, now: Time, punted: Punted) -> Option<Discard> {
        self.with(now, |protocols, cx| {
            dispatch::dispatch(protocols, cx, punted).err().inspect(|&reason| cx.discard(reason))
        })
    }

    /// A port's link state, which its sub-interfaces share. Ports start up.
    pub fn set_link(&mut self, now: Time, port: &Name, up: bool) {
        if !self.health.set_port(port, up) {
            return;
        }
        self.with(now, |_, cx| {
            match up {
                true => cx.event(Severity::Info, "link_up", port, "link up".into()),
                false => cx.event(Severity::Alarm, "link_down", port, "link down".into()),
            }
            for (name, interface) in &cx.config.interfaces {
                if name == port
                    || matches!(&interface.carrier, Carrier::Vlan { parent, .. } if parent == port)
                {
                    cx.signal(Signal::Link { interface: name.clone(), up });
                }
            }
        });
    }

    pub fn tick(&mut self, now: Time) {
        self.with(now, |protocols, cx| protocols.each(cx, |protocol, cx| protocol.tick(cx)));
    }

    /// When [`Self::tick`] next has work.
    pub fn next_deadline(&self) -> Option<Time> {
        let Protocols { bfd, protection, host, lsp_ping, numbering } = &self.protocols;
        let all: [&dyn Protocol; 5] = [bfd, protection, host, lsp_ping, numbering];
        all.into_iter().filter_map(Protocol::next_deadline).min()
    }

    pub fn poll_effect(&mut self) -> Option<Effect> {
        self.outbox.effects.pop_front()
    }
}
