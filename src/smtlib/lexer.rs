//! The tokens of one S-expression, read with nom. `grammar/smtlib.ebnf` gives their forms.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while, take_while1};
use nom::character::complete::{char, digit0, digit1, hex_digit1, satisfy};
use nom::combinator::{not, opt};
use nom::multi::{many0_count, many1_count};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use super::sexp::Node;
use super::spelling::in_smtlib;
use super::{Cause, Error, Kind, Position, SexpBuf, excerpt};
use crate::limits::{Exceeded, Limit};

/// Every delimiter is ASCII, so the text is read as bytes.
type Lexed<'a, T> = IResult<&'a [u8], T, ()>;

static SYMBOL_BYTES: [bool; 256] = {
    let mut table = [false; 256];
    let members = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789~!@$%^&*_-+=<>.?/";
    let mut index = 0;
    while index < members.len() {
        table[members[index] as usize] = true;
        index += 1;
    }
    table
};

#[inline]
pub fn is_symbol_byte(byte: u8) -> bool {
    SYMBOL_BYTES[usize::from(byte)]
}

fn is_symbol_character(c: char) -> bool {
    u8::try_from(c).is_ok_and(is_symbol_byte)
}

#[inline]
pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\x0C')
}

pub fn starts_like_number(word: &str) -> bool {
    word.strip_prefix('-').unwrap_or(word).starts_with(|c: char| c.is_ascii_digit())
}

fn comment(input: &[u8]) -> Lexed<'_, &[u8]> {
    preceded(char(';'), take_till(|byte| byte == b'\n')).parse(input)
}

fn number(input: &[u8]) -> Lexed<'_, Kind> {
    let end = not(satisfy(|c| is_symbol_character(c) || c == ','));
    let (rest, (_, _, fraction, ())) = (opt(char('-')), digit1, opt((char('.'), digit0)), end).parse(input)?;
    Ok((rest, if fraction.is_some() { Kind::Decimal } else { Kind::Numeral }))
}

#[inline]
fn simple_symbol(input: &[u8]) -> Lexed<'_, Kind> {
    (take_while1(is_symbol_byte), not(char(','))).map(|_| Kind::Symbol).parse(input)
}

/// Any token but a parenthesis. Its first byte tells which it can be.
#[inline]
fn token(first: u8, input: &[u8]) -> Lexed<'_, Kind> {
    let quoted = |quote: u8| delimited(char(quote.into()), take_till(move |byte| byte == quote), char(quote.into()));
    match first {
        b'0'..=b'9' => number(input),
        // A word such as `-1x` is a symbol by the standard, though `-1` is a number to most solvers.
        b'-' => alt((number, simple_symbol)).parse(input),
        b'|' => quoted(b'|').map(|_| Kind::Symbol).parse(input),
        b'"' => many1_count(quoted(b'"')).map(|_| Kind::String).parse(input),
        b':' => (char(':'), take_while1(is_symbol_byte)).map(|_| Kind::Keyword).parse(input),
        b'#' => (alt((tag("#x"), tag("#b"))), hex_digit1).map(|_| Kind::BitVector).parse(input),
        _ => simple_symbol(input),
    }
}

/// The operator that a sign from mathematics stands for.
fn operator_for(sign: char) -> Option<&'static str> {
    Some(match sign {
        '≤' => "<=",
        '≥' => ">=",
        '≠' => "distinct",
        '×' | '·' | '⋅' => "*",
        '÷' => "/",
        '∧' => "and",
        '∨' => "or",
        '¬' => "not",
        '→' | '⇒' => "=>",
        _ => return None,
    })
}

fn typographic(c: char) -> Option<Cause> {
    match c {
        '\u{2212}' | '\u{2010}'..='\u{2015}' | '\u{FE63}' | '\u{FF0D}' | '\u{96}' | '\u{97}' => {
            Some(Cause::TypographicMinus(c))
        }
        '\u{2018}'..='\u{201F}' | '\u{91}'..='\u{94}' => Some(Cause::TypographicQuote(c)),
        '\u{A0}' | '\u{2000}'..='\u{200B}' | '\u{202F}' | '\u{3000}' => Some(Cause::SpecialSpace(c)),
        _ => None,
    }
}

