//! Parsing a piece of a file, and finding a key in it.

use toml::de::{DeTable, DeValue};

use super::cut::{MAX_PIECE_BYTES, MAX_TABLE_BYTES};
use crate::fault::{Fault, Place, Result, Spot};

/// Whole tables, which are a TOML document by themselves.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    pub text: &'a str,
    pub start: Place,
}

impl<'a> Piece<'a> {
    pub fn parse(self) -> Result<DeValue<'a>> {
        if self.text.len() > MAX_PIECE_BYTES {
            return Err(self.too_long());
        }
        match DeTable::parse(self.text) {
            Ok(table) => Ok(DeValue::Table(table.into_inner())),
            Err(error) => Err(self.syntax_fault(&error)),
        }
    }

    /// A bracket left open also makes the rest of a large file one piece, and is the likelier cause.
    fn too_long(self) -> Box<Fault> {
        let head =
            self.text.as_bytes()[..MAX_PIECE_BYTES / 64].iter().rposition(|&byte| byte == b'\n');
        let head = &self.text[..head.unwrap_or(0)];
        match DeTable::parse(head) {
            Err(error) if error.span().is_some_and(|span| span.end < head.trim_end().len()) => {
                self.syntax_fault(&error)
            }
            _ => self.start.fault(format!(
                "more than {} MiB follow without a [[header]]; give each entry its own",
                MAX_TABLE_BYTES >> 20
            )),
        }
    }

    fn syntax_fault(self, error: &toml::de::Error) -> Box<Fault> {
        let offset = error.span().map_or(0, |span| span.start);
        let (before, after) = self.text.split_at_checked(offset).unwrap_or(("", ""));
        let line = [before.rsplit('\n').next(), after.lines().next()];
        let cause = line.into_iter().flatten().flat_map(str::chars).find_map(|c| match c {
            '“' | '”' | '„' | '‘' | '’' => {
                Some("; use straight quotes (\"), not typographic ones")
            }
            '\u{a0}' | '\u{2000}'..='\u{200d}' | '\u{202f}' | '\u{3000}' | '\u{feff}' => {
                Some("; this line has a non-breaking or invisible space: use a plain one")
            }
            '\0' => Some("; this is not text, or mixes UTF-16 with UTF-8: save it as UTF-8"),
            _ => None,
        });
        let cause = cause.unwrap_or(match error.message() {
            _ if line.into_iter().flatten().any(|part| part.starts_with("```")) => {
                "; remove the Markdown fence"
            }
            // These code pages use the byte of a backslash as the second of a character.
            _ if before
                .strip_suffix('\\')
                .is_some_and(|it| it.ends_with(|c: char| !c.is_ascii())) =>
            {
                "; if this file is in Shift-JIS, GBK or Big5, save it as UTF-8"
            }
            "duplicate key" => "; set it once, whatever its letter case, and start each entry with [[double brackets]]",
            message
                if ["float", "number", "time", "date"]
                    .iter()
                    .any(|kind| message.contains(kind)) =>
            {
                "; an address goes in \"quotes\""
            }
            _ => "",
        });
        self.start.plus(offset).fault(format!("{}{cause}", error.message()))
    }

    /// The place of the value that `spot` names, or of the nearest table around it.
    pub fn find(self, spot: &Spot) -> Option<Place> {
        if spot.key.is_empty() {
            return None;
        }
        let document = self.parse().ok()?;
        let lists = document.as_table()?.values().filter_map(|value| value.get_ref().as_array());
        let mut found =
            lists.flatten().find(|entry| self.start.plus(entry.span().start) == spot.place)?;
        for step in spot.key.split('.') {
            let next = match found.get_ref() {
                DeValue::Array(list) => step.parse().ok().and_then(|i: usize| list.get(i)),
                DeValue::Table(table) => (table.iter()).find_map(|(key, value)| {
                    key.get_ref().eq_ignore_ascii_case(step).then_some(value)
                }),
                _ => None,
            };
            found = next.unwrap_or(found);
        }
        Some(self.start.plus(found.span().start))
    }
}
