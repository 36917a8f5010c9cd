//! Every name that an entry refers to exists, and is of the right kind.

use std::fmt::Display;

use crate::draft::{Draft, Kind, Places};
use crate::fault::{Place, Result, advice, quoted};
use crate::{Assignment, Carrier, Incoming, LabelSpace, Name, Outgoing, Via};

const SECTIONS: [Kind; 3] = [Kind::Interface, Kind::Lsp, Kind::Tunnel];

pub fn resolve(draft: &mut Draft) -> Result<()> {
    let Draft { config, transits, places, routes, .. } = draft;
    for interface in config.interfaces.values() {
        if let Carrier::Vlan { parent, .. } = &interface.carrier {
            expect(places, parent, &[Kind::Interface], places.of(&interface.name), "parent")?;
        }
    }
    for context in config.contexts.values() {
        if let Some(interface) = &context.interface {
            expect(places, interface, &[Kind::Interface], places.of(&context.name), "interface")?;
        }
    }
    for (lsp, &place) in config.lsps.values_mut().zip(&places.lsps) {
        if let Some(tunnel) = &lsp.tunnel {
            expect(places, tunnel, &[Kind::Tunnel], place, "tunnel")?;
        }
        if let Some(context) = &lsp.context {
            expect(places, context, &[Kind::Context], place, "context")?;
        }
        bindings(places, lsp.incoming.as_ref(), &mut lsp.outs, place)?;
    }
    for pseudowire in config.pseudowires.values_mut() {
        let (place, interface) = (places.of(&pseudowire.name), &pseudowire.attachment.interface);
        expect(places, interface, &[Kind::Interface], place, "attachment.interface")?;
        let outs = std::slice::from_mut(&mut pseudowire.out);
        bindings(places, Some(&pseudowire.incoming), outs, place)?;
    }
    for (transit, place) in transits {
        bindings(places, Some(&transit.incoming), &mut transit.outs, *place)?;
    }
    for (route, &place) in config.routes.values_mut().zip(&*routes) {
        resolve_via(places, &mut route.via, place, "via")?;
        if route.next_hop.is_some() && !matches!(route.via, Via::Interface(_)) {
            let message = "`next_hop` is for a route via an interface; an LSP has only one far end";
            return Err(place.key("next_hop").fault(message));
        }
    }
    Ok(())
}

fn bindings(
    places: &Places,
    incoming: Option<&Incoming>,
    outs: &mut [Outgoing],
    place: Place,
) -> Result<()> {
    match incoming.map(|incoming| &incoming.key.space) {
        Some(LabelSpace::Interface(name)) => {
            expect(places, name, &[Kind::Interface], place, "in.interface")?
        }
        Some(LabelSpace::Context(name)) => {
            expect(places, name, &[Kind::Context], place, "in.context")?
        }
        Some(LabelSpace::Platform) | None => {}
    }
    for (index, out) in outs.iter_mut().enumerate() {
        resolve_via(places, &mut out.via, place, format_args!("out.{index}.via"))?;
        let has_context_label =
            matches!(out.assignment, Assignment::Upstream { context_label: Some(_) });
        if has_context_label && !matches!(out.via, Via::Interface(_)) {
            let message = "`context_label` is for an interface; inside an LSP, that is the context";
            return Err(place.key(format!("out.{index}.context_label")).fault(message));
        }
    }
    Ok(())
}

fn resolve_via(places: &Places, via: &mut Via, place: Place, key: impl Display) -> Result<()> {
    match places.kind(via.name()) {
        Some(Kind::Interface) => {}
        Some(Kind::Lsp) => *via = Via::Lsp(via.name().clone()),
        Some(Kind::Tunnel) => *via = Via::Tunnel(via.name().clone()),
        _ => expect(places, via.name(), &SECTIONS, place, key)?,
    }
    Ok(())
}

/// Refuses `name`, at `key` of the entry at `place`, unless it is one of `kinds`.
pub fn expect(
    places: &Places,
    name: &Name,
    kinds: &[Kind],
    place: Place,
    key: impl Display,
) -> Result<()> {
    let found = places.kind(name);
    if found.is_some_and(|kind| kinds.contains(&kind)) {
        return Ok(());
    }
    let wanted: Vec<_> = kinds.iter().map(|kind| kind.described()).collect();
    let wanted = wanted.join(" or ").replacen(" or", ",", kinds.len().saturating_sub(2));
    let message = match found {
        Some(kind) => format!("{} is {}, not {wanted}", quoted(name), kind.described()),
        None => {
            let advice = advice(name.as_str(), places.names_of(kinds).into_iter());
            format!("{} is not the name of {wanted}; {advice}", quoted(name))
        }
    };
    Err(place.key(key.to_string()).fault(message))
}
