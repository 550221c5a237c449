//! Cuts a stream of bytes into commands, however it arrives. Each byte is scanned once here, and
//! once more by the lexer when its command is complete.

use std::io::{self, ErrorKind, Read};

use super::encoding::{Normaliser, decode};
use super::lexer::{first_word, is_space, lex, stray};
use super::{Cause, Error, Position, SexpBuf};
use crate::limits::{Limit, Limits};

/// A command, or the one error that stands for it.
pub type Item = Result<SexpBuf, Malformed>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Malformed {
    pub error: Error,
    /// Tells which command was meant.
    pub first_word: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Code,
    /// Inside a comment, a string or a quoted symbol, which this byte ends.
    Until(u8),
    /// In text outside any command, which runs to the next command, comment or line.
    Stray,
}

/// No more of stray text is kept than a message can use.
const STRAY_BYTES: usize = 256;
/// Buffers that one large command has stretched shrink back to this.
const SPARE_BYTES: usize = 1 << 16;

/// What each byte of code adds to the depth. One that changes the mode takes it out of any range, so that
/// a single comparison finds every byte that matters.
static DEPTH_CHANGES: [i64; 256] = {
    let mut table = [0; 256];
    (table[b'(' as usize], table[b')' as usize]) = (1, -1);
    (table[b';' as usize], table[b'"' as usize], table[b'|' as usize]) = (i64::MAX, i64::MAX, i64::MAX);
    table
};

/// An iterator over the items that are complete; `None` means that more input is needed.
/// Memory is bounded as long as the items are taken after each [`Reader::feed`].
pub struct Reader {
    limits: Limits,
    normaliser: Normaliser,
    buffer: Vec<u8>,
    /// Offsets in `buffer`: where the present item starts, and the next byte to scan.
    start: usize,
    cursor: usize,
    start_position: Position,
    /// The position of the byte at `counted`. Lines and columns are counted once an item, not once a byte.
    position: Position,
    counted: usize,
    mode: Mode,
    depth: usize,
    /// The present item has had its error, so the rest of it is dropped.
    skipping: bool,
    finished: bool,
}

impl Reader {
    pub fn new(limits: Limits) -> Self {
        Self {
            limits,
            normaliser: Normaliser::default(),
            buffer: Vec::new(),
            start: 0,
            cursor: 0,
            start_position: Position::START,
            position: Position::START,
            counted: 0,
            mode: Mode::Code,
            depth: 0,
            skipping: false,
            finished: false,
        }
    }

    pub fn feed(&mut self, bytes: &[u8]) {
        if self.skipping || !self.inside_item() {
            self.start = self.cursor;
        }
        if self.start > 0 {
            self.position_at(self.start);
            self.buffer.drain(..self.start);
            self.buffer.shrink_to(SPARE_BYTES);
            (self.start, self.counted, self.cursor) = (0, self.counted - self.start, self.cursor - self.start);
        }
        self.normaliser.feed(bytes, &mut self.buffer);
    }

    /// Marks the end of the input, which makes an unfinished command an error.
    pub fn finish(&mut self) {
        self.normaliser.finish(&mut self.buffer);
        self.finished = true;
    }

    /// The next item, read from `input` as far as it takes. `None` means the end.
    pub fn next_from(&mut self, input: &mut dyn Read) -> io::Result<Option<Item>> {
        loop {
            match self.next() {
                None if !self.finished => self.fill(input)?,
                item => return Ok(item),
            };
        }
    }

