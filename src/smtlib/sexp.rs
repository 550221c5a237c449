//! S-expressions, stored flat so that neither walking nor dropping one recurses.

use std::fmt;
use std::ops::Range;

use super::lexer::lex;
use super::{Cause, Error, Position, symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    List,
    Symbol,
    Keyword,
    /// Digits, perhaps after a minus sign.
    Numeral,
    Decimal,
    /// `#x1F` or `#b01`.
    BitVector,
    String,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub kind: Kind,
    /// It stands between bars or quotation marks.
    pub quoted: bool,
    /// Its range in the source, with the parentheses of a list but without quotes.
    pub start: u32,
    pub end: u32,
    /// The index of the first node that is not part of this one.
    pub next: u32,
}

/// Owns what a [`Sexp`] borrows.
#[derive(Clone, Debug)]
pub struct SexpBuf {
    pub(super) source: String,
    /// Where the source starts. Other positions are counted from it when an error needs them.
    pub(super) position: Position,
    /// In pre-order.
    pub(super) nodes: Vec<Node>,
}

impl SexpBuf {
    pub fn root(&self) -> Sexp<'_> {
        Sexp { buffer: self, index: 0 }
    }

    pub fn bytes(&self) -> usize {
        self.source.len() + self.nodes.len() * size_of::<Node>()
    }
}

/// An S-expression as it was written, which is cheap to keep. It is displayed as a [`Sexp`] is.
pub struct Verbatim(Box<str>);

impl Verbatim {
    pub fn bytes(&self) -> usize {
        self.0.len()
    }
}

impl fmt::Display for Verbatim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match lex(self.0.clone().into(), Position::START, u64::MAX) {
            Ok(buffer) => buffer.root().fmt(f),
            Err(_) => f.write_str(&self.0),
        }
    }
}

/// Consecutive items of a list.
#[derive(Clone)]
pub struct Items<'a> {
    list: Sexp<'a>,
    /// Indices of nodes.
    next: u32,
    end: u32,
}

impl<'a> Items<'a> {
    pub fn list(&self) -> Sexp<'a> {
        self.list
    }

    pub(super) fn nodes(&self) -> usize {
        (self.end - self.next) as usize
    }

    /// An item must start, or the list end, after so many nodes.
    pub(super) fn split_at(&self, nodes: usize) -> (Self, Self) {
        let middle = self.next + nodes as u32;
        (Self { end: middle, ..*self }, Self { next: middle, ..*self })
    }
}

impl<'a> Iterator for Items<'a> {
    type Item = Sexp<'a>;

    #[inline]
    fn next(&mut self) -> Option<Sexp<'a>> {
        let item = (self.next < self.end).then_some(Sexp { index: self.next, ..self.list })?;
        self.next = item.node().next;
        Some(item)
    }
}

#[derive(Clone, Copy)]
pub struct Sexp<'a> {
    buffer: &'a SexpBuf,
    index: u32,
}

impl<'a> Sexp<'a> {
    pub(super) const NATURAL: &'static str = "a numeral from 0 to 2^64 - 1";

