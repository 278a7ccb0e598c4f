use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::os::unix::net::UnixStream;

pub(crate) fn encode(text: &str) -> String {
    let plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte);
    text.bytes().map(|byte| if plain(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") }).collect()
}

/// The body of a response, which ends in an error where the connection ends before it does.
pub(crate) struct Body {
    reader: BufReader<UnixStream>,
    /// Of the whole body, or of the present chunk.
    left: u64,
    more_chunks: bool,
}

pub(crate) fn request(mut stream: UnixStream, method: &str, route: &str, body: &str) -> io::Result<Body> {
    let length = body.len();
    let head = format!("{method} /v0.2{route} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length}\r\n\r\n");
    let sent = stream.write_all((head + body).as_bytes());
    let mut reader = BufReader::new(stream);
    let mut head = Vec::new();
    while !head.ends_with(b"\r\n\r\n") {
        if reader.read_until(b'\n', &mut head)? == 0 {
            return sent.and(Err(ErrorKind::UnexpectedEof.into()));
        }
    }
    let mut headers = [httparse::EMPTY_HEADER; 64];
    let mut response = httparse::Response::new(&mut headers);
    response.parse(&head).map_err(|_| ErrorKind::InvalidData)?;
    let length = response.headers.iter().find(|header| header.name.eq_ignore_ascii_case("content-length"));
    let length = length.and_then(|header| String::from_utf8_lossy(header.value).parse().ok());
    Ok(Body { reader, left: length.unwrap_or(0), more_chunks: length.is_none() })
}

impl Read for Body {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.left == 0 && self.more_chunks {
            let mut line = Vec::new();
            self.reader.read_until(b'\n', &mut line)?;
            if line != b"\r\n" {
                let Ok(httparse::Status::Complete((_, size))) = httparse::parse_chunk_size(&line) else {
                    return Err(ErrorKind::UnexpectedEof.into());
                };
                (self.left, self.more_chunks) = (size, size > 0);
            }
        }
        let count = self.reader.by_ref().take(self.left).read(buffer)?;
        if count == 0 && self.left > 0 && !buffer.is_empty() {
            return Err(ErrorKind::UnexpectedEof.into());
        }
        self.left -= count as u64;
        Ok(count)
    }
}
