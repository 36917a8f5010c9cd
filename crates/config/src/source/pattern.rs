//! The files that an include pattern matches.
//!
//! `glob` only matches names here: its own walk hides some I/O errors, drops names that are not
//! UTF-8, and cannot be bounded. A file that is missed would be deleted by a reload.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{fs, io};

use glob::Pattern;

use super::MAX_FILES;
use crate::fault::quoted;

/// How many directory entries all patterns together may look at.
pub const MAX_DIRECTORY_ENTRIES: usize = 1_000_000;

/// Whether `text` has wildcards, and is not simply the name of something in `directory`.
pub fn is_pattern(directory: &Path, text: &str) -> bool {
    has_wildcards(text) && directory.join(text).symlink_metadata().is_err()
}

fn has_wildcards(text: &str) -> bool {
    text.contains(['*', '?', '['])
}

/// One component of a pattern.
struct Step<'a> {
    name: &'a OsStr,
    pattern: Option<Pattern>,
    is_last: bool,
}

/// Expands the patterns of one load, which share a budget.
#[derive(Default)]
pub struct Search {
    entries: usize,
}

impl Search {
    /// The matches, in the order of their names.
    pub fn expand(&mut self, directory: &Path, pattern: &str) -> Result<Vec<PathBuf>, String> {
        let steps = steps(pattern)?;
        let mut matches = Vec::new();
        let mut pending = vec![(directory.to_owned(), 0)];
        while let Some((path, depth)) = pending.pop() {
            if let Some(step) = steps.get(depth) {
                let found = self.follow(&path, step).map_err(|error| {
                    format!("cannot search {}: {error}", quoted(or_current(&path).display()))
                })?;
                pending.extend(found.into_iter().rev().map(|path| (path, depth + 1)));
            } else if matches.len() == MAX_FILES {
                return Err(format!("too large: a pattern matches at most {MAX_FILES} files"));
            } else {
                matches.push(path);
            }
        }
        Ok(matches)
    }

    /// What `step` names in `directory`, sorted.
    fn follow(&mut self, directory: &Path, step: &Step) -> io::Result<Vec<PathBuf>> {
        self.spend()?;
        let literal = directory.join(step.name);
        match literal.symlink_metadata() {
            Ok(_) => return Ok(vec![literal]),
            // A link that leads nowhere is not an empty directory: its disk may be missing.
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                or_current(directory).metadata()?;
            }
            Err(error) => return Err(error),
        }
        let Some(pattern) = &step.pattern else { return Ok(Vec::new()) };
        let mut found = Vec::new();
        for entry in fs::read_dir(or_current(directory))? {
            self.spend()?;
            let entry = entry?;
            let name = entry.file_name();
            if !pattern.matches(&name.to_string_lossy()) {
                continue;
            }
            // Hidden files are editors' locks and backups.
            let hidden = name.as_encoded_bytes()[0] == b'.' && !pattern.as_str().starts_with('.');
            let path = directory.join(name);
            let wanted = match step.is_last {
                true => !hidden,
                // The next step reports what cannot be examined.
                false => {
                    entry.file_type()?.is_dir() || path.metadata().map_or(!hidden, |it| it.is_dir())
                }
            };
            if wanted {
                found.push(path);
            }
        }
        found.sort_unstable_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
        Ok(found)
    }

    fn spend(&mut self) -> io::Result<()> {
        self.entries += 1;
        if self.entries > MAX_DIRECTORY_ENTRIES {
            return Err(io::Error::other(format!(
                "patterns may look at {MAX_DIRECTORY_ENTRIES} directory entries in all; use fewer \
                 wildcards"
            )));
        }
        Ok(())
    }
}

fn steps(pattern: &str) -> Result<Vec<Step<'_>>, String> {
    if pattern.contains("**") {
        return Err("a pattern cannot search all subdirectories; use a * for each level".into());
    }
    let count = Path::new(pattern).iter().count();
    let step = |(index, name): (usize, _)| {
        let text = OsStr::to_str(name).filter(|text| has_wildcards(text));
        let pattern = text.map(Pattern::new).transpose();
        let pattern = pattern.map_err(|error| format!("bad pattern: {}", error.msg))?;
        Ok(Step { name, pattern, is_last: index + 1 == count })
    };
    Path::new(pattern).iter().enumerate().map(step).collect()
}

/// The parent of a bare file name is empty, which the system does not take for a directory.
fn or_current(directory: &Path) -> &Path {
    if directory.as_os_str().is_empty() { Path::new(".") } else { directory }
}
