//! Start-up, memory, a one-entry reload and `show lfib`, on a real daemon with many transit entries.
//!
//! `LSRD_BIN_DIR=target/release cargo bench -p lab --bench large_tables [-- ENTRIES...]`

use std::fmt::Write;
use std::path::Path;
use std::time::{Duration, Instant};
use std::{env, fs};

use lab::{Lab, Node, binary};

const STARTS: usize = 3;
const RELOADS: u32 = 7;

const CONFIG: &str = r#"
    include = ["many.toml", "one.toml"]
    node = { name = "b", node_id = "192.0.2.2" }
    interface = [{ name = "west" }, { name = "east" }]
"#;

fn main() {
    let sizes: Vec<u32> = env::args().filter_map(|argument| argument.parse().ok()).collect();
    for entries in if sizes.is_empty() { vec![1, 100_000, 1_000_000] } else { sizes } {
        measure(entries);
    }
}

fn measure(entries: u32) {
    println!("{entries} transit entries (median, then least and most)");
    let lab = Lab::new();
    let one = lab.directory().join("one.toml");
    write_transits(&lab.directory().join("many.toml"), 17..16 + entries, 0);
    write_transits(&one, 16..17, 0);
    let node = lab.node(CONFIG);

    let starts = (0..STARTS).map(|_| {
        node.stop();
        time(|| node.start()).as_secs_f64()
    });
    report("until `status` succeeds, s", starts);
    memory(&node, "after the start");

    let reloads = (1..=RELOADS).map(|round| {
        write_transits(&one, 16..17, round);
        let summary = node.json("reload")["summary"].take();
        assert_eq!(summary["modified"], 1);
        ["read", "compare", "apply"]
            .map(|step| summary[format!("{step}_seconds")].as_f64().unwrap())
    });
    let reloads: Vec<_> = reloads.collect();
    report("reload: reading, s", reloads.iter().map(|[read, ..]| *read));
    let changing = reloads.iter().map(|[_, compare, apply]| 1e3 * (compare + apply));
    report("reload: comparing and applying, ms", changing);
    memory(&node, "after the reloads");

    let [lsrctl, socket] =
        [binary("lsrctl"), node.socket_path()].map(|it| it.display().to_string());
    let show = || {
        let lines = lab.namespace().run(&format!("{lsrctl} --socket {socket} show lfib | wc -l"));
        assert_eq!(lines.trim().parse(), Ok(entries + 1));
    };
    println!("  {:38}{:.3}", "`show lfib`, s", time(show).as_secs_f64());
}

fn write_transits(path: &Path, labels: std::ops::Range<u32>, shift: u32) {
    let mut text = String::new();
    for label in labels {
        let out = format!("{{ via = \"east\", label = {} }}", label + shift);
        writeln!(text, "[[transit]]\nin = {{ label = {label} }}\nout = {out}\n").unwrap();
    }
    fs::write(path, text).unwrap();
}

fn time(work: impl FnOnce()) -> Duration {
    let start = Instant::now();
    work();
    start.elapsed()
}

fn report(what: &str, samples: impl Iterator<Item = f64>) {
    let mut samples: Vec<_> = samples.collect();
    samples.sort_by(f64::total_cmp);
    let [median, least, most] = [samples.len() / 2, 0, samples.len() - 1].map(|at| samples[at]);
    println!("  {what:38}{median:.3} ({least:.3} to {most:.3})");
}

/// The whole process, with its packet pools.
fn memory(node: &Node, when: &str) {
    let status = fs::read_to_string(format!("/proc/{}/status", node.pid())).unwrap();
    let [resident, peak] = ["VmRSS:", "VmHWM:"].map(|field| {
        let value = status.lines().find_map(|line| line.strip_prefix(field)).unwrap();
        value.trim_end_matches("kB").trim().parse::<u64>().unwrap() / 1024
    });
    println!("  {:38}{resident} (peak {peak})", format!("resident {when}, MiB"));
}
