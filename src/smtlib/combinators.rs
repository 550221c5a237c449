//! What nom needs to parse the items of a list, and the parsers of single items.

use nom::combinator::{all_consuming, cut};
use nom::error::{ContextError, ErrorKind, ParseError, context};
use nom::{IResult, Input, Needed, Parser};

use super::{Items, Kind, Sexp};

/// The items of a list that are still to be parsed. Lengths and offsets count nodes.
#[derive(Clone)]
pub struct Rest<'a>(pub Items<'a>);

/// An item that does not fit, or a list that ends too soon.
pub struct Mismatch<'a> {
    pub at: Sexp<'a>,
    /// If the item's own parser does not say, this is the shape of the innermost list.
    pub expected: Option<&'static str>,
}

pub type Parsed<'a, T> = IResult<Rest<'a>, T, Mismatch<'a>>;

pub trait Rule<'a, T>: Parser<Rest<'a>, Output = T, Error = Mismatch<'a>> {}
impl<'a, T, P: Parser<Rest<'a>, Output = T, Error = Mismatch<'a>>> Rule<'a, T> for P {}

/// No other alternative is tried after this.
fn refuse<'a, T>(at: Sexp<'a>, expected: &'static str) -> Result<T, nom::Err<Mismatch<'a>>> {
    Err(nom::Err::Failure(Mismatch { at, expected: Some(expected) }))
}

/// Any one item.
pub fn item(mut rest: Rest<'_>) -> Parsed<'_, Sexp<'_>> {
    match rest.0.next() {
        Some(item) => Ok((rest, item)),
        None => Err(nom::Err::Error(Mismatch::from_error_kind(rest, ErrorKind::Eof))),
    }
}

/// The next item, which must be of this kind if there is one.
pub fn of_kind<'a>(kind: Kind, expected: &'static str) -> impl Rule<'a, Sexp<'a>> {
    move |rest| match item(rest)? {
        (_, item) if item.kind() != kind => refuse(item, expected),
        parsed => Ok(parsed),
    }
}

pub fn symbol(rest: Rest<'_>) -> Parsed<'_, Sexp<'_>> {
    of_kind(Kind::Symbol, "a symbol").parse(rest)
}

pub fn keyword(rest: Rest<'_>) -> Parsed<'_, Sexp<'_>> {
    of_kind(Kind::Keyword, "a keyword").parse(rest)
}

pub fn numeral(rest: Rest<'_>) -> Parsed<'_, u64> {
    let (rest, item) = item(rest)?;
    item.as_natural().map_or_else(|| refuse(item, Sexp::NATURAL), |number| Ok((rest, number)))
}

/// All the items that are left.
pub fn remaining(rest: Rest<'_>) -> Parsed<'_, Items<'_>> {
    Ok((rest.take_from(rest.input_len()), rest.0))
}

/// A list whose items are exactly what `content` parses.
pub fn list<'a, T>(shape: &'static str, content: impl Rule<'a, T>) -> impl Rule<'a, T> {
    let mut content = context(shape, cut(all_consuming(content)));
    move |rest| {
        let (rest, list) = of_kind(Kind::List, shape).parse(rest)?;
        Ok((rest, content.parse(Rest(list.items()))?.1))
    }
}

impl<'a> ParseError<Rest<'a>> for Mismatch<'a> {
    fn from_error_kind(mut rest: Rest<'a>, _: ErrorKind) -> Self {
        Self { at: rest.0.next().unwrap_or(rest.0.list()), expected: None }
    }

    fn append(_: Rest<'a>, _: ErrorKind, inner: Self) -> Self {
        inner
    }
}

impl<'a> ContextError<Rest<'a>> for Mismatch<'a> {
    fn add_context(_: Rest<'a>, shape: &'static str, inner: Self) -> Self {
        Self { expected: inner.expected.or(Some(shape)), ..inner }
    }
}

impl<'a> Input for Rest<'a> {
    type Item = Sexp<'a>;
    type Iter = Items<'a>;
    type IterIndices = Offsets<'a>;

    fn input_len(&self) -> usize {
        self.0.nodes()
    }

    fn take(&self, offset: usize) -> Self {
        Self(self.0.split_at(offset).0)
    }

    fn take_from(&self, offset: usize) -> Self {
        Self(self.0.split_at(offset).1)
    }

    fn take_split(&self, offset: usize) -> (Self, Self) {
        (self.take_from(offset), self.take(offset))
    }

    fn position<P: Fn(Sexp<'a>) -> bool>(&self, predicate: P) -> Option<usize> {
        self.iter_indices().find(|&(_, item)| predicate(item)).map(|(offset, _)| offset)
    }

    fn iter_elements(&self) -> Items<'a> {
        self.0.clone()
    }

    fn iter_indices(&self) -> Offsets<'a> {
        Offsets { items: self.0.clone(), nodes: self.0.nodes() }
    }

    fn slice_index(&self, count: usize) -> Result<usize, Needed> {
        let offsets = self.iter_indices().map(|(offset, _)| offset);
        offsets.chain([self.input_len()]).nth(count).ok_or(Needed::Unknown)
    }
}

/// Each item with the number of nodes before it.
pub struct Offsets<'a> {
    items: Items<'a>,
    nodes: usize,
}

impl<'a> Iterator for Offsets<'a> {
    type Item = (usize, Sexp<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        Some((self.nodes - self.items.nodes(), self.items.next()?))
    }
}
