//! Several workers, and where the threads run.

use std::fs;

use lab::{Lab, Node, wait_until};

use crate::router::*;

/// The CPUs that each thread may use, by its name.
fn threads(node: &Node) -> Vec<(String, String)> {
    let tasks = fs::read_dir(format!("/proc/{}/task", node.pid())).unwrap();
    let threads = tasks.filter_map(|task| {
        let status = fs::read_to_string(task.ok()?.path().join("status")).ok()?;
        let field = |name| Some(status.lines().find_map(|l| l.strip_prefix(name))?.trim().into());
        field("Name:").zip(field("Cpus_allowed_list:"))
    });
    threads.collect()
}

/// Each port belongs to another worker, so every frame crosses a ring.
#[test]
fn two_workers_on_one_queue_drivers_say_so_and_keep_each_lsp_in_order() {
    let lab = Lab::new();
    let (west, east) = (lab.port("a:west"), lab.port("a:east"));
    let a = lab.node(&Router { dpdk: TWO_WORKERS, ..A }.toml());
    for (port, worker) in [("west", 0), ("east", 1)] {
        let said = format!("{port}: the device cannot spread MPLS over queues, so worker {worker}");
        wait_until("the log says so", || a.log().contains(&said));
        assert!(a.text("status").contains(&said));
        assert_eq!(interface(&a, port)["driver"]["tx_queues"], 1);
    }

    let streams = [stream(&west, &east, 100, 3000, 900), stream(&east, &west, 200, 3000, 900)];
    for tally in streams.map(|stream| stream.finish()) {
        assert_eq!((tally.received, tally.duplicated, tally.reordered), (900, 0, 0));
    }
    assert_stops_whole(&a);
}

#[test]
fn a_device_that_hashes_labels_gets_a_queue_for_each_worker() {
    let lab = Lab::new();
    let a = lab.node(
        r#"
        node = { name = "a", node_id = "192.0.2.1" }
        dpdk = { workers = [0, 1] }
        interface = [{ name = "west", device = "net_null0" }]
        "#,
    );
    assert_eq!(interface(&a, "west")["driver"]["rx_queues"], 2);
    wait_until("both workers have had work", || {
        let status = a.json("status");
        (0..2).all(|worker| status["workers"][worker]["busy_seconds"].as_f64().unwrap() > 0.0)
    });
    assert!(!a.text("status").contains("cannot spread"));
    assert_stops_whole(&a);
}

#[test]
fn a_pinned_worker_has_its_cpu_to_itself() {
    let lab = Lab::new();
    let a = lab.node(&Router { dpdk: "workers = [0]", ..A }.toml());
    let threads = threads(&a);
    let on_cpu_0 = threads.iter().filter(|(_, cpus)| cpus.starts_with('0'));
    assert_eq!(Vec::from_iter(on_cpu_0), [&("worker-0".into(), "0".into())], "{threads:?}");
}

#[test]
fn an_idle_worker_sleeps_unless_it_is_told_not_to() {
    let sleeps_in_an_idle_second = |dpdk| {
        let a = Lab::new().node(&Router { dpdk, ..A }.toml());
        let idle = || a.json("status")["workers"][0]["idle_seconds"].as_f64().unwrap();
        wait_until("the worker has idled for a second", || idle() > 1.0);
        let tasks = fs::read_dir(format!("/proc/{}/task", a.pid())).unwrap().flatten();
        let mut states =
            tasks.filter_map(|task| fs::read_to_string(task.path().join("status")).ok());
        let worker = states.find(|status| status.contains("worker-0")).unwrap();
        let count = worker.lines().find_map(|line| line.strip_prefix("voluntary_ctxt_switches:"));
        count.unwrap().trim().parse::<u32>().unwrap()
    };
    assert!(sleeps_in_an_idle_second("") > 50);
    assert!(sleeps_in_an_idle_second("idle_sleep = false") < 50);
}
