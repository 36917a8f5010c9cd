//! Events about one subject, at a rate that no peer can raise.

use config::Name;
use wire::time::RateLimiter;

use crate::{Context, Severity};

#[derive(Debug)]
pub(crate) struct Announcer {
    limiter: RateLimiter,
    withheld: u64,
}

impl Default for Announcer {
    fn default() -> Self {
        Self { limiter: RateLimiter::new(2, 20), withheld: 0 }
    }
}

impl Announcer {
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
            count => format!("{text} (after {count} changes too fast to report)"),
        };
        cx.event(severity, kind, subject, text);
    }
}