    #[inline]
    fn node(self) -> &'a Node {
        &self.buffer.nodes[self.index as usize]
    }

    #[inline]
    pub fn kind(self) -> Kind {
        self.node().kind
    }

    /// The range in the source, with any quotes.
    fn span(self) -> Range<usize> {
        let Node { start, end, quoted, .. } = *self.node();
        start as usize - usize::from(quoted)..end as usize + usize::from(quoted)
    }

    /// Takes time in proportion to the text before it.
    pub fn position(self) -> Position {
        self.buffer.position.after(&self.buffer.source.as_bytes()[..self.span().start])
    }

    pub fn verbatim(self) -> Verbatim {
        Verbatim(self.buffer.source[self.span()].into())
    }

    pub fn to_buf(self) -> SexpBuf {
        let offset = self.span().start as u32;
        let moved = |node: &Node| Node {
            start: node.start - offset,
            end: node.end - offset,
            next: node.next - self.index,
            ..*node
        };
        let nodes = self.buffer.nodes[self.index as usize..self.node().next as usize].iter().map(moved).collect();
        SexpBuf { source: self.buffer.source[self.span()].into(), position: self.position(), nodes }
    }

    /// The text of a token; empty for a list.
    #[inline]
    pub fn text(self) -> &'a str {
        let Node { kind, start, end, .. } = *self.node();
        if kind == Kind::List { "" } else { &self.buffer.source[start as usize..end as usize] }
    }

    #[inline]
    pub fn as_symbol(self) -> Option<&'a str> {
        (self.kind() == Kind::Symbol).then(|| self.text())
    }

    /// The symbol that a list starts with.
    pub fn head(self) -> Option<&'a str> {
        self.items().next()?.as_symbol()
    }

    /// The items of a list; none for a token.
    #[inline]
    pub fn items(self) -> Items<'a> {
        Items { list: self, next: self.index + 1, end: self.node().next }
    }

    /// The items of a list but the first.
    #[inline]
    pub fn arguments(self) -> Items<'a> {
        let mut items = self.items();
        items.next();
        items
    }

    /// The items of a list of exactly `N`.
    pub fn exactly<const N: usize>(self, expected: &'static str) -> Result<[Self; N], Error> {
        let mut items = self.list(expected)?;
        let mut found = [self; N];
        for slot in &mut found {
            *slot = items.next().ok_or_else(|| self.expected(expected))?;
        }
        items.next().map_or(Ok(found), |extra| Err(extra.expected(expected)))
    }

    pub fn list(self, expected: &'static str) -> Result<Items<'a>, Error> {
        self.token(Kind::List, expected).map(|_| self.items())
    }

    pub fn token(self, kind: Kind, expected: &'static str) -> Result<&'a str, Error> {
        if self.kind() == kind { Ok(self.text()) } else { Err(self.expected(expected)) }
    }

    pub fn name(self) -> Result<&'a str, Error> {
        self.token(Kind::Symbol, "a symbol")
    }

    pub fn as_natural(self) -> Option<u64> {
        self.text().parse().ok().filter(|_| self.kind() == Kind::Numeral)
    }

    pub fn natural(self) -> Result<u64, Error> {
        self.as_natural().ok_or_else(|| self.expected(Self::NATURAL))
    }

    /// Whether this has the token anywhere in it.
    pub fn has_keyword(self, keyword: &str) -> bool {
        self.descendants().any(|item| item.kind() == Kind::Keyword && item.text() == keyword)
    }

    /// In pre-order, from this one on.
    fn descendants(self) -> impl Iterator<Item = Self> + use<'a> {
        (self.index..self.node().next).map(move |index| Self { index, ..self })
    }

    /// Whether some list in this one starts with the symbol.
    pub fn applies(self, name: &str) -> bool {
        self.descendants().any(|item| item.head() == Some(name))
    }

    /// The keywords of `(! term :keyword value ...)`, each with its value if it has one.
    pub fn attributes(self) -> impl Iterator<Item = (Self, Option<Self>)> + use<'a> {
        let mut items = self.items().skip(2).peekable();
        std::iter::from_fn(move || Some((items.next()?, items.next_if(|item| item.kind() != Kind::Keyword))))
    }

    #[cold]
    pub fn error(self, cause: impl Into<Cause>) -> Error {
        cause.into().at(self.position())
    }

    pub fn expected(self, what: &'static str) -> Error {
        self.error(Cause::Expected(what))
    }
}

/// Without comments, and with one space between items.
impl fmt::Display for Sexp<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut open: Vec<u32> = Vec::new();
        let mut first = true;
        for item in self.descendants() {
            f.write_str(if first { "" } else { " " })?;
            let is_syntax = |word| matches!(word, "let" | "!" | "_" | "as" | "forall" | "exists" | "match");
            match item.kind() {
                Kind::List => f.write_str("("),
                Kind::Symbol if first && item.index > self.index && is_syntax(item.text()) => f.write_str(item.text()),
                Kind::Symbol => f.write_str(&symbol(item.text())),
                Kind::String => write!(f, "\"{}\"", item.text()),
                _ => f.write_str(item.text()),
            }?;
            first = item.kind() == Kind::List;
            open.extend(first.then_some(item.node().next));
            while open.pop_if(|end| *end == item.index + 1).is_some() {
                f.write_str(")")?;
                first = false;
            }
        }
        Ok(())
    }
}
