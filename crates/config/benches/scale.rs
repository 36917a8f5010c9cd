//! How long large configurations take to load and to compare, and the memory that they take.
//!
//! `cargo bench -p config [-- CASE...]`. Each case runs in a process of its own, so that its
//! memory figures are its own.

use std::fs::{self, File};
use std::io::{BufWriter, Result, Write};
use std::net::Ipv4Addr;
use std::path::Path;
use std::process::Command;
use std::time::Instant;
use std::{env, hint};

use config::Config;

const HEAD: &str = r#"
[node]
name = "bench"
node_id = "192.0.2.1"
global_id = 64500

[[interface]]
name = "east"
device = "net_null0"
"#;

/// Writes the entry of an index. One that is `changed` differs in one value.
type Entry = fn(&mut dyn Write, u32, bool) -> Result<()>;

const CASES: [(&str, u32, Entry); 6] = [
    ("transits-100k", 100_000, transit),
    ("transits-1m", 1_000_000, transit),
    ("shuffled-1m", 1_000_000, |out, i, changed| transit(out, shuffle(i, 1_000_000), changed)),
    ("lsps-100k", 100_000, lsp),
    ("tunnelled-100k", 100_000, lsp_in_tunnel),
    ("routes-100k", 100_000, route),
];

/// Multiplying by a prime that does not divide `count` visits every index once.
fn shuffle(index: u32, count: u64) -> u32 {
    (u64::from(index) * 618_031 % count) as u32
}

fn transit(out: &mut dyn Write, index: u32, changed: bool) -> Result<()> {
    let (from, to) = (16 + index, 17 + index + u32::from(changed));
    writeln!(
        out,
        "[[transit]]\nin = {{ label = {from} }}\nout = {{ via = \"east\", label = {to} }}"
    )
}

fn lsp(out: &mut dyn Write, index: u32, changed: bool) -> Result<()> {
    let (from, to) = (16 + index, 17 + index + u32::from(changed));
    writeln!(out, "[[lsp]]\nname = \"l{index}\"\nin = {{ label = {from} }}")?;
    writeln!(out, "out = {{ via = \"east\", label = {to} }}")
}

/// Two LSPs to a tunnel, each with its identifiers and FECs to derive and index.
fn lsp_in_tunnel(out: &mut dyn Write, index: u32, changed: bool) -> Result<()> {
    let (tunnel, lsp_num) = (index / 2, index % 2 + 1);
    if lsp_num == 1 {
        writeln!(out, "[[tunnel]]\nname = \"t{tunnel}\"\ntunnel_num = {tunnel}")?;
        writeln!(out, "peer = {{ node_id = \"192.0.2.2\" }}")?;
    }
    lsp(out, index, changed)?;
    writeln!(out, "tunnel = \"t{tunnel}\"\nlsp_num = {lsp_num}")
}

fn route(out: &mut dyn Write, index: u32, changed: bool) -> Result<()> {
    // 198.18.0.0/15 is for benchmarks (RFC 2544).
    let host = Ipv4Addr::from_bits(Ipv4Addr::new(198, 18, 0, 0).to_bits() + index);
    writeln!(out, "[[route]]\nprefix = \"{host}/32\"\nvia = \"east\"")?;
    writeln!(out, "next_hop = \"198.51.100.{}\"", 1 + u8::from(changed))
}

fn write(path: &Path, count: u32, entry: Entry, changed: Option<u32>) -> Result<()> {
    let mut out = BufWriter::new(File::create(path)?);
    out.write_all(HEAD.as_bytes())?;
    (0..count).try_for_each(|index| entry(&mut out, index, changed == Some(index)))?;
    out.flush()
}

fn mebibytes(field: &str) -> u64 {
    let status = fs::read_to_string("/proc/self/status").expect("this is Linux");
    let line = status.lines().find_map(|line| line.strip_prefix(field)).expect("the field exists");
    line.trim_matches(|c: char| !c.is_ascii_digit()).parse::<u64>().expect("it is a number") >> 10
}

fn run(name: &str, count: u32, entry: Entry) -> Result<()> {
    let directory = tempfile::tempdir()?;
    let path = directory.path().join("bench.toml");
    let load = || Config::load(&path).unwrap_or_else(|error| panic!("{error}"));

    write(&path, count, entry, None)?;
    let start = Instant::now();
    let old = load();
    let (loading, resident) = (start.elapsed(), mebibytes("VmRSS"));

    write(&path, count, entry, Some(count / 2))?;
    let new = load();
    let start = Instant::now();
    let changes = hint::black_box(config::diff(&old, &new));
    let comparing = start.elapsed();
    assert_eq!(changes.len(), 1);

    let peak = mebibytes("VmHWM");
    println!("{name:14} {loading:>9.2?} {resident:>6} MiB {peak:>11} MiB {comparing:>12.1?}");
    Ok(())
}

fn main() -> Result<()> {
    const CHILD: &str = "LSRD_BENCH_CASE";
    if let Some((name, count, entry)) =
        CASES.into_iter().find(|case| env::var(CHILD).is_ok_and(|name| name == case.0))
    {
        return run(name, count, entry);
    }
    let wanted: Vec<String> = env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    println!(
        "{:14} {:>9} {:>10} {:>15} {:>12}",
        "case", "load", "resident", "peak in reload", "diff of one"
    );
    for (name, ..) in CASES {
        if wanted.is_empty() || wanted.iter().any(|word| name.contains(word)) {
            assert!(Command::new(env::current_exe()?).env(CHILD, name).status()?.success());
        }
    }
    Ok(())
}
