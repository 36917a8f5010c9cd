//! Events at a rate that no peer can raise.

use config::Name;
use wire::time::RateLimiter;

use crate::{Context, Severity};

/// For the events of one kind, which thousands of paths may cause at once.
pub(crate) type CrowdAnnouncer = Announcer<100>;

/// Lets `BURST` events through, then two a second. The default suits those of one path.
#[derive(Debug)]
pub(crate) struct Announcer<const BURST: u32 = 20> {
    limiter: RateLimiter,
    withheld: u64,
}

impl<const BURST: u32> Default for Announcer<BURST> {
    fn default() -> Self {
        Self { limiter: RateLimiter::new(2, BURST), withheld: 0 }
    }
}

impl<const BURST: u32> Announcer<BURST> {
    pub fn announce(
        &mut self,
        cx: &mut Context,
        severity: Severity,
        kind: &'static str,
        subject: &Name,
        text: String,
    ) {
        if !self.limiter.admit(cx.now) {
            self.withheld += 1;
            return;
        }
        let text = match std::mem::take(&mut self.withheld) {
            0 => text,
            count => format!("{text} (after {count} events too fast to report)"),
        };
        cx.event(severity, kind, subject, text);
    }
}
