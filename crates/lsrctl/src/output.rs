//! Standard output. Everything written here is escaped, so that users' text stays text.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::time::{Duration, UNIX_EPOCH};

use api::text::{escape, escape_json};

pub struct Output(BufWriter<Box<dyn Write>>);

impl Output {
    pub fn stdout() -> Self {
        Self(BufWriter::with_capacity(1 << 16, Box::new(io::stdout().lock())))
    }

    /// Writes `text` and ends the line. A newline within `text` is spelled out.
    pub fn line(&mut self, text: impl Display) -> io::Result<()> {
        self.text(text)?;
        self.0.write_all(b"\n")
    }

    /// Writes part of a line.
    pub fn text(&mut self, text: impl Display) -> io::Result<()> {
        self.0.write_all(escape(&text.to_string()).as_bytes())
    }

    pub fn json(&mut self, json: &str) -> io::Result<()> {
        self.0.write_all(escape_json(json).as_bytes())
    }

    /// For what holds no text of a user's.
    pub fn bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all(bytes)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// A cell or a field that may have no value.
pub fn or_dash(value: Option<impl Display>) -> String {
    value.map_or_else(|| "-".into(), |value| value.to_string())
}

/// A time given in nanoseconds since the Unix epoch, in UTC.
pub fn timestamp(time_ns: u64) -> impl Display {
    humantime::format_rfc3339_micros(UNIX_EPOCH + Duration::from_nanos(time_ns))
}

/// How long, in its two largest units: `3d04h`, `5m07s`, `0.2s`.
pub fn age(span: Duration) -> String {
    match span.as_secs() {
        0..60 => format!("{}.{}s", span.as_secs(), span.subsec_millis() / 100),
        s @ 60..3600 => format!("{}m{:02}s", s / 60, s % 60),
        s @ 3600..86400 => format!("{}h{:02}m", s / 3600, s / 60 % 60),
        s => format!("{}d{:02}h", s / 86400, s / 3600 % 24),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_age_has_its_two_largest_units() {
        let ages = [250, 59_999, 307_000, 3_660_000, 273_600_000];
        let ages = ages.map(|ms| age(Duration::from_millis(ms)));
        assert_eq!(ages, ["0.2s", "59.9s", "5m07s", "1h01m", "3d04h"]);
    }
}
