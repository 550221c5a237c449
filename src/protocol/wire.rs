//! What `connect` and the server say to each other. Other clients just speak SMT-LIB.
//!
//! The relay has to know which command each reply answers, empty replies included, and to restore a
//! session with every command at its original position. So both directions are framed:
//!
//! ```text
//! client:  ;sharpint token SECRET\n            if it has a token; any client may send this
//! client:  ;sharpint relay 1 SET-OPTIONS;warnings\n
//! server:  sharpint relay 1 MAX-COMMAND-BYTES MAX-NESTING\n
//! client:  BYTES\n, then so many bytes of      LINE COLUMN QUERIES LENGTH\nCOMMAND ...
//! server:  for each command                    STATUS LENGTH\nREPLY
//! ```
//!
//! A frame with a warning may come before a reply, but only to a client that has said `;warnings`. A server that
//! predates warnings reads that as a comment, so either end may be the older.
//!
//! The server reads a whole batch before it answers, so the two never wait for each other to read.

use std::io::{self, BufRead, ErrorKind, Read, Write};

use crate::limits::{Limit, Limits};
use crate::session::Reply;
use crate::smtlib::Position;

pub const TOKEN: &str = ";sharpint token ";
pub const RELAY: &str = ";sharpint relay ";
pub const VERSION: &str = "1 ";
pub const TAKES_WARNINGS: &str = ";warnings";
const WELCOME: &str = "sharpint relay 1 ";
/// No line outside a command or a reply is longer.
pub const MAX_LINE_BYTES: usize = 4096;
/// A batch ends with the command that takes it past this size.
pub const BATCH_BYTES: usize = 32 << 10;

/// The bits of a frame's status.
const ERROR: u64 = 1;
const EXIT: u64 = 2;
const WARNING: u64 = 4;

/// The limits by which the relay must cut its input into commands as the server would.
const READING_LIMITS: [Limit; 2] = [Limit::CommandBytes, Limit::Nesting];

/// One command, or one piece of malformed input, as it stood in the script.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    pub position: Position,
    /// How many queries came before it. Certificates name their query by that count.
    pub queries: u64,
    pub text: Vec<u8>,
}

impl Request {
    /// A command that the relay adds, and that has no position in the script.
    pub fn made_up(text: String) -> Self {
        Self { position: Position::START, queries: 0, text: text.into_bytes() }
    }
}

pub fn numbers<const N: usize>(line: &[u8]) -> Option<[u64; N]> {
    let numbers: Option<Vec<u64>> = str::from_utf8(line).ok()?.trim_end().split(' ').map(|n| n.parse().ok()).collect();
    numbers?.try_into().ok()
}

pub fn welcome(limits: &Limits) -> String {
    let [bytes, nesting] = READING_LIMITS.map(|limit| limits.get(limit));
    format!("{WELCOME}{bytes} {nesting}\n")
}

pub fn read_welcome(line: &[u8]) -> Option<Limits> {
    let mut limits = Limits::default();
    let values: [u64; 2] = numbers(line.strip_prefix(WELCOME.as_bytes())?)?;
    READING_LIMITS.into_iter().zip(values).for_each(|(limit, value)| limits.set(limit, value));
    Some(limits)
}

/// Sends as many of the requests as make one batch, and says how many that was.
pub fn write_batch<'a>(sink: &mut impl Write, requests: impl Iterator<Item = &'a Request>) -> io::Result<usize> {
    let (mut body, mut count) = (Vec::new(), 0);
    for Request { position, queries, text } in requests {
        writeln!(body, "{} {} {queries} {}", position.line, position.column, text.len())?;
        body.extend(text);
        count += 1;
        if body.len() >= BATCH_BYTES {
            break;
        }
    }
    sink.write_all(&[format!("{}\n", body.len()).as_bytes(), &body].concat())?;
    Ok(count)
}

pub fn read_batch(mut body: &[u8]) -> Option<Vec<Request>> {
    let mut requests = Vec::new();
    while !body.is_empty() {
        let (header, rest) = body.split_at(body.iter().take(MAX_LINE_BYTES).position(|&byte| byte == b'\n')? + 1);
        let [line, column, queries, length] = numbers(header)?;
        let (text, rest) = rest.split_at_checked(length.try_into().ok()?)?;
        let position = Position { line: line.try_into().ok()?, column: column.try_into().ok()? };
        requests.push(Request { position, queries, text: text.into() });
        body = rest;
    }
    Some(requests)
}

pub fn framed(reply: &Reply, with_warning: bool) -> String {
    let frame = |status: u64, text: &str| format!("{status} {}\n{text}", text.len());
    let warning = reply.warning.as_ref().filter(|_| with_warning).map_or(String::new(), |text| frame(WARNING, text));
    warning + &frame(ERROR * u64::from(reply.is_error) + EXIT * u64::from(reply.exit), &reply.text)
}

/// Fails at the end of input, so that part of a line is never taken for one.
pub fn read_line(source: &mut impl BufRead) -> io::Result<Vec<u8>> {
    let mut line = Vec::new();
    source.take(MAX_LINE_BYTES as u64).read_until(b'\n', &mut line)?;
    if line.ends_with(b"\n") { Ok(line) } else { Err(closed()) }
}

/// Anything but a frame is the server's reason for closing, and becomes the text of the error.
fn read_frame(source: &mut impl BufRead) -> io::Result<(u64, String)> {
    let header = read_line(source)?;
    let [status, length] = numbers(&header).ok_or_else(|| io::Error::other(last_word(&header)))?;
    let mut text = Vec::new();
    if source.take(length).read_to_end(&mut text)? as u64 != length {
        return Err(closed());
    }
    Ok((status, String::from_utf8(text).map_err(io::Error::other)?))
}

pub fn read_reply(source: &mut impl BufRead) -> io::Result<Reply> {
    let (warning, (status, text)) = match read_frame(source)? {
        (WARNING, warning) => (Some(warning), read_frame(source)?),
        frame => (None, frame),
    };
    Ok(Reply { text, is_error: status & ERROR != 0, exit: status & EXIT != 0, warning })
}

/// The cause that a server gave for closing.
pub fn last_word(line: &[u8]) -> String {
    let line = String::from_utf8_lossy(line);
    let cause = line.strip_prefix("(error \"").and_then(|rest| rest.strip_suffix("\")\n"));
    cause.unwrap_or("the peer is not a sharpint server").into()
}

fn closed() -> io::Error {
    io::Error::new(ErrorKind::UnexpectedEof, "the connection was closed")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_batch_reads_back_and_no_part_of_one_does() {
        let request =
            Request { position: Position { line: 7, column: 9 }, queries: 3, text: b"(echo \"\n\xff\")".into() };
        let mut sent = Vec::new();
        assert_eq!(write_batch(&mut sent, [&request].into_iter()).unwrap(), 1);
        let mut body = &sent[..];
        assert_eq!(numbers(&read_line(&mut body).unwrap()), Some([body.len() as u64]));
        assert_eq!(read_batch(body), Some(vec![request]));
        assert!((1..body.len()).all(|end| read_batch(&body[..end]).is_none()));
    }

    #[test]
    fn a_reply_reads_back_and_no_part_of_one_does() {
        let reply = Reply { text: "two\nlines\n".into(), warning: Some("beware".into()), ..Reply::error("") };
        assert_eq!(framed(&reply, false), "1 10\ntwo\nlines\n");
        let sent = framed(&reply, true).into_bytes();
        assert_eq!(read_reply(&mut &sent[..]).unwrap(), reply);
        assert!((0..sent.len()).all(|end| read_reply(&mut &sent[..end]).is_err()));
    }
}
