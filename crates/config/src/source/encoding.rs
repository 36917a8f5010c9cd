//! Bytes to text, however an editor saved them.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// UTF-8, UTF-16, UTF-32 or Windows-1252, to text without a mark whose lines end in LF or CRLF.
pub fn decode(bytes: Vec<u8>) -> String {
    // Without a mark, the zeros of the first character tell: TOML starts with ASCII.
    let mut text = match bytes.as_slice() {
        [0xff, 0xfe, 0, 0, ..] | [1..=0x7f, 0, 0, 0, ..] => utf32(&bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=0x7f, ..] => utf32(&bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => transcode(&bytes, UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => transcode(&bytes, UTF_16BE),
        _ => String::from_utf8(bytes).unwrap_or_else(|error| by_line(error.as_bytes())),
    };
    // DOS marks the end of a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\x1a').len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    // Line ends that were converted twice, marks that `cat` left inside, and classic Mac OS.
    for (odd, plain) in [("\r\r\n", "\n"), ("\n\u{feff}", "\n")] {
        if text.contains(odd) {
            text = text.replace(odd, plain);
        }
    }
    if text.contains('\n') { text } else { text.replace('\r', "\n") }
}

/// One comment typed in Windows-1252 must not garble the UTF-8 names on other lines.
fn by_line(bytes: &[u8]) -> String {
    let lines = bytes.split_inclusive(|&byte| byte == b'\n');
    lines
        .map(|line| {
            // As Windows-1252, a mark would become three letters.
            let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
            str::from_utf8(line).map_or_else(|_| transcode(line, WINDOWS_1252), str::to_owned)
        })
        .collect()
}

fn transcode(bytes: &[u8], encoding: &'static Encoding) -> String {
    encoding.decode_without_bom_handling(bytes).0.into_owned()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let character = |bytes: &[u8]| char::from_u32(unit(bytes.try_into().ok()?));
    bytes.chunks(4).map(|bytes| character(bytes).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}
