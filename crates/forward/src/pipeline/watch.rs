//! Recording a frame's steps for the taps that are open.

use buffer::Buffer;
use config::{Name, Phb};

use super::Pass;
use crate::tables::{Link, MAX_FRAME_LEN};
use crate::trace::{Point, Record, Step, Steps};

/// The frame that is being watched.
pub(super) struct Watch {
    interface: Option<Name>,
    steps: Steps,
    /// The frame as it was before its steps.
    frame: Vec<u8>,
}

impl Watch {
    pub fn new() -> Self {
        Self { interface: None, steps: Steps::new(), frame: Vec::with_capacity(MAX_FRAME_LEN) }
    }
}

impl<B: Buffer> Pass<'_, B> {
    /// Has `process` deal with the frame, and tells the taps what it did.
    #[cold]
    pub(super) fn watch(
        &mut self,
        point: Point,
        interface: Option<Name>,
        frame: B,
        process: impl FnOnce(&mut Self, B),
    ) {
        let watch = &mut self.lane.watch;
        watch.interface = interface;
        watch.frame.clear();
        watch.frame.extend(frame.bytes().iter().take(MAX_FRAME_LEN));
        process(self, frame);
        let at = self.now();
        let watch = &mut self.lane.watch;
        let record =
            Record { at, point, interface: watch.interface.take(), steps: watch.steps.take() };
        self.feeds
            .iter()
            .for_each(|feed| feed.offer(self.lane.index, &record, &self.lane.watch.frame));
    }

    #[inline(always)]
    pub(super) fn note(&mut self, step: impl FnOnce() -> Step) {
        if !self.feeds.is_empty() {
            self.record(step());
        }
    }

    /// The last step always stays, since it says how the frame ended.
    #[cold]
    fn record(&mut self, step: Step) {
        let steps = &mut self.lane.watch.steps;
        steps.truncate(steps.capacity() - 1);
        steps.push(step);
    }

    /// The frame turns out to belong to a sub-interface.
    #[inline(always)]
    pub(super) fn seen_on(&mut self, link: &Link) {
        if !self.feeds.is_empty() {
            self.lane.watch.interface = Some(link.name.clone());
        }
    }

    #[cold]
    pub(super) fn watch_sent(&mut self, link: &Link, phb: Phb, frame: &[u8]) {
        self.record(Step::Sent { interface: link.name.clone(), phb });
        self.offer(Point::Sent, &link.name, None, frame);
    }

    pub(super) fn watch_lost(&mut self, interface: &Name, step: Step, frame: &[u8]) {
        if !self.feeds.is_empty() {
            self.offer(Point::Lost, interface, Some(step), frame);
        }
    }

    fn offer(&mut self, point: Point, interface: &Name, step: Option<Step>, frame: &[u8]) {
        let record = Record {
            at: self.now(),
            point,
            interface: Some(interface.clone()),
            steps: step.into_iter().collect(),
        };
        self.feeds.iter().for_each(|feed| feed.offer(self.lane.index, &record, frame));
    }
}