    /// Feeds what one read gives. False at the end of the input.
    pub fn fill(&mut self, input: &mut dyn Read) -> io::Result<bool> {
        let mut chunk = [0; 16 << 10];
        match input.read(&mut chunk) {
            Ok(0) => self.finish(),
            Ok(length) => self.feed(&chunk[..length]),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
        Ok(!self.finished)
    }

    /// Where the item just taken starts, and enough of its text for [`Self::reread`] to give the same item.
    pub fn last_source(&self) -> (Position, &[u8]) {
        (self.start_position, &self.buffer[self.start..self.cursor])
    }

    /// The item again, from [`Self::last_source`] and the same limits.
    pub fn reread(text: &[u8], position: Position, limits: Limits) -> Option<Item> {
        Self { buffer: text.into(), position, finished: true, ..Self::new(limits) }.next()
    }

    pub fn inside_item(&self) -> bool {
        self.depth > 0 || self.mode == Mode::Stray
    }

    /// Offsets are asked for in rising order.
    fn position_at(&mut self, offset: usize) -> Position {
        if offset > self.counted {
            self.position = self.position.after(&self.buffer[self.counted..offset]);
            self.counted = offset;
        }
        self.position
    }

    /// Offsets in a command are 32 bits wide, and Latin-1 may double in length.
    fn most_bytes(&self) -> u64 {
        self.limits.get(Limit::CommandBytes).min(1 << 30)
    }

    /// Passes over the bytes that neither start or end an item, change the mode, nor break a limit.
    fn skim(&mut self) {
        let bounded = self.inside_item() && !self.skipping;
        let end = if bounded { self.start + self.most_bytes() as usize } else { usize::MAX };
        let Some(bytes) = self.buffer.get(self.cursor..end.min(self.buffer.len())) else { return };
        let deepest = if bounded { self.limits.get(Limit::Nesting) } else { u64::MAX };
        let mut depth = self.depth as u64;
        let stop = match self.mode {
            Mode::Stray => Some(0),
            Mode::Until(end) => memchr::memchr(end, bytes),
            Mode::Code if depth == 0 => bytes.iter().position(|&byte| !is_space(byte)),
            Mode::Code => bytes.iter().position(|&byte| {
                let next = depth.wrapping_add_signed(DEPTH_CHANGES[usize::from(byte)]);
                let stops = next.wrapping_sub(1) >= deepest.min(1 << 62);
                depth = if stops { depth } else { next };
                stops
            }),
        };
        self.cursor += stop.unwrap_or(bytes.len());
        self.depth = depth as usize;
    }

    fn malformed(&self, error: Error) -> Malformed {
        let text = decode(&self.buffer[self.start..self.cursor]);
        Malformed { error, first_word: first_word(&text) }
    }

    fn end_command(&mut self) -> Option<Item> {
        if std::mem::take(&mut self.skipping) {
            return None;
        }
        let source = decode(&self.buffer[self.start..self.cursor]);
        let most_digits = self.limits.get(Limit::NumeralDigits);
        Some(lex(source, self.start_position, most_digits).map_err(|error| self.malformed(error)))
    }

    fn stray_item(&self) -> Option<Item> {
        let cause = stray(&decode(&self.buffer[self.start..self.cursor]))?;
        Some(Err(self.malformed(cause.at(self.start_position))))
    }

    fn end_stray(&mut self) -> Option<Item> {
        self.mode = Mode::Code;
        if std::mem::take(&mut self.skipping) { None } else { self.stray_item() }
    }

    fn end_input(&mut self) -> Option<Item> {
        let missing = match self.mode {
            Mode::Stray => return self.end_stray(),
            Mode::Until(b'"') => "the quotation mark that ends a string",
            Mode::Until(b'|') => "the bar that ends a quoted symbol",
            _ => "a closing parenthesis",
        };
        let unanswered = std::mem::take(&mut self.depth) > 0 && !self.skipping;
        unanswered.then(|| Err(self.malformed(Cause::Unfinished(missing).at(self.start_position))))
    }

    /// The error for an item that has just grown past a limit.
    fn overgrown(&mut self) -> Option<Item> {
        let length = self.cursor - self.start;
        if self.mode == Mode::Stray {
            self.skipping = length > STRAY_BYTES;
            return if self.skipping { self.stray_item() } else { None };
        }
        let mut limits = self.limits;
        limits.set(Limit::CommandBytes, self.most_bytes());
        let exceeded = limits.admit(Limit::Nesting, self.depth).and(limits.admit(Limit::CommandBytes, length)).err()?;
        self.skipping = self.depth > 0;
        let here = self.position_at(self.cursor - 1);
        Some(Err(self.malformed(Cause::from(exceeded).at(here))))
    }
}

impl Iterator for Reader {
    type Item = Item;

    fn next(&mut self) -> Option<Item> {
        let deepest = self.limits.get(Limit::Nesting);
        let unchecked = self.most_bytes();
        loop {
            self.skim();
            let Some(&byte) = self.buffer.get(self.cursor) else { break };
            if self.mode == Mode::Stray && matches!(byte, b'(' | b';' | b'\n') {
                match self.end_stray() {
                    Some(item) => return Some(item),
                    None => continue,
                }
            }
            let was_inside = self.inside_item();
            if !was_inside {
                (self.start, self.start_position) = (self.cursor, self.position_at(self.cursor));
            }
            self.cursor += 1;
            match (self.mode, byte) {
                (Mode::Until(end), _) if byte == end => self.mode = Mode::Code,
                (Mode::Until(_) | Mode::Stray, _) => {}
                _ if is_space(byte) => {}
                (_, b';') => self.mode = Mode::Until(b'\n'),
                (_, b'(') => self.depth += 1,
                _ if !was_inside => self.mode = Mode::Stray,
                (_, b')') => self.depth -= 1,
                (_, b'"' | b'|') => self.mode = Mode::Until(byte),
                _ => {}
            }
            let large = self.depth as u64 > deepest || (self.cursor - self.start) as u64 > unchecked;
            let item = if (large || self.mode == Mode::Stray) && !self.skipping && (was_inside || self.inside_item()) {
                self.overgrown()
            } else if was_inside && !self.inside_item() {
                self.end_command()
            } else {
                continue;
            };
            if item.is_some() {
                return item;
            }
        }
        if self.finished { self.end_input() } else { None }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn small_limits() -> Limits {
        let mut limits = Limits::default();
        limits.set(Limit::CommandBytes, 40);
        limits.set(Limit::Nesting, 4);
        limits
    }

    fn read(bytes: &[u8], chunk: usize) -> Vec<Result<String, Malformed>> {
        let mut reader = Reader::new(small_limits());
        let mut items = Vec::new();
        for piece in bytes.chunks(chunk) {
            reader.feed(piece);
            items.extend(&mut reader);
        }
        reader.finish();
        items.into_iter().chain(reader).map(|item| item.map(|command| command.root().to_string())).collect()
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn the_way_that_bytes_arrive_changes_nothing(text in "[()()() a1.,;|\"\r\né😀]{0,120}", chunk in 1usize..9) {
            let text = format!(" {text}");
            let whole = read(text.as_bytes(), usize::MAX);
            prop_assert_eq!(&read(text.as_bytes(), chunk), &whole);
            let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            prop_assert_eq!(&read(&utf16, chunk), &whole);
        }
    }

    #[test]
    fn what_is_skipped_is_not_kept() {
        for (start, errors) in [("(assert \"", 1), ("; ", 0), ("stray", 1), ("", 1)] {
            let mut reader = Reader::new(small_limits());
            reader.feed(start.as_bytes());
            let mut seen = 0;
            for _ in 0..1000 {
                reader.feed(&[if start.is_empty() { b'(' } else { b'a' }; 100]);
                seen += reader.by_ref().count();
                assert!(reader.buffer.len() < 1000);
            }
            reader.finish();
            assert_eq!(seen + reader.count(), errors, "{start}");
        }
    }
}
