//! Drop counters, routes and neighbours.

use std::time::Duration;

use api::numbering::NeighbourRow;
use api::show::{DropRow, RouteRow};

use super::state;
use crate::output::{age, or_dash};
use crate::table::Column::{Left, Right};
use crate::table::{Column, Row};

impl Row for DropRow {
    const COLUMNS: &[Column] = &[Left("KIND"), Left("REASON"), Right("PACKETS"), Left("MEANING")];

    fn cells(&self) -> Vec<String> {
        let Self { name, kind, packets, meaning } = self;
        vec![kind.name().into(), name.clone(), packets.to_string(), meaning.clone()]
    }
}

impl Row for RouteRow {
    const COLUMNS: &[Column] = &[Left("PREFIX"), Left("VIA"), Left("NEXT HOP"), Left("STATE")];

    fn cells(&self) -> Vec<String> {
        let Self { prefix, via, next_hop, connected, fault, .. } = self;
        let next_hop = if *connected { "connected".into() } else { or_dash(*next_hop) };
        vec![prefix.clone(), via.clone(), next_hop, state(fault.as_ref())]
    }
}

impl Row for NeighbourRow {
    const COLUMNS: &[Column] =
        &[Left("INTERFACE"), Left("ADDRESS"), Left("MAC"), Left("STATE"), Right("HEARD")];

    fn cells(&self) -> Vec<String> {
        vec![
            self.interface.clone(),
            self.address.to_string(),
            or_dash(self.mac.as_ref()),
            self.state.clone(),
            or_dash(self.mac.as_ref().map(|_| age(Duration::from_millis(self.age_ms)))),
        ]
    }
}
