//! Asking the slow-path thread, which also runs BFD and so must never be kept for long.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use api::Refusal;
use node::SlowPath;
use wire::Time;

use crate::Control;

/// Work for the slow-path thread, which tells it the time.
pub type Job = Box<dyn FnOnce(&mut SlowPath, Time) + Send>;

/// A job stops at the first item after this.
const SLICE: Duration = Duration::from_micros(150);
/// The most items that are in hand at once.
pub(crate) const PAGE: usize = 1024;

impl Control {
    pub(crate) fn ask<R: Send + 'static>(
        &self,
        job: impl FnOnce(&mut SlowPath, Time) -> R + Send + 'static,
    ) -> Result<R, Refusal> {
        let (answer, answered) = crossbeam_channel::bounded(1);
        self.platform
            .submit(Box::new(move |slow_path, now| drop(answer.send(job(slow_path, now)))));
        answered.recv().map_err(|_| Refusal::failed("lsrd is stopping"))
    }

    /// Has the slow path `visit` each of `items`, a slice at a time, and hands what it finds to
    /// `take` on this thread.
    pub(crate) fn visit<K: Send + 'static, R: Send + 'static, E: From<Refusal>>(
        &self,
        items: impl IntoIterator<Item = K>,
        visit: fn(&mut SlowPath, &K, Time) -> Option<R>,
        mut take: impl FnMut(K, R) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut items = items.into_iter().fuse();
        let (mut waiting, mut found) = (VecDeque::new(), Vec::new());
        loop {
            waiting.extend(items.by_ref().take(PAGE - waiting.len()));
            if waiting.is_empty() {
                return Ok(());
            }
            found.reserve(waiting.len());
            (waiting, found) = self.ask(move |slow_path, now| {
                let end = Instant::now() + SLICE;
                while let Some(item) = waiting.pop_front() {
                    found.extend(visit(slow_path, &item, now).map(|result| (item, result)));
                    if Instant::now() >= end {
                        break;
                    }
                }
                (waiting, found)
            })?;
            found.drain(..).try_for_each(|(item, result)| take(item, result))?;
        }
    }
}
