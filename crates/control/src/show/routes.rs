//! IP: the routes, and the neighbours that ARP and neighbour discovery have found.

use std::collections::BTreeMap;
use std::net::IpAddr;

use api::numbering::NeighbourRow;
use api::show::RouteRow;
use config::{Config, Route, Via};
use ipnet::IpNet;

use super::{Take, fault};
use crate::Control;
use crate::client::Failure;
use crate::select::Selection;

/// Few enough for one slice of the slow path's time.
const NEIGHBOURS_AT_ONCE: usize = 128;

/// What the operator typed, which may be an address, and what it names.
type Only<'a> = Option<(&'a str, &'a Selection)>;

impl Control {
    pub(super) fn route_rows(
        &self,
        only: Only,
        mut take: impl Take<RouteRow>,
    ) -> Result<(), Failure> {
        self.visit(
            self.read(|config| routes(config, only)),
            |slow_path, (route, _), _| Some(fault(slow_path, route.via.name())),
            |(route, connected), fault| {
                take(RouteRow {
                    prefix: route.prefix.to_string(),
                    via: route.via.name().to_string(),
                    next_hop: route.next_hop,
                    connected,
                    up: fault.is_none(),
                    fault: fault.map(|fault| fault.to_string()),
                })
            },
        )
    }

    pub(super) fn neighbour_rows(
        &self,
        only: Only,
        mut take: impl Take<NeighbourRow>,
    ) -> Result<(), Failure> {
        let is_wanted = |row: &NeighbourRow| {
            only.is_none_or(|(text, only)| {
                text.parse() == Ok(row.address)
                    || only.names.iter().any(|name| name.as_str() == row.interface)
            })
        };
        for skip in (0..).step_by(NEIGHBOURS_AT_ONCE) {
            let page = self.ask(move |it, now| it.neighbour_rows(now, skip, NEIGHBOURS_AT_ONCE))?;
            if page.is_empty() {
                break;
            }
            page.into_iter().filter(is_wanted).try_for_each(&mut take)?;
        }
        Ok(())
    }
}

/// An address or a prefix selects the longest route that covers it; a name, those by way of it.
///
/// Each comes with whether it is connected.
fn routes(config: &Config, only: Only) -> Vec<(Route, bool)> {
    let configured = config.routes.values().map(|route| (route.clone(), false));
    let all = connected(config).map(|route| (route, true)).chain(configured);
    let Some((text, only)) = only else { return all.collect() };
    match text.parse::<IpAddr>().map(IpNet::from).or_else(|_| text.parse()) {
        Ok(wanted) => {
            let covering = all.filter(|(route, _)| route.prefix.contains(&wanted));
            covering.max_by_key(|(route, _)| route.prefix.prefix_len()).into_iter().collect()
        }
        Err(_) => all.filter(|(route, _)| only.names.contains(route.via.name())).collect(),
    }
}

/// A subnet belongs to the first interface that has it, unless a `[[route]]` names it.
fn connected(config: &Config) -> impl Iterator<Item = Route> {
    let mut subnets = BTreeMap::new();
    for interface in config.interfaces.values() {
        for address in &interface.addresses {
            subnets.entry(address.trunc()).or_insert(&interface.name);
        }
    }
    (subnets.into_iter())
        .filter(|(prefix, _)| prefix.prefix_len() < prefix.max_prefix_len())
        .filter(|(prefix, _)| !config.routes.contains_key(prefix))
        .map(|(prefix, name)| Route { prefix, via: Via::Interface(name.clone()), next_hop: None })
}
