//! The diagnostic that an operator reads.

use std::fmt;

use crate::fault::{Fault, Spot};
use crate::source::Sources;

/// Why a configuration was refused. It displays as the whole diagnostic, safe for a terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub message: String,
    /// `None` if the main file could not be read.
    pub location: Option<Box<Location>>,
    /// The other party to a conflict.
    pub note: Option<Box<(Location, &'static str)>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    pub file: String,
    /// From 1.
    pub line: usize,
    /// In characters, from 1.
    pub column: usize,
    /// The line, or the part of a long one that matters, cut at the column.
    excerpt: (String, String),
}

impl Error {
    pub(crate) fn new(fault: Fault, sources: &Sources) -> Self {
        Self {
            message: printable(&fault.message),
            location: fault.spot.map(|spot| Box::new(Location::new(&spot, sources))),
            note: fault.note.map(|(spot, note)| Box::new((Location::new(&spot, sources), note))),
        }
    }
}

impl Location {
    fn new(spot: &Spot, sources: &Sources) -> Self {
        /// Characters shown on each side of the column.
        const SHOWN: usize = 120;
        let (file, before, after) = sources.split_at(spot);
        let left = before.rsplit('\n').next().unwrap_or_default();
        let right = after.lines().next().unwrap_or_default();
        let column = left.chars().count() + 1;
        let left = match left.char_indices().nth_back(SHOWN) {
            Some((start, _)) => format!("...{}", &left[start..]),
            None => left.to_owned(),
        };
        let right = match right.char_indices().nth(SHOWN) {
            Some((end, _)) => format!("{}...", &right[..end]),
            None => right.to_owned(),
        };
        Self {
            file: printable(&file.to_string_lossy()),
            line: before.bytes().filter(|&byte| byte == b'\n').count() + 1,
            column,
            excerpt: (printable(&left), printable(&right)),
        }
    }

    fn show(&self, f: &mut fmt::Formatter<'_>, message: impl fmt::Display) -> fmt::Result {
        let Self { file, line, column, excerpt: (left, right) } = self;
        let (margin, indent) = (line.to_string().len(), left.chars().count());
        writeln!(f, "{file}:{line}:{column}: {message}")?;
        writeln!(f, "  {line} | {left}{right}")?;
        write!(f, "  {:margin$} | {:indent$}^", "", "")
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.location {
            Some(location) => location.show(f, &self.message)?,
            None => f.write_str(&self.message)?,
        }
        if let Some((location, note)) = self.note.as_deref() {
            writeln!(f)?;
            location.show(f, format_args!("note: {note}"))?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

/// Spells out control codes and invisible characters.
fn printable(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars() {
        match character {
            '"' | '\'' | '\\' => shown.push(character),
            '\t' => shown.push(' '),
            _ => shown.extend(character.escape_debug()),
        }
    }
    shown
}
