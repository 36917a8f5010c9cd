//! Keeps users' text from acting on a terminal or splitting a line of the log.

use std::borrow::Cow;
use std::fmt::Write;

/// Control codes, line breaks and the marks that reorder the text around them.
pub fn acts(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}')
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn replace(text: &str, spell: impl Fn(&mut String, char) -> std::fmt::Result) -> Cow<'_, str> {
    if !text.contains(acts) {
        return text.into();
    }
    let mut safe = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        if acts(c) {
            spell(&mut safe, c).expect("a String takes any text");
        } else {
            safe.push(c);
        }
    }
    safe.into()
}

/// Spells out whatever would act, as `\n` or `\u{1b}`. Escaping again changes nothing.
pub fn escape(text: &str) -> Cow<'_, str> {
    replace(text, |safe, c| write!(safe, "{}", c.escape_default()))
}

/// The same JSON value, on one line as it came, with escapes that JSON leaves optional.
pub fn escape_json(json: &str) -> Cow<'_, str> {
    replace(json, |safe, c| write!(safe, "\\u{:04x}", u32::from(c)))
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOSTILE: &str = "a\n\x1b[2J\u{9b}\u{202e}\"é";

    #[test]
    fn control_codes_are_spelled_out_once() {
        let escaped = escape(HOSTILE);
        assert_eq!(escaped, r#"a\n\u{1b}[2J\u{9b}\u{202e}"é"#);
        assert_eq!(escape(&escaped), escaped);
    }

    #[test]
    fn escaped_json_keeps_its_value() {
        let json = serde_json::to_string(HOSTILE).unwrap();
        let escaped = escape_json(&json);
        assert!(!escaped.contains(acts));
        assert_eq!(serde_json::from_str::<String>(&escaped).unwrap(), HOSTILE);
    }
}
