//! As much of HTTP as a scrape needs: one GET on each connection.

use std::io::{self, BufWriter, Read, Write};

use httparse::Status;

use crate::limits::MAX_REQUEST;

const METRICS_TYPE: &str = "text/plain; version=0.0.4; charset=utf-8";

/// Reads a request, and answers one for `/metrics` with what `body` writes.
pub fn serve(
    input: impl Read,
    mut output: impl Write,
    body: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let scrape = match read_request(input) {
        Ok(scrape) => scrape,
        Err(status) => return output.write_all(&refusal(status)),
    };
    let encoding = if scrape.chunked { "Transfer-Encoding: chunked\r\n" } else { "" };
    output.write_all(head("200 OK", METRICS_TYPE, encoding).as_bytes())?;
    if scrape.head_only {
        return Ok(());
    }
    let mut chunks = Chunks { output: &mut output, framed: scrape.chunked };
    let mut buffered = BufWriter::with_capacity(32 * 1024, &mut chunks);
    body(&mut buffered)?;
    buffered.flush()?;
    drop(buffered);
    // Without this last chunk the scraper knows that the body was cut short.
    output.write_all(if scrape.chunked { b"0\r\n\r\n" } else { b"" })
}

struct Scrape {
    head_only: bool,
    chunked: bool,
}

/// The error is the status to answer with.
fn read_request(input: impl Read) -> Result<Scrape, &'static str> {
    let (mut input, mut bytes) = (input.take(MAX_REQUEST as u64), Vec::new());
    loop {
        let mut more = [0; 4096];
        match input.read(&mut more) {
            Ok(0) if input.limit() == 0 => return Err("431 Request Header Fields Too Large"),
            Ok(0) => return Err("400 Bad Request"),
            Ok(length) => bytes.extend(&more[..length]),
            Err(_) => return Err("408 Request Timeout"),
        }
        let mut headers = [httparse::EMPTY_HEADER; 100];
        let mut request = httparse::Request::new(&mut headers);
        if request.parse(&bytes).map_err(|_| "400 Bad Request")? == Status::Partial {
            continue;
        }
        return match (request.method, request.path.and_then(|path| path.split('?').next())) {
            (Some(method @ ("GET" | "HEAD")), Some("/metrics")) => {
                Ok(Scrape { head_only: method == "HEAD", chunked: request.version == Some(1) })
            }
            (Some("GET" | "HEAD"), _) => Err("404 Not Found"),
            _ => Err("405 Method Not Allowed"),
        };
    }
}

fn head(status: &str, content_type: &str, more: &str) -> String {
    format!("HTTP/1.1 {status}\r\nContent-Type: {content_type}\r\nConnection: close\r\n{more}\r\n")
}

pub fn refusal(status: &str) -> Vec<u8> {
    let body = format!("{status}; lsrd serves GET /metrics\n");
    let more = format!("Allow: GET, HEAD\r\nContent-Length: {}\r\n", body.len());
    (head(status, "text/plain", &more) + &body).into_bytes()
}

/// The chunked coding of RFC 9112 section 7.1, which HTTP/1.0 lacks.
struct Chunks<W> {
    output: W,
    framed: bool,
}

impl<W: Write> Write for Chunks<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.framed || bytes.is_empty() {
            return self.output.write(bytes);
        }
        let size = format!("{:x}\r\n", bytes.len());
        self.output.write_all(&[size.as_bytes(), bytes, b"\r\n"].concat())?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn answer(request: &[u8]) -> String {
        let mut output = Vec::new();
        serve(request, &mut output, |out| out.write_all(b"twelve bytes")).unwrap();
        String::from_utf8(output).unwrap()
    }

    #[test]
    fn the_body_is_chunked_only_for_those_who_know_chunks() {
        let chunked = answer(b"GET /metrics?x=1 HTTP/1.1\r\nHost: a\r\n\r\n");
        assert!(chunked.ends_with("chunked\r\n\r\nc\r\ntwelve bytes\r\n0\r\n\r\n"), "{chunked}");
        assert!(answer(b"GET /metrics HTTP/1.0\r\n\r\n").ends_with("close\r\n\r\ntwelve bytes"));
        assert!(answer(b"HEAD /metrics HTTP/1.0\r\n\r\n").ends_with("close\r\n\r\n"));
    }

    #[test]
    fn anything_else_gets_the_status_that_fits() {
        let endless = [b"GET /metrics HTTP/1.1\r\nX: ", &[b'x'; MAX_REQUEST][..]].concat();
        for (request, status) in [
            (&b"GET / HTTP/1.1\r\n\r\n"[..], "404"),
            (b"POST /metrics HTTP/1.1\r\n\r\n", "405"),
            (b"\x16\x03\x01", "400"),
            (b"GET /metrics HTTP/1.1\r\n", "400"),
            (&endless, "431"),
        ] {
            assert_eq!(&answer(request)[9..12], status);
        }
    }
}
