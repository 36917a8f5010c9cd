//! Gives each tunnel its LSPs, and each LSP what follows from its tunnel.

use std::net::IpAddr;

use wire::Fec;
use wire::id::LspId;

use crate::draft::{Draft, Places};
use crate::fault::{Place, Result, quoted};
use crate::{LabelSpace, Lsp, LspType, Role, Tunnel, Via, append_fecs, lsp_fecs};

pub fn assemble(draft: &mut Draft) -> Result<()> {
    let Draft { config, places, .. } = draft;
    for (lsp, &place) in config.lsps.values_mut().zip(&places.lsps) {
        co_routed_on_one_interface(lsp, place)?;
        if let Some(tunnel) = lsp.tunnel.as_ref().and_then(|name| config.tunnels.get_mut(name)) {
            join(tunnel, lsp, places)?;
        }
        let from_fecs = lsp.outs.iter().flat_map(|out| &out.fecs).filter_map(far_address);
        for address in from_fecs {
            if !lsp.far_addresses.contains(&address) {
                lsp.far_addresses.push(address);
            }
        }
    }
    for tunnel in config.tunnels.values() {
        let Some(protect) = &tunnel.protect else { continue };
        let Some(working) = &tunnel.working else {
            let message = format!("tunnel {} has no working LSP to protect", quoted(&tunnel.name));
            return Err(places.of(protect).key("role").fault(message));
        };
        if !config.lsps[working].is_bidirectional() {
            let message = "protection is bidirectional: this LSP needs both `in` and `out`";
            return Err(places.of(working).key("name").fault(message));
        }
    }
    Ok(())
}

fn join(tunnel: &mut Tunnel, lsp: &mut Lsp, places: &Places) -> Result<()> {
    tunnel.lsps.push(lsp.name.clone());
    if lsp.role == Role::Protect {
        if let Some(first) = tunnel.protect.replace(lsp.name.clone()) {
            let message = format!("tunnel {} can have only one protect LSP", quoted(&tunnel.name));
            return Err(places
                .of(&lsp.name)
                .key("role")
                .repeats(places.of(&first).key("role"), message));
        }
    } else if !lsp.outs.is_empty() {
        tunnel.working.get_or_insert_with(|| lsp.name.clone());
    }
    let id = LspId { tunnel: tunnel.id, lsp_num: lsp.lsp_num };
    lsp.outs.iter_mut().for_each(|out| append_fecs(&mut out.fecs, &lsp_fecs(id)));
    if let Some(incoming) = &mut lsp.incoming {
        append_fecs(&mut incoming.fecs, &lsp_fecs(id.reversed()));
    }
    let peer = tunnel.id.destination.node.node_id.0.into();
    lsp.far_addresses.retain(|address| *address != peer);
    lsp.far_addresses.insert(0, peer);
    Ok(())
}

/// The address that a FEC gives for the node where its LSP ends.
fn far_address(fec: &Fec) -> Option<IpAddr> {
    match fec {
        Fec::Ldp(prefix) | Fec::Bgp(prefix) | Fec::Generic(prefix) => {
            (prefix.prefix_len() == prefix.max_prefix_len()).then(|| prefix.addr())
        }
        Fec::Rsvp { endpoint: address, .. } | Fec::Pw128 { remote: address, .. } => Some(*address),
        Fec::Pw129(fec) => Some(fec.remote),
        Fec::StaticLsp(id) => Some(id.tunnel.destination.node.node_id.0.into()),
        Fec::StaticPw { destination, .. } => Some(destination.node.node_id.0.into()),
        Fec::Vpn { .. } | Fec::L2Vpn { .. } | Fec::Nil(_) | Fec::RsvpP2mp { .. } => None,
    }
}

/// Its two directions follow the same links (RFC 5960 section 3.1.3).
fn co_routed_on_one_interface(lsp: &Lsp, place: Place) -> Result<()> {
    let space = lsp.incoming.as_ref().map(|incoming| &incoming.key.space);
    match (lsp.lsp_type, space, lsp.outs.first().map(|out| &out.via)) {
        (LspType::CoRouted, Some(LabelSpace::Interface(from)), Some(Via::Interface(to)))
            if from != to =>
        {
            Err(place.key("in.interface").fault(format!(
                "a co-routed LSP cannot leave by {} and return by {}; \
                 use one interface, or add type = \"associated\"",
                quoted(to),
                quoted(from)
            )))
        }
        _ => Ok(()),
    }
}
