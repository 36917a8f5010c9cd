//! The paths that end here: what is known of each, and when each next needs attention.

use std::time::Duration;

use config::{InLabel, Name, Outgoing};
use hashbrown::{HashMap, HashSet};
use wire::Time;

use super::path::Path;
use super::peer::Round;
use super::source::Run;
use super::{Break, Failure, Status, section};
use crate::announcer::CrowdAnnouncer;
use crate::{Context, Severity, Timers};

/// Sections that come up within this time are dealt with in one pass over the paths.
const SWEEP_DELAY: Duration = Duration::from_millis(20);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Task {
    /// Send a request: the first of a run, or the next.
    Source(Name),
    /// Send the confirmation requests that are still unanswered.
    Peer(Name),
    /// Number the paths on sections that came up.
    Sweep,
}

/// One end of a path. It can be source and peer at once.
#[derive(Debug)]
pub(super) struct Mep {
    /// The labels for which all this holds.
    binding: (InLabel, Outgoing),
    pub status: Status,
    pub run: Option<Run>,
    /// Runs that failed in a row.
    pub failures: u32,
    pub round: Option<Round>,
}

#[derive(Debug, Default)]
pub(super) struct Meps {
    pub paths: HashMap<Name, Mep>,
    pub timers: Timers<Task>,
    revived: HashSet<Name>,
    /// Apart, so that good news cannot crowd out bad, nor either of them a located break.
    successes: CrowdAnnouncer,
    failures: CrowdAnnouncer,
    breaks: CrowdAnnouncer,
}

impl Meps {
    pub fn status(&self, name: &Name) -> Option<&Status> {
        self.paths.get(name).map(|mep| &mep.status)
    }

    pub fn mep(&mut self, path: Path) -> &mut Mep {
        self.paths.entry(path.name.clone()).or_insert_with(|| Mep {
            binding: (path.incoming.clone(), path.out.clone()),
            status: Status::default(),
            run: None,
            failures: 0,
            round: None,
        })
    }

    /// Follows the configuration. Returns whether what was known of the path no longer holds.
    pub fn changed(&mut self, cx: &mut Context, name: &Name) -> bool {
        let path = Path::named(cx.config, name);
        let holds = |Mep { binding: (incoming, out), .. }: &Mep| {
            path.is_some_and(|path| {
                (path.incoming, &path.out.via, path.out.label) == (incoming, &out.via, out.label)
            })
        };
        let outdated = self.paths.get(name).is_some_and(|mep| !holds(mep));
        if outdated {
            if let Some(run) = self.paths.remove(name).and_then(|mep| mep.run) {
                run.report(cx, name, &Err(Failure::Reconfigured));
            }
            self.timers.cancel(&Task::Source(name.clone()));
            self.timers.cancel(&Task::Peer(name.clone()));
        }
        if let Some(path) = path {
            self.start_soon(cx.now, path);
        }
        outdated
    }

    /// A path, or a section that may carry paths, works again. A MIP may have restarted meanwhile.
    pub fn came_up(&mut self, cx: &mut Context, name: &Name) {
        if let Some(mep) = self.paths.get_mut(name) {
            mep.status.located = None;
        }
        if !self.paths.is_empty() {
            if self.revived.is_empty() {
                self.timers.set(Task::Sweep, cx.now + SWEEP_DELAY);
            }
            self.revived.insert(name.clone());
        }
    }

    fn sweep(&mut self, cx: &mut Context) {
        let mut revived = std::mem::take(&mut self.revived);
        let lsps = revived.iter().filter_map(|name| cx.config.lsps.get(name));
        revived.extend(lsps.filter_map(|lsp| lsp.tunnel.clone()).collect::<Vec<_>>());
        let is_revived = |path: &Path| {
            let mut beneath = section::layers(cx, path.out).into_iter().map(|out| out.via.name());
            revived.contains(path.name) || beneath.any(|name| revived.contains(name))
        };
        let paths = self.paths.keys().filter_map(|name| Path::named(cx.config, name));
        let mut paths: Vec<_> = paths.filter(is_revived).collect();
        // The map's order differs from run to run, and a simulation must repeat.
        paths.sort_unstable_by_key(|path| path.incoming);
        paths.into_iter().for_each(|path| self.start_soon(cx.now, path));
    }

    /// Does one thing that is due, and returns how many messages to allow for it.
    pub fn serve(&mut self, cx: &mut Context) -> Option<usize> {
        Some(match self.timers.pop_due(cx.now)? {
            Task::Source(name) => Path::named(cx.config, &name).map_or(0, |p| self.request(cx, p)),
            Task::Peer(name) => Path::named(cx.config, &name).map_or(0, |p| self.ask_mips(cx, p)),
            Task::Sweep => {
                self.sweep(cx);
                0
            }
        })
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.timers.next_deadline()
    }

    pub fn announcers(&self) -> [&CrowdAnnouncer; 3] {
        [&self.successes, &self.failures, &self.breaks]
    }

    /// Reports the events that were withheld.
    pub fn catch_up(&mut self, cx: &mut Context) {
        for announcer in [&mut self.successes, &mut self.failures, &mut self.breaks] {
            announcer.catch_up(cx);
        }
    }

    /// Keeps the result of a numbering in either role, and logs it if it is news.
    pub fn conclude(&mut self, cx: &mut Context, path: Path, result: Result<u8, Failure>) {
        let status = &mut self.mep(path).status;
        match result {
            Ok(mips) => {
                let recovered = status.failure.take().is_some();
                if status.mips.replace(mips) != Some(mips) || recovered {
                    let text = format!("numbered: {mips} MIP{}", if mips == 1 { "" } else { "s" });
                    self.successes.announce(cx, Severity::Info, "path_numbered", path.name, text);
                }
            }
            Err(failure) if status.failure.as_ref() == Some(&failure) => {}
            Err(failure) => {
                let text = format!("numbering failed: {}", status.failure.insert(failure));
                self.failures.announce(cx, Severity::Alarm, "numbering_failed", path.name, text);
            }
        }
    }

    /// Keeps what the probes of a path whose BFD is down have found, and logs it if it is news.
    pub fn locate(&mut self, cx: &mut Context, name: &Name, found: Option<Break>, is_first: bool) {
        let Some(mep) = self.paths.get_mut(name) else { return };
        if std::mem::replace(&mut mep.status.located, found) == found && !is_first {
            return;
        }
        let (severity, kind, text) = match found {
            Some(place) => (Severity::Alarm, "break_located", format!("the break lies {place}")),
            None => {
                (Severity::Info, "no_break_found", "BFD is down, but the far MEP answers".into())
            }
        };
        self.breaks.announce(cx, severity, kind, name, text);
    }
}
