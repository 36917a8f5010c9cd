//! The pipeline alone, on heap buffers. The times include filling each frame.

mod workload;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};

use self::workload::{PATHS, Workload};

fn paths(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("pipeline");
    group.throughput(Throughput::Elements(buffer::BURST as u64));
    for path in PATHS {
        let mut workload = Workload::new(path);
        group.bench_function(path, |bencher| bencher.iter(|| workload.run_burst()));
    }
    group.finish();
}

criterion_group!(benches, paths);
criterion_main!(benches);
