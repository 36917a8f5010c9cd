//! Events that thousands of paths, or a neighbour's packets, may cause at once.

use config::Name;
use wire::time::RateLimiter;

use crate::{Context, Severity};

#[derive(Debug)]
pub(super) struct Log {
    limit: RateLimiter,
    left_out: u64,
}

impl Default for Log {
    fn default() -> Self {
        Self { limit: RateLimiter::new(2, 100), left_out: 0 }
    }
}

impl Log {
    pub fn event(
        &mut self,
        cx: &mut Context,
        severity: Severity,
        kind: &'static str,
        subject: &Name,
        mut text: String,
    ) {
        if !self.limit.admit(cx.now) {
            self.left_out += 1;
            return;
        }
        if let left_out @ 1.. = std::mem::take(&mut self.left_out) {
            text += &format!(" ({left_out} earlier events of path numbering were left out)");
        }
        cx.event(severity, kind, subject, text);
    }
}
