//! Events go to the log, within a limit, and to whoever has subscribed.

use api::text::escape;
use crossbeam_channel::Sender;
use oam::{Event, Severity};
use wire::time::RateLimiter;

const LOG_LINES_PER_SECOND: u32 = 10;
const LOG_BURST: u32 = 100;

pub(crate) struct Events {
    subscribers: Vec<Sender<Event>>,
    log_limiter: RateLimiter,
    not_logged: u64,
}

impl Events {
    pub fn new() -> Self {
        Self {
            subscribers: Vec::new(),
            log_limiter: RateLimiter::new(LOG_LINES_PER_SECOND, LOG_BURST),
            not_logged: 0,
        }
    }

    pub fn subscribe(&mut self, subscriber: Sender<Event>) {
        self.subscribers.push(subscriber);
    }

    pub fn publish(&mut self, event: &Event) {
        self.subscribers.retain(|subscriber| subscriber.try_send(event.clone()).is_ok());
        if !self.log_limiter.admit(event.at) {
            self.not_logged += 1;
            return;
        }
        if self.not_logged > 0 {
            tracing::warn!(
                "{} events came too fast to be logged",
                std::mem::take(&mut self.not_logged)
            );
        }
        let (subject, text) = (escape(event.subject.as_str()), escape(&event.text));
        match event.severity {
            Severity::Info => tracing::info!(event = event.kind, "{subject}: {text}"),
            Severity::Alarm => tracing::warn!(event = event.kind, "{subject}: {text}"),
        }
    }
}
