//! `protection`, `show tunnels` and `show bfd`.

use api::Request;
use api::show::Show;
use clap::Args;

use crate::error::Outcome;
use crate::session::Session;
use crate::table::{Column, Row};

#[derive(Debug, Args)]
pub struct Protection {
    /// The path's name or identifier
    name: String,
}

impl Protection {
    pub fn run(self, session: &mut Session) -> Outcome {
        let request = Request::Protection(api::protection::Protection { name: self.name });
        session.stream(&request, |out, item: serde_json::Value| out.line(item))
    }
}

#[derive(serde::Deserialize)]
struct TunnelRow {
    name: String,
}

impl Row for TunnelRow {
    const COLUMNS: &[Column] = &[Column::Left("NAME")];

    fn cells(&self) -> Vec<String> {
        vec![self.name.clone()]
    }
}

pub fn show_tunnels(session: &mut Session, show: Show) -> Outcome {
    session.show::<TunnelRow>(show)
}

#[derive(serde::Deserialize)]
struct BfdRow {
    name: String,
}

impl Row for BfdRow {
    const COLUMNS: &[Column] = &[Column::Left("NAME")];

    fn cells(&self) -> Vec<String> {
        vec![self.name.clone()]
    }
}

pub fn show_bfd(session: &mut Session, show: Show) -> Outcome {
    session.show::<BfdRow>(show)
}
