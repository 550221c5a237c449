//! The tokens of one complete command, read with nom. `grammar/smtlib.ebnf` gives the language.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while, take_while1};
use nom::character::complete::{char, digit0, digit1, hex_digit1, satisfy};
use nom::combinator::{not, opt, recognize};
use nom::multi::{many0_count, many1_count};
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Offset, Parser};

use super::sexp::Node;
use super::{Cause, Command, Error, Kind, Position, excerpt};
use crate::limits::{Limit, Limits};

type Parsed<'a, T> = IResult<&'a str, T, ()>;

pub fn is_symbol_character(c: char) -> bool {
    c.is_ascii_alphanumeric()
        || matches!(
            c,
            '~' | '!' | '@' | '$' | '%' | '^' | '&' | '*' | '_' | '-' | '+' | '=' | '<' | '>' | '.' | '?' | '/'
        )
}

fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\x0C')
}

pub fn starts_like_number(word: &str) -> bool {
    word.strip_prefix('-').unwrap_or(word).starts_with(|c: char| c.is_ascii_digit())
}

fn blanks(input: &str) -> &str {
    let comment = preceded(char(';'), take_till(|c| c == '\n'));
    let skipped: Parsed<usize> = many0_count(alt((take_while1(is_space), comment))).parse(input);
    skipped.map_or(input, |(rest, _)| rest)
}

fn number(input: &str) -> Parsed<'_, (Kind, &str)> {
    let digits = recognize((opt(char('-')), digit1, opt((char('.'), digit0))));
    let (rest, text) = terminated(digits, not(satisfy(|c| is_symbol_character(c) || c == ','))).parse(input)?;
    Ok((rest, (if text.contains('.') { Kind::Decimal } else { Kind::Numeral }, text)))
}

fn string(input: &str) -> Parsed<'_, &str> {
    let pieces = many1_count(delimited(char('"'), take_till(|c| c == '"'), char('"')));
    recognize(pieces).map(|text: &str| &text[1..text.len() - 1]).parse(input)
}

/// Any token but a parenthesis.
fn token(input: &str) -> Parsed<'_, (Kind, &str)> {
    let word = || take_while1(is_symbol_character);
    let of = |kind| move |text| (kind, text);
    if input.starts_with(|c: char| c.is_ascii_digit()) {
        return number(input);
    }
    // A word such as `-1x` is a symbol by the standard, though `-1` is a number to most solvers.
    alt((
        number,
        terminated(word(), not(char(','))).map(of(Kind::Symbol)),
        delimited(char('|'), take_till(|c| c == '|'), char('|')).map(of(Kind::Symbol)),
        recognize((char(':'), word())).map(of(Kind::Keyword)),
        string.map(of(Kind::String)),
        recognize((alt((tag("#x"), tag("#b"))), hex_digit1)).map(of(Kind::BitVector)),
    ))
    .parse(input)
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
        None if starts_like_number(word) => Cause::Number(excerpt(word)),
        None => {
            let c = input.chars().next().unwrap_or_default();
            typographic(c).unwrap_or(Cause::Character(c))
        }
    }
}

/// What is wrong with text between commands. Joined files leave byte-order marks there, and old
/// editors an end-of-file mark.
pub fn stray(text: &str) -> Option<Cause> {
    let text = text.trim_matches(|c| is_space(c) || matches!(c, '\u{FEFF}' | '\x1A'));
    Some(match text.chars().next()? {
        ')' => Cause::Unopened,
        c => typographic(c).unwrap_or_else(|| Cause::Stray(excerpt(text))),
    })
}

/// The first run of symbol characters outside comments.
pub fn first_word(text: &str) -> String {
    let other = take_while1(|c| !is_symbol_character(c) && c != ';');
    let comment = preceded(char(';'), take_till(|c| c == '\n'));
    let word: Parsed<&str> = preceded(many0_count(alt((other, comment))), take_while(is_symbol_character)).parse(text);
    word.map_or(String::new(), |(_, word)| excerpt(word))
}

/// The source is one list, with its parentheses balanced.
pub fn parse(source: String, mut position: Position, limits: &Limits) -> Result<Command, Error> {
    let mut nodes: Vec<Node> = Vec::with_capacity((source.len() / 3).min(1024));
    let mut open: Vec<usize> = Vec::new();
    let mut input = source.as_str();
    while let Some(&first) = input.as_bytes().first() {
        let index = nodes.len();
        let rest = match first {
            b'(' => {
                open.push(index);
                nodes.push(Node { kind: Kind::List, position, start: 0, end: 0, next: 0 });
                &input[1..]
            }
            b')' => {
                nodes[open.pop().ok_or(Cause::Unopened.at(position))?].next = index as u32;
                &input[1..]
            }
            _ => {
                let (rest, (kind, text)) = token(input).map_err(|_| diagnose(input).at(position))?;
                if matches!(kind, Kind::Numeral | Kind::Decimal) {
                    let digits = text.bytes().filter(u8::is_ascii_digit).count();
                    limits.admit(Limit::NumeralDigits, digits).map_err(|over| Cause::from(over).at(position))?;
                }
                let start = source.as_str().offset(text) as u32;
                nodes.push(Node { kind, position, start, end: start + text.len() as u32, next: index as u32 + 1 });
                rest
            }
        };
        let rest = blanks(rest);
        input[..input.len() - rest.len()].bytes().for_each(|byte| position.advance(byte));
        input = rest;
    }
    Ok(Command { source, nodes })
}
