//! The tables that are keyed by incoming label, and may have a million rows.

use std::iter::from_fn;

use api::numbering::TtlLfibRow;
use api::show::LfibRow;
use config::{Config, Entry, InLabel, Name, Owner};
use node::SlowPath;
use oam::health::Fault;

use super::{Take, fault, identifiers, outgoing, space};
use crate::Control;
use crate::client::Failure;
use crate::select::{Selection, ends, lfib_key};
use crate::slow_path::PAGE;

impl Control {
    pub(super) fn lfib_rows(
        &self,
        only: Option<&Selection>,
        mut take: impl Take<LfibRow>,
    ) -> Result<(), Failure> {
        let keys: Box<dyn Iterator<Item = InLabel>> = match only {
            Some(only) => Box::new(only.labels.iter().cloned()),
            None => Box::new(self.lfib_keys()),
        };
        self.visit(
            keys,
            |slow_path, key, _| Some(entry_fault(slow_path, key)),
            |key, fault| self.read(|c| self.lfib_row(c, &key, fault)).map_or(Ok(()), &mut take),
        )
    }

    pub(super) fn ttl_lfib_rows(
        &self,
        only: Option<&Selection>,
        mut take: impl Take<TtlLfibRow>,
    ) -> Result<(), Failure> {
        // An entry is known by its forward label, and may be asked for by its backward one.
        let is_wanted = |key: &InLabel, row: &TtlLfibRow| {
            let is_backward = |wanted: &InLabel| {
                row.backward_ingress_label == Some(wanted.label)
                    && row.backward_ingress_space.as_deref()
                        == space(&wanted.space).map(Name::as_str)
            };
            only.is_none_or(|only| only.labels.iter().any(|it| it == key || is_backward(it)))
        };
        self.visit(
            self.transit_keys(),
            |slow_path, key, now| slow_path.ttl_lfib_row(key, now),
            |key, row| if is_wanted(&key, &row) { take(row) } else { Ok(()) },
        )
    }

    /// The key of every LFIB entry, in order.
    pub(crate) fn lfib_keys(&self) -> impl Iterator<Item = InLabel> {
        let mut ends: Vec<_> = ends(&self.config()).filter_map(lfib_key).cloned().collect();
        ends.sort_unstable();
        let (mut ends, mut transits) =
            (ends.into_iter().peekable(), self.transit_keys().peekable());
        from_fn(move || {
            let end = ends.next_if(|end| transits.peek().is_none_or(|transit| end <= transit));
            // A reload may meanwhile have given an LSP's label to a transit entry.
            transits.next_if(|transit| end.as_ref().is_none_or(|end| end == transit)).or(end)
        })
    }

    fn transit_keys(&self) -> impl Iterator<Item = InLabel> {
        let mut last = None;
        let pages = from_fn(move || {
            let config = self.config();
            let page = config.transits.after(last.as_ref()).take(PAGE);
            let page: Vec<_> = page.map(|transit| transit.incoming.key.clone()).collect();
            last = Some(page.last()?.clone());
            Some(page)
        });
        pages.flatten()
    }

    fn lfib_row(&self, config: &Config, key: &InLabel, fault: Option<Fault>) -> Option<LfibRow> {
        let owner = config.owner(key)?;
        let (action, leaf, outs) = match owner {
            Owner::Lsp(_) => ("pop", false, &[][..]),
            Owner::Pseudowire(_) => ("pseudowire", false, &[][..]),
            Owner::Transit(transit) => {
                let action = match &*transit.outs {
                    _ if transit.segment.is_some() => "switch-pw",
                    [out] if !transit.leaf && out.pops() => "php",
                    [_] if !transit.leaf => "swap",
                    _ => "replicate",
                };
                (action, transit.leaf, &*transit.outs)
            }
        };
        Some(LfibRow {
            incoming: self.incoming(owner.incoming()?),
            action: action.into(),
            leaf,
            out: outs.iter().map(outgoing).collect(),
            name: Entry::from(owner).name().map(Name::to_string),
            fault: fault.map(|fault| fault.to_string()),
            identifiers: identifiers(config, owner.into()),
        })
    }
}

fn entry_fault(slow_path: &SlowPath, key: &InLabel) -> Option<Fault> {
    let config = slow_path.config();
    match config.owner(key)? {
        Owner::Transit(transit) => slow_path.oam().health().fault_of_all(config, &transit.outs),
        Owner::Lsp(lsp) => fault(slow_path, &lsp.name),
        Owner::Pseudowire(pseudowire) => fault(slow_path, &pseudowire.name),
    }
}
