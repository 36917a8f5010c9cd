//! Writing the IP routes.

use config::{Config, Peer};
use hashbrown::HashMap;
use ipnet::IpNet;

use super::Writer;
use crate::Epoch;
use crate::tables::{Route, Routes, Section};

impl Writer {
    /// A configured route wins over one that our addresses imply, unless it is to one of them.
    pub(super) fn write_routes(&self, epoch: &Epoch, config: &Config) {
        let mut own = self.own_routes(config);
        own.retain(|prefix, route| {
            matches!(route, Route::Local) || !config.routes.contains_key(prefix)
        });
        let (mut prefixes, mut routes, mut places) = (Vec::new(), Vec::new(), HashMap::new());
        for route in config.routes.values().filter(|route| !own.contains_key(&route.prefix)) {
            let place = places.entry((&route.via, route.next_hop)).or_insert_with(|| {
                routes.push(self.route(epoch, route)?);
                Some(routes.len() - 1)
            });
            prefixes.extend(place.map(|place| (route.prefix, place)));
        }
        for (prefix, route) in own {
            prefixes.push((prefix, routes.len()));
            routes.push(route);
        }
        self.tables.routes.set(epoch, Some(Routes::new(prefixes, routes)));
    }

    /// The routes that our addresses imply.
    fn own_routes(&self, config: &Config) -> HashMap<IpNet, Route> {
        let mut own = HashMap::new();
        for interface in config.interfaces.values() {
            let Some(link) = self.link_ids.get(&interface.name) else { continue };
            for address in &interface.addresses {
                // A configured peer is the only other station on its link.
                own.entry(address.trunc()).or_insert(match interface.peer {
                    Peer::Mac(_) => Route::Via(Section::Link(link)),
                    Peer::PointToPoint | Peer::NextHop(_) => Route::Connected(link),
                });
                // RFC 3021: a /31 has no broadcast address.
                if address.addr().is_ipv4() && address.prefix_len() < 31 {
                    own.insert(address.broadcast().into(), Route::Broadcast);
                }
            }
        }
        own.extend(config.local_addresses().map(|address| (address.into(), Route::Local)));
        own
    }

    fn route(&self, epoch: &Epoch, route: &config::Route) -> Option<Route> {
        Some(match (self.tables.section(epoch, route.via.name())?, route.next_hop) {
            (Section::Link(link), Some(next_hop)) => Route::Gateway(*link, next_hop),
            (section, _) => Route::Via(section.clone()),
        })
    }
}
