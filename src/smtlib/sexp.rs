//! A command as an S-expression, stored flat so that neither walking nor dropping it recurses.

use std::borrow::Cow;
use std::fmt;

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
    pub position: Position,
    /// The range of a token in the source, without bars or quotation marks.
    pub start: u32,
    pub end: u32,
    /// The index of the first node that is not part of this one.
    pub next: u32,
}

#[derive(Clone, Debug)]
pub struct Command {
    pub(super) source: String,
    /// In pre-order. The first is a list.
    pub(super) nodes: Vec<Node>,
}

impl Command {
    pub fn root(&self) -> Sexp<'_> {
        Sexp { command: self, index: 0 }
    }

    pub fn bytes(&self) -> usize {
        self.source.len() + self.nodes.len() * size_of::<Node>()
    }
}

#[derive(Clone, Copy)]
pub struct Sexp<'a> {
    command: &'a Command,
    index: u32,
}

impl<'a> Sexp<'a> {
    fn node(self) -> &'a Node {
        &self.command.nodes[self.index as usize]
    }

    pub fn kind(self) -> Kind {
        self.node().kind
    }

    pub fn position(self) -> Position {
        self.node().position
    }

    /// The text of a token; empty for a list.
    pub fn text(self) -> &'a str {
        &self.command.source[self.node().start as usize..self.node().end as usize]
    }

    pub fn as_symbol(self) -> Option<&'a str> {
        (self.kind() == Kind::Symbol).then(|| self.text())
    }

    /// The symbol that a list starts with.
    pub fn head(self) -> Option<&'a str> {
        self.items().next()?.as_symbol()
    }

    /// The items of a list; none for a token.
    pub fn items(self) -> impl Iterator<Item = Self> + Clone + use<'a> {
        let (command, end) = (self.command, self.node().next);
        let within = move |index: u32| (index < end).then_some(Sexp { command, index });
        std::iter::successors(within(self.index + 1), move |item| within(item.node().next))
    }

    /// The items of a list but the first.
    pub fn arguments(self) -> impl Iterator<Item = Self> + Clone + use<'a> {
        self.items().skip(1)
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

    pub fn list(self, expected: &'static str) -> Result<impl Iterator<Item = Self> + Clone + use<'a>, Error> {
        self.token(Kind::List, expected).map(|_| self.items())
    }

    pub fn token(self, kind: Kind, expected: &'static str) -> Result<&'a str, Error> {
        if self.kind() == kind { Ok(self.text()) } else { Err(self.expected(expected)) }
    }

    pub fn name(self) -> Result<&'a str, Error> {
        self.token(Kind::Symbol, "a symbol")
    }

    pub fn natural(self) -> Result<u64, Error> {
        let expected = "a numeral from 0 to 2^64 - 1";
        self.token(Kind::Numeral, expected)?.parse().map_err(|_| self.expected(expected))
    }

    /// Whether some list in this one starts with the symbol.
    pub fn applies(self, name: &str) -> bool {
        (self.index..self.node().next).any(|index| Self { index, ..self }.head() == Some(name))
    }

    /// The keywords of `(! term :keyword value ...)`, each with its value if it has one.
    pub fn attributes(self) -> impl Iterator<Item = (Self, Option<Self>)> + use<'a> {
        let mut items = self.items().skip(2).peekable();
        std::iter::from_fn(move || Some((items.next()?, items.next_if(|item| item.kind() != Kind::Keyword))))
    }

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
        for index in self.index..self.node().next {
            let item = Sexp { command: self.command, index };
            let text = match item.kind() {
                Kind::List => Cow::from("("),
                Kind::Symbol if first && matches!(item.text(), "let" | "!" | "_" | "as") => item.text().into(),
                Kind::Symbol => symbol(item.text()),
                Kind::String => format!("\"{}\"", item.text()).into(),
                _ => item.text().into(),
            };
            f.write_str(if first { "" } else { " " })?;
            f.write_str(&text)?;
            first = item.kind() == Kind::List;
            open.extend(first.then_some(item.node().next));
            while open.pop_if(|end| *end == index + 1).is_some() {
                f.write_str(")")?;
                first = false;
            }
        }
        Ok(())
    }
}
