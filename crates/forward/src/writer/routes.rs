//! Writing the IP routes.

use std::net::IpAddr;

use config::{Config, Peer};
use hashbrown::HashMap;
use ipnet::IpNet;

use super::Writer;
use crate::Epoch;
use crate::tables::{Route, Section};

impl Writer {
    /// Works out the routes that our addresses imply, and adds the old and the new to `touched`.
    pub(super) fn find_own_routes(&mut self, config: &Config, touched: &mut Vec<IpNet>) {
        let mut own = HashMap::new();
        let mut local =
            [config.node.id.node_id.0, config.node.ipv4_source].map(IpAddr::V4).to_vec();
        local.extend(config.node.ipv6_source.map(IpAddr::V6));
        for interface in config.interfaces.values() {
            let Some(link) = self.link_ids.get(&interface.name) else { continue };
            for address in &interface.addresses {
                local.push(address.addr());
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
        own.extend(local.into_iter().map(|address| (address.into(), Route::Local)));
        touched.extend(own.keys().chain(self.own_routes.keys()));
        self.own_routes = own;
    }

    /// All the changes become visible at once.
    pub(super) fn write_routes(&mut self, epoch: &Epoch, config: &Config, touched: Vec<IpNet>) {
        if touched.is_empty() {
            return;
        }
        for prefix in touched {
            let route = match (self.own_routes.get(&prefix), config.routes.get(&prefix)) {
                (Some(Route::Local), _) => Some(Route::Local),
                (_, Some(configured)) => self.route(epoch, configured),
                (own, None) => own.cloned(),
            };
            self.routes.set(prefix, route);
        }
        self.tables.routes.set(epoch, Some(self.routes.clone()));
    }

    fn route(&self, epoch: &Epoch, route: &config::Route) -> Option<Route> {
        Some(match (self.tables.section(epoch, route.via.name())?, route.next_hop) {
            (Section::Link(link), Some(next_hop)) => Route::Gateway(*link, next_hop),
            (section, _) => Route::Via(section.clone()),
        })
    }
}
