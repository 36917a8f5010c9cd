//! Which thread runs where.

use nix::sched::{CpuSet, sched_getaffinity, sched_setaffinity};
use nix::unistd::Pid;

use crate::failure::Failure;

const THIS_THREAD: Pid = Pid::from_raw(0);

pub struct Placement {
    /// Each worker's CPU, if it is pinned. There is at least one worker.
    pub workers: Vec<Option<usize>>,
    /// The CPUs of all other threads.
    pub others: Vec<usize>,
}

impl Placement {
    /// Moves the calling thread, and so all that it starts later, off the `pinned` workers' CPUs,
    /// unless that leaves none.
    pub fn settle(pinned: &[usize]) -> Result<Self, Failure> {
        let ours = sched_getaffinity(THIS_THREAD).map_err(Failure::system("read the CPU set"))?;
        let ours = Vec::from_iter((0..CpuSet::count()).filter(|&cpu| ours.is_set(cpu) == Ok(true)));
        // A worker may have an isolated CPU, which is outside our own set: only trying tells.
        if let Some(&cpu) = pinned.iter().find(|&&cpu| pin(&[cpu]).is_err()) {
            return Err(Failure::NoSuchCpu { cpu, usable: list(&ours) });
        }

        let free = Vec::from_iter(ours.iter().copied().filter(|cpu| !pinned.contains(cpu)));
        let others = if free.is_empty() { ours } else { free };
        pin(&others).map_err(Failure::system("set the CPU set"))?;
        let workers = match pinned {
            [] => vec![None],
            _ => pinned.iter().copied().map(Some).collect(),
        };
        Ok(Self { workers, others })
    }

    pub fn is_crowded(&self) -> bool {
        self.workers.iter().flatten().any(|cpu| self.others.contains(cpu))
    }
}

pub fn pin(cpus: &[usize]) -> nix::Result<()> {
    let mut set = CpuSet::new();
    cpus.iter().try_for_each(|&cpu| set.set(cpu))?;
    sched_setaffinity(THIS_THREAD, &set)
}

/// Ascending CPUs in the notation of Linux and of the EAL, such as `0-3,8`.
pub fn list(cpus: &[usize]) -> String {
    let runs = cpus.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    runs.collect::<Vec<_>>().join(",")
}

#[cfg(test)]
mod tests {
    #[test]
    fn neighbouring_cpus_are_listed_as_a_range() {
        assert_eq!(super::list(&[0, 1, 2, 5, 8, 9]), "0-2,5,8-9");
    }
}
