//! `show ttl-lfib`: the eight fields in the draft's order.

use std::fmt::Display;
use std::time::Duration;

use api::numbering::TtlLfibRow;
use api::show::Show;

use crate::error::Outcome;
use crate::output::{age, or_dash};
use crate::session::Session;
use crate::table::Column::{Left, Right};
use crate::table::{Column, Row};

impl Row for TtlLfibRow {
    const COLUMNS: &[Column] = &[
        Right("FWD IN"),
        Right("FWD NUMBER"),
        Left("REPLY VIA"),
        Right("LABEL"),
        Right("BWD IN"),
        Right("BWD NUMBER"),
        Left("REPLY VIA"),
        Right("LABEL"),
        Right("AGE"),
        Left("NAME"),
    ];

    fn cells(&self) -> Vec<String> {
        vec![
            in_space(self.forward_ingress_label, &self.forward_ingress_space),
            self.forward_number.to_string(),
            or_dash(self.forward_egress_interface.as_ref()),
            or_dash(self.forward_egress_label),
            in_space(or_dash(self.backward_ingress_label), &self.backward_ingress_space),
            or_dash(self.backward_number),
            self.backward_egress_interface.clone(),
            self.backward_egress_label.to_string(),
            age(Duration::from_millis(self.age_ms)),
            or_dash(self.name.as_ref()),
        ]
    }
}

fn in_space(label: impl Display, space: &Option<String>) -> String {
    space.as_ref().map_or_else(|| label.to_string(), |space| format!("{label} ({space})"))
}

pub fn show_ttl_lfib(session: &mut Session, show: Show) -> Outcome {
    session.show::<TtlLfibRow>(show)
}