/// Why no token starts here.
fn diagnose(input: &str) -> Cause {
    let word = input.split(|c| !is_symbol_character(c) && c != ',').next().unwrap_or_default();
    match word.split_once(',') {
        Some((whole, fraction)) if starts_like_number(whole) && starts_like_number(fraction) => {
            Cause::DecimalComma(excerpt(word))
        }
        Some(_) => Cause::Character(','),
        None if starts_like_number(word) => Cause::Number(excerpt(word)).suggesting(in_smtlib(word)),
        None => {
            let c = input.chars().next().unwrap_or_default();
            typographic(c).unwrap_or_else(|| Cause::Character(c).suggesting(operator_for(c)))
        }
    }
}

/// What is wrong with text between commands. Joined files leave byte-order marks there, and old
/// editors an end-of-file mark.
pub fn stray(text: &str) -> Option<Cause> {
    let text = text.trim_matches(|c| u8::try_from(c).is_ok_and(is_space) || matches!(c, '\u{FEFF}' | '\x1A'));
    Some(match text.chars().next()? {
        ')' => Cause::Unopened,
        c => typographic(c).unwrap_or_else(|| Cause::Stray(excerpt(text))),
    })
}

/// The first run of symbol characters outside comments.
pub fn first_word(text: &str) -> String {
    let other = take_while1(|byte| !is_symbol_byte(byte) && byte != b';');
    let word = preceded(many0_count(alt((other, comment))), take_while(is_symbol_byte)).parse(text.as_bytes());
    word.map_or(String::new(), |(_, word)| excerpt(&String::from_utf8_lossy(word)))
}

/// The source is one S-expression, with its parentheses balanced, and shorter than 4 GiB.
pub fn lex(source: String, position: Position, most_digits: u64) -> Result<SexpBuf, Error> {
    let bytes = source.as_bytes();
    let error = |cause: Cause, offset: usize| cause.at(position.after(&bytes[..offset]));
    let mut nodes: Vec<Node> = Vec::with_capacity((bytes.len() / 4 + 2).min(4096));
    // The innermost open list. Until a list closes, its `next` is the one around it.
    let (mut open, mut offset) = (u32::MAX, 0);
    while let Some(&first) = bytes.get(offset) {
        let (start, index) = (offset, nodes.len() as u32);
        offset += 1;
        match first {
            _ if is_space(first) => {}
            b'(' => {
                nodes.push(Node { kind: Kind::List, quoted: false, start: start as u32, end: 0, next: open });
                open = index;
            }
            b')' => {
                let list = nodes.get_mut(open as usize).ok_or_else(|| error(Cause::Unopened, start))?;
                list.end = offset as u32;
                open = std::mem::replace(&mut list.next, index);
            }
            b';' => offset += comment(&bytes[start..]).map_or(0, |(_, text)| text.len()),
            _ => {
                let (rest, kind) =
                    token(first, &bytes[start..]).map_err(|_| error(diagnose(&source[start..]), start))?;
                offset = bytes.len() - rest.len();
                if (offset - start) as u64 > most_digits && matches!(kind, Kind::Numeral | Kind::Decimal) {
                    let digits = bytes[start..offset].iter().filter(|byte| byte.is_ascii_digit()).count();
                    if digits as u64 > most_digits {
                        return Err(error(Exceeded { limit: Limit::NumeralDigits, value: most_digits }.into(), start));
                    }
                }
                let quoted = matches!(first, b'|' | b'"');
                let (start, end) = (start as u32 + u32::from(quoted), offset as u32 - u32::from(quoted));
                nodes.push(Node { kind, quoted, start, end, next: index + 1 });
            }
        }
    }
    Ok(SexpBuf { source, position, nodes })
}
