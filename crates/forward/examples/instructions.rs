//! Runs one of the pipeline's paths and prints the number of packets, for callgrind to count.
//! Without an argument it lists the paths.

#[path = "../benches/pipeline/workload.rs"]
mod workload;

const BURSTS: usize = 1000;

fn main() {
    let Some(path) = std::env::args().nth(1) else {
        return println!("{}", workload::PATHS.join("\n"));
    };
    let mut workload = workload::Workload::new(&path);
    (0..BURSTS).for_each(|_| workload.run_burst());
    println!("{}", BURSTS * buffer::BURST);
}
