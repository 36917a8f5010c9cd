//! Whether DPDK's memory comes from hugepages.

use std::fs;
use std::path::Path;

use crate::failure::Failure;

const MIB: usize = 1 << 20;
/// For the drivers' own rings and tables.
const SPARE: usize = 48 * MIB;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Memory {
    Hugepages,
    /// Ordinary pages, of which only those that are touched cost anything.
    Ordinary {
        mebibytes: usize,
    },
}

impl Memory {
    /// `footprint` gives the size of the packet pool, with hugepages or without.
    pub fn choose(wish: Option<bool>, footprint: impl Fn(bool) -> usize) -> Result<Self, Failure> {
        let needed = |hugepages| (footprint(hugepages) + SPARE).div_ceil(MIB);
        let free = free_hugepage_bytes() / MIB;
        match wish {
            None | Some(true) if free >= needed(true) => Ok(Self::Hugepages),
            None | Some(false) => Ok(Self::Ordinary { mebibytes: needed(false) }),
            Some(true) => {
                let reserved = number(Path::new("/proc/sys/vm/nr_hugepages")).unwrap_or(0);
                let advice = reserved + (needed(true) - free).div_ceil(2);
                Err(Failure::TooFewHugepages { needed: needed(true), free, advice })
            }
        }
    }

    /// Neither kind leaves a file behind, so daemons never collide and `kill -9` needs no cleaning.
    pub fn eal_options(self) -> Vec<String> {
        match self {
            Self::Hugepages => vec!["--in-memory".into()],
            Self::Ordinary { mebibytes } => {
                vec!["--no-huge".into(), "--no-shconf".into(), format!("-m{mebibytes}")]
            }
        }
    }
}

/// Over all page sizes, less what other processes have been promised.
fn free_hugepage_bytes() -> usize {
    let sizes = fs::read_dir("/sys/kernel/mm/hugepages").into_iter().flatten().flatten();
    let bytes = sizes.filter_map(|size| {
        let name = size.file_name().into_string().ok()?;
        let kibibytes: usize = name.strip_prefix("hugepages-")?.strip_suffix("kB")?.parse().ok()?;
        let count = |file| number(&size.path().join(file));
        Some(count("free_hugepages")?.saturating_sub(count("resv_hugepages")?) * kibibytes * 1024)
    });
    bytes.sum()
}

fn number(file: &Path) -> Option<usize> {
    fs::read_to_string(file).ok()?.trim().parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    const MORE_THAN_ANY_MACHINE_HAS: usize = 1 << 50;

    #[test]
    fn too_few_hugepages_are_an_error_only_if_they_were_asked_for() {
        let choose = |wish| Memory::choose(wish, |_| MORE_THAN_ANY_MACHINE_HAS);
        assert!(matches!(choose(None), Ok(Memory::Ordinary { .. })));
        assert!(matches!(choose(Some(false)), Ok(Memory::Ordinary { .. })));
        let sentence = choose(Some(true)).unwrap_err().to_string();
        assert!(sentence.contains("sysctl vm.nr_hugepages="), "{sentence}");
    }
}
