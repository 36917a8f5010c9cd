//! `number`, `probe` and `show ttl-lfib`.

use api::Request;
use api::show::Show;
use clap::Args;

use crate::error::Outcome;
use crate::session::Session;
use crate::table::{Column, Row};

#[derive(Debug, Args)]
pub struct Number {
    /// The path's name or identifier
    name: String,
}

impl Number {
    pub fn run(self, session: &mut Session) -> Outcome {
        let request = Request::Number(api::numbering::Number { name: self.name });
        session.stream(&request, |out, item: serde_json::Value| out.line(item))
    }
}

#[derive(Debug, Args)]
pub struct Probe {
    /// The path's name or identifier
    name: String,
}

impl Probe {
    pub fn run(self, session: &mut Session) -> Outcome {
        let request = Request::Probe(api::numbering::Probe { name: self.name });
        session.stream(&request, |out, item: serde_json::Value| out.line(item))
    }
}

#[derive(serde::Deserialize)]
struct TtlLfibRow {
    name: String,
}

impl Row for TtlLfibRow {
    const COLUMNS: &[Column] = &[Column::Left("NAME")];

    fn cells(&self) -> Vec<String> {
        vec![self.name.clone()]
    }
}

pub fn show_ttl_lfib(session: &mut Session, show: Show) -> Outcome {
    session.show::<TtlLfibRow>(show)
}
