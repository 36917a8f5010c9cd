//! What reaches the slow path, and with what context (RFC 5960 sections 2 and 4).

use std::sync::Arc;

use buffer::{Buffer, Burst, HeapBuffer};
use config::Config;
use forward::{
    DropReason, Epoch, Io, Pipeline, PortId, Priority, Punt, PuntQueue, PuntReceiver, Tables,
    Writer,
};
use sim::frame::{self, mpls};
use wire::punt::Reason;
use wire::{MacAddr, Time};

use crate::router::*;

const PATHS: &str = r#"
    [[lsp]]
    name = "tail"
    in = { label = 100 }
    [[transit]]
    in = { label = 200 }
    out = { via = "east", label = 201 }
    [[transit]]
    in = { label = 300 }
    out = { via = "east", label = 301 }
    pseudowire = true
    [[pseudowire]]
    name = "pw"
    attachment = "north"
    in = { label = 400 }
    out = { via = "east", label = 401 }
"#;

const UNKNOWN_CHANNEL: [u8; 8] = [0x10, 0, 0x12, 0x34, 1, 2, 3, 4];
const BFD: [u8; 8] = [0x10, 0, 0, 0x22, 0, 0, 0, 0];

#[test]
fn the_g_ach_of_a_section_an_lsp_and_a_pseudowire_is_dispatched_by_channel_type() {
    let mut router = Router::new(PATHS);
    let stacks: [&[(u32, u8)]; 9] = [
        &[(13, 1)],
        &[(100, 64), (13, 1)],
        &[(100, 1), (13, 1)],
        &[(200, 1), (13, 1)],
        &[(100, 64), (400, 64)],
        &[(100, 64), (400, 64), (13, 1)],
        &[(100, 64), (400, 1)],
        &[(100, 64), (300, 1)],
        &[(100, 64), (1, 64), (400, 64)],
    ];
    for stack in stacks {
        router.assert_drops("west", &mpls(stack, &UNKNOWN_CHANNEL), "unknown_channel");
    }
}

#[test]
fn the_g_ach_carries_no_client_traffic() {
    let mut router = Router::new(&(PATHS.to_owned() + &routes("east")));
    let in_channel = [&[0x10, 0, 0, 0x21][..], &v4(64)].concat();
    for stack in [&[(13, 1)][..], &[(100, 64), (13, 1)], &[(400, 64)]] {
        assert_eq!(router.receive("west", &mpls(stack, &in_channel)), []);
    }
    assert_eq!(router.net["r"].drops().iter().map(|(_, count)| count).sum::<u64>(), 3);
}

#[test]
fn the_gal_must_be_at_the_bottom_and_be_followed_by_an_ach() {
    let mut router = Router::new(PATHS);
    router.assert_drops("west", &mpls(&[(13, 1), (200, 64)], &UNKNOWN_CHANNEL), "misplaced_label");
    router.assert_drops("west", &mpls(&[(13, 1)], &v4(64)), "bad_ach");
    router.assert_drops("west", &mpls(&[(13, 1)], &[0x11, 0, 0, 0x22]), "bad_ach");
}

#[test]
fn an_expired_pseudowire_packet_is_not_taken_for_ip() {
    let mut router =
        Router::new(&(PATHS.to_owned() + "[[route]]\nprefix = \"0.0.0.0/0\"\nvia = \"west\""));
    router.assert_drops("west", &mpls(&[(300, 1)], &v4(64)), "ttl_expired");
    router.assert_drops("west", &mpls(&[(400, 1)], &v4(64)), "ttl_expired");
}

/// A worker whose slow path never runs.
struct Worker {
    tables: Arc<Tables>,
    pipeline: Pipeline<HeapBuffer>,
    punts: PuntReceiver<HeapBuffer>,
    clock: Clock,
}

struct Clock(Time);

impl Io<HeapBuffer> for Clock {
    fn now(&self) -> Time {
        self.0
    }

    fn owns(&self, _: PortId) -> bool {
        true
    }

    fn transmit(&mut self, _: PortId, frames: &mut Burst<HeapBuffer>) {
        frames.clear();
    }

    fn hand_over(&mut self, _: PortId, frame: HeapBuffer, _: Priority) -> Result<(), HeapBuffer> {
        Err(frame)
    }
}

impl Worker {
    fn new(extra: &str) -> Self {
        let config: Arc<Config> =
            Router::new(&(PATHS.to_owned() + extra)).net["r"].config().clone();
        let tables = Writer::new(&config, &[MacAddr::default(); 4], 1).tables().clone();
        let (pipeline, punts) = Pipeline::new(tables.clone(), 0);
        Self { tables, pipeline, punts, clock: Clock(sim::START) }
    }

    fn receive(&mut self, port: PortId, frame: &[u8]) {
        let mut burst = [HeapBuffer::new(frame)].into_iter().collect();
        self.pipeline.receive(&Epoch::pin(), &mut self.clock, port, &mut burst);
    }
}

#[test]
fn a_punt_carries_its_interface_its_stack_its_reason_and_its_time() {
    let mut worker = Worker::new("[[interface]]\nname = \"ten\"\nparent = \"south\"\nvlan = 10");
    let arriving = frame::tagged(&mpls(&[(100, 7), (200, 1), (13, 1)], &UNKNOWN_CHANNEL), 10);
    worker.receive(2, &arriving);
    let (Punt { link, at, reason, header_len, popped, .. }, frame) =
        worker.punts.pop(PuntQueue::Oam).unwrap();
    assert_eq!(worker.tables.link_name(link).unwrap().as_str(), "ten");
    assert_eq!((at, reason, header_len, popped), (sim::START, Reason::LabelExpired, 18, 1));
    assert_eq!(frame.bytes(), arriving);
}

#[test]
fn a_flood_of_punts_is_policed_and_leaves_room_for_bfd() {
    let mut worker = Worker::new("[punt]\nexception = 100\noam = 0");
    let echo = [0x10, 0, 0, 0x25, 0, 0, 0, 0];
    for _ in 0..5000 {
        worker.receive(0, &mpls(&[(200, 1)], &v4(64)));
        worker.receive(0, &mpls(&[(200, 1), (13, 1)], &BFD));
        worker.receive(0, &mpls(&[(100, 64), (13, 1)], &echo));
    }
    worker.receive(0, &mpls(&[(100, 64), (13, 1)], &BFD));
    let queued =
        PuntQueue::ALL.map(|queue| std::iter::from_fn(|| worker.punts.pop(queue)).count() as u64);
    let [continuity, neighbour, oam, exception] = queued;
    assert_eq!((continuity, neighbour, exception), (1, 0, 100));
    assert_eq!(worker.tables.dropped(DropReason::PuntPoliced), 9900);
    assert!(oam < 5000, "the queue is not bounded");
    assert_eq!(worker.tables.dropped(DropReason::PuntQueueFull), 5000 - oam);
}
