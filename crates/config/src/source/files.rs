//! Reading the main file and following its includes, within limits.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use hashbrown::HashSet;

use super::Sources;
use super::pattern::{Search, is_pattern};
use crate::fault::{Fault, Result, quoted};

/// The size of all files together.
pub const MAX_TOTAL_BYTES: usize = 512 << 20;
pub const MAX_FILES: usize = 100_000;
/// How many includes may lead to a file.
pub const MAX_INCLUDE_DEPTH: usize = 16;

impl Sources {
    pub fn add_alone(&mut self, bytes: &[u8]) -> Result<()> {
        self.make_room(bytes.len() as u64).map_err(|error| Fault::nowhere(error.to_string()))?;
        match self.add(Path::new("<text>"), bytes.to_vec())?.first() {
            Some((_, place)) => Err(place.fault("only a file can include others")),
            None => Ok(()),
        }
    }

    pub fn add_tree(&mut self, path: &Path) -> Result<()> {
        let unreadable = |error| Fault::nowhere(format!("{}: {error}", path.display()));
        let bytes = self.read(path).map_err(unreadable)?;
        let mut seen = path.canonicalize().into_iter().collect();
        self.add_with_includes(path, bytes, 0, &mut seen, &mut Search::default())
    }

    fn add_with_includes(
        &mut self,
        path: &Path,
        bytes: Vec<u8>,
        depth: usize,
        seen: &mut HashSet<PathBuf>,
        search: &mut Search,
    ) -> Result<()> {
        let directory = path.parent().unwrap_or(path);
        for (pattern, place) in self.add(path, bytes)? {
            let is_glob = is_pattern(directory, &pattern);
            let paths = if is_glob {
                search.expand(directory, &pattern).map_err(|why| place.fault(why))?
            } else {
                vec![directory.join(pattern)]
            };
            for path in paths {
                let refuse = |why: &dyn std::fmt::Display| {
                    place.fault(format!("cannot include {}: {why}", quoted(path.display())))
                };
                if !seen.insert(path.canonicalize().map_err(|error| refuse(&error))?) {
                    // So `*.toml` can stand in a file that it matches.
                    if is_glob {
                        continue;
                    }
                    return Err(refuse(
                        &"it is already being read; includes cannot loop or repeat",
                    ));
                }
                if depth == MAX_INCLUDE_DEPTH {
                    return Err(refuse(&format!("includes nest at most {MAX_INCLUDE_DEPTH} deep")));
                }
                let bytes = self.read(&path).map_err(|error| refuse(&error))?;
                self.add_with_includes(&path, bytes, depth + 1, seen, search)?;
            }
        }
        Ok(())
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        // Look before opening: opening a FIFO waits for a writer, and a device may never end.
        let metadata = fs::metadata(path)?;
        if !metadata.is_file() {
            let kind = if metadata.is_dir() { "a directory" } else { "a pipe, socket or device" };
            return Err(io::Error::other(format!("it is {kind}, not a regular file")));
        }
        self.make_room(metadata.len())?;
        let mut bytes = Vec::with_capacity(metadata.len() as usize);
        fs::File::open(path)?.take(MAX_TOTAL_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        self.make_room(bytes.len() as u64)?;
        Ok(bytes)
    }

    fn make_room(&self, bytes: u64) -> io::Result<()> {
        let limit = if self.files.len() == MAX_FILES {
            format!("{MAX_FILES} files")
        } else if u64::from(self.end().0) + bytes > MAX_TOTAL_BYTES as u64 {
            format!("{} MiB in all", MAX_TOTAL_BYTES >> 20)
        } else {
            return Ok(());
        };
        Err(io::Error::other(format!("too large: a configuration is at most {limit}")))
    }
}
