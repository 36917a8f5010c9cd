//! Putting keys in lower case before they are parsed: to TOML, `[[LSP]]` and `[[lsp]]` are two
//! lists, and `[lsp.in]` belongs to only one of them.

use std::ops::Range;

use toml_parser::lexer::{Token, TokenKind};

/// Is shown each token of a text, and copies the text only if a key has a capital.
pub struct Folder<'a> {
    text: &'a str,
    folded: Option<String>,
    /// Where the tokens start that may turn out to be a key.
    start: usize,
    in_header: bool,
}

impl<'a> Folder<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, folded: None, start: 0, in_header: false }
    }

    #[inline]
    pub fn see(&mut self, token: Token, starts_header: bool) {
        self.in_header |= starts_header;
        match token.kind() {
            TokenKind::Atom
            | TokenKind::Dot
            | TokenKind::BasicString
            | TokenKind::LiteralString => return,
            TokenKind::Equals => self.fold(self.start..token.span().start()),
            TokenKind::RightSquareBracket if self.in_header => {
                self.in_header = false;
                self.fold(self.start..token.span().start());
            }
            _ => {}
        }
        self.start = token.span().end();
    }

    fn fold(&mut self, key: Range<usize>) {
        let bytes = &self.text.as_bytes()[key.clone()];
        // In an escape, the case has a meaning.
        if bytes.iter().any(u8::is_ascii_uppercase) && !bytes.contains(&b'\\') {
            self.folded.get_or_insert_with(|| self.text.into())[key].make_ascii_lowercase();
        }
    }

    /// The text with its keys in lower case and every offset kept, if that differs.
    pub fn finish(self) -> Option<String> {
        self.folded
    }
}
