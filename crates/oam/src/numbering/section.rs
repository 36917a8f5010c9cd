//! Sections as numbering compares and measures them.

use config::{Assignment, Config, Name, Outgoing, Via};
use wire::{Label, Lse};

use crate::health::Health;
use crate::{Context, Packet};

/// The way to one neighbour, the same for sending and receiving. A tunnel's LSPs are one section.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Section(Name);

/// The section of `via` while every tunnel is on its working LSP.
pub(super) fn of(config: &Config, via: &Via) -> Section {
    resolve(config, &Health::default(), via)
}

/// The section of `via` now. With PHP, it changes when a tunnel switches.
pub(super) fn in_use(cx: &Context, via: &Via) -> Section {
    resolve(cx.config, cx.health, via)
}

fn resolve(config: &Config, health: &Health, via: &Via) -> Section {
    let lsp = match via {
        Via::Interface(_) => None,
        Via::Lsp(name) => config.lsps.get(name),
        Via::Tunnel(name) => health.active_lsp(config, name).and_then(|lsp| config.lsps.get(lsp)),
    };
    let Some(lsp) = lsp else { return Section(via.name().clone()) };
    match (&lsp.incoming, &lsp.outs[..]) {
        // After PHP, what arrives shows only the section beneath.
        (Some(incoming), [out]) if incoming.key.label == Label::IMPLICIT_NULL => {
            resolve(config, health, &out.via)
        }
        _ => Section(lsp.tunnel.as_ref().unwrap_or(&lsp.name).clone()),
    }
}

/// The section on which the label at `index` arrived.
pub(super) fn arrival(config: &Config, packet: &Packet, index: usize) -> Section {
    of(config, &packet.section_of(index))
}

/// `out`, then the way out of each server LSP beneath it, down to one on an interface.
pub(super) fn layers<'a>(cx: &Context<'a>, out: &'a Outgoing) -> Vec<&'a Outgoing> {
    let servers = cx.health.servers(cx.config, &out.via);
    std::iter::once(out).chain(servers.filter_map(|lsp| lsp.outs.first())).collect()
}

/// The most bytes that `out` can carry, its own label included.
pub(super) fn room<'a>(cx: &Context<'a>, out: &'a Outgoing) -> Option<usize> {
    let layers = layers(cx, out);
    let lowest = layers.last()?;
    let servers = layers[1..].iter().filter(|server| !server.pops()).count();
    let context = matches!(lowest.assignment, Assignment::Upstream { context_label: Some(_) });
    let mtu = usize::from(cx.config.interfaces.get(lowest.via.name())?.mtu);
    Some(mtu.saturating_sub((servers + usize::from(context)) * Lse::LEN))
}
