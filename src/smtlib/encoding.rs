//! Files as people save them: byte-order marks, UTF-16, Latin-1, and every kind of line end.

const UTF8_MARK: [u8; 3] = [0xEF, 0xBB, 0xBF];

#[derive(Clone, Copy, Default)]
enum Encoding {
    #[default]
    Undecided,
    /// UTF-8 or Latin-1, which [`decode`] tells apart.
    Bytes,
    Utf16(fn([u8; 2]) -> u16),
}

/// Turns a stream into one whose ASCII characters are single bytes and whose lines end in `\n`.
#[derive(Default)]
pub struct Normaliser {
    encoding: Encoding,
    /// The start of the stream until it shows its encoding; then a part of a UTF-16 character.
    held: Vec<u8>,
    after_return: bool,
}

impl Normaliser {
    pub fn feed(&mut self, bytes: &[u8], out: &mut Vec<u8>) {
        if let Encoding::Bytes = self.encoding {
            return self.write(bytes, out);
        }
        let mut held = std::mem::take(&mut self.held);
        held.extend_from_slice(bytes);
        let mut used = 0;
        if let Encoding::Undecided = self.encoding {
            (self.encoding, used) = match held[..] {
                [] | [_] | [0xEF, 0xBB] => (Encoding::Undecided, 0),
                [0xFF, 0xFE, ..] => (Encoding::Utf16(u16::from_le_bytes), 2),
                [0xFE, 0xFF, ..] => (Encoding::Utf16(u16::from_be_bytes), 2),
                [1..0x80, 0, ..] => (Encoding::Utf16(u16::from_le_bytes), 0),
                [0, 1..0x80, ..] => (Encoding::Utf16(u16::from_be_bytes), 0),
                _ => (Encoding::Bytes, if held.starts_with(&UTF8_MARK) { UTF8_MARK.len() } else { 0 }),
            };
        }
        match self.encoding {
            Encoding::Undecided => self.held = held,
            Encoding::Bytes => self.write(&held[used..], out),
            Encoding::Utf16(unit) => {
                let mut units: Vec<u16> = held[used..].as_chunks().0.iter().map(|&pair| unit(pair)).collect();
                units.pop_if(|last| (0xD800..0xDC00).contains(last));
                self.write(String::from_utf16_lossy(&units).as_bytes(), out);
                self.held = held[used + 2 * units.len()..].to_vec();
            }
        }
    }

    /// Flushes a stream that was too short to show an encoding.
    pub fn finish(&mut self, out: &mut Vec<u8>) {
        let held = std::mem::take(&mut self.held);
        if let Encoding::Undecided = self.encoding {
            self.write(&held, out);
        }
    }

    fn write(&mut self, bytes: &[u8], out: &mut Vec<u8>) {
        if !self.after_return && memchr::memchr(b'\r', bytes).is_none() {
            return out.extend_from_slice(bytes);
        }
        for &byte in bytes {
            match byte {
                b'\n' if self.after_return => {}
                b'\r' => out.push(b'\n'),
                _ => out.push(byte),
            }
            self.after_return = byte == b'\r';
        }
    }
}

/// Reads as Latin-1 whatever is not UTF-8.
pub fn decode(bytes: &[u8]) -> String {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
    }
    text
}
