//! Every `via` leads to interfaces: it can send, does not loop, and stays within the limits.

use hashbrown::HashMap;

use crate::draft::Draft;
use crate::fault::{Place, Result, Spot, quoted};
use crate::{Assignment, MAX_BRANCHES, MAX_NESTING, Name, Outgoing, Via};

/// What becomes of a packet that is sent into a section.
#[derive(Clone, Copy, Default)]
struct Reach {
    /// The most labels pushed on one copy.
    labels: usize,
    copies: usize,
}

struct Walk<'a> {
    draft: &'a Draft,
    known: HashMap<&'a Name, Reach>,
    /// The sections that lead to the one being walked.
    trail: Vec<&'a Name>,
    finished: Vec<Via>,
}

/// Returns all LSPs and tunnels, each after those that it is carried in.
pub fn check(draft: &Draft) -> Result<Vec<Via>> {
    let count = draft.config.lsps.len() + draft.config.tunnels.len();
    let mut walk = Walk {
        draft,
        known: HashMap::with_capacity(count),
        trail: Vec::new(),
        finished: Vec::new(),
    };
    let config = &draft.config;
    for name in config.lsps.keys().chain(config.tunnels.keys()) {
        walk.section(name)?;
    }
    for bindings in draft.bindings() {
        walk.branches(bindings.outs, bindings.place)?;
    }
    for (route, place) in config.routes.values().zip(&draft.routes) {
        walk.via(&route.via, || place.key("via"))?;
    }
    Ok(walk.finished)
}

impl<'a> Walk<'a> {
    fn branches(&mut self, outs: &'a [Outgoing], place: Place) -> Result<Reach> {
        let mut total = Reach::default();
        for (index, out) in outs.iter().enumerate() {
            let spot = || place.key(format!("out.{index}.via"));
            let below = self.via(&out.via, spot)?;
            let own = match out.assignment {
                Assignment::Upstream { context_label: Some(_) } => 2,
                _ => usize::from(!out.pops()),
            };
            total.labels = total.labels.max(below.labels + own);
            total.copies += below.copies;
            if total.labels > MAX_NESTING {
                return Err(spot().fault(too_deep()));
            }
            if total.copies > MAX_BRANCHES {
                return Err(spot().fault(format!(
                    "with the branches of the LSPs beneath, this makes more than {MAX_BRANCHES} copies"
                )));
            }
        }
        Ok(total)
    }

    fn via(&mut self, via: &'a Via, spot: impl Fn() -> Spot) -> Result<Reach> {
        let (Via::Lsp(name) | Via::Tunnel(name)) = via else {
            return Ok(Reach { labels: 0, copies: 1 });
        };
        if let Some(start) = self.trail.iter().position(|&section| section == name) {
            let names: Vec<_> = self.trail[start..].iter().chain([&name]).map(quoted).collect();
            let message =
                format!("`via` loops: {}; it must lead to an interface", names.join(" -> "));
            return Err(spot().fault(message));
        }
        // A label takes at most two steps: into a tunnel, and into its LSP.
        if self.trail.len() > 2 * MAX_NESTING {
            return Err(spot().fault(too_deep()));
        }
        match self.section(name)? {
            Reach { copies: 0, .. } => {
                let lack = if matches!(via, Via::Lsp(_)) { "`out`" } else { "LSP with an `out`" };
                let fault = spot().fault(format!("{} cannot send: it has no {lack}", quoted(name)));
                Err(fault.note(self.draft.places.of(name).key("name"), "it is defined here"))
            }
            reach => Ok(reach),
        }
    }

    fn section(&mut self, name: &'a Name) -> Result<Reach> {
        if let Some(&reach) = self.known.get(name) {
            return Ok(reach);
        }
        let Draft { config, places, .. } = self.draft;
        self.trail.push(name);
        let (section, reach) = if let Some((index, _, lsp)) = config.lsps.get_full(name) {
            (Via::Lsp(name.clone()), self.branches(&lsp.outs, places.lsps[index])?)
        } else {
            let (tunnel, mut most) = (&config.tunnels[name], Reach::default());
            for lsp in tunnel.working.iter().chain(&tunnel.protect) {
                // Through the LSP's own `via`, where a loop back to this tunnel is best shown.
                let reach = self.section(lsp)?;
                most.labels = most.labels.max(reach.labels);
                most.copies = most.copies.max(reach.copies);
            }
            (Via::Tunnel(name.clone()), most)
        };
        self.trail.pop();
        self.known.insert(name, reach);
        self.finished.push(section);
        Ok(reach)
    }
}

fn too_deep() -> String {
    format!("this nests too deep: a chain of `via` can push at most {MAX_NESTING} labels")
}
