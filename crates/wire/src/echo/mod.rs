//! LSP Ping echo requests and replies (RFC 8029).
