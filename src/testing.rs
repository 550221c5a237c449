//! What unit tests share: polynomials in ordinary notation, and seeded generators.

use nom::branch::alt;
use nom::character::complete::{char, digit1, one_of, satisfy, u32};
use nom::combinator::{all_consuming, opt};
use nom::multi::{many0, separated_list1};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::algebra::{Integer, Monomial, Polynomial, Rational, Var};
use crate::budget::Budget;
use crate::term::{Constraint, Formula, Relation};

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(2017), failure_persistence: None, ..ProptestConfig::default() }
}

/// Up to five terms with small coefficients, in the variables `a`, `b`, and so on.
pub fn polynomial(vars: u32, degree: u32) -> impl Strategy<Value = Polynomial> {
    let monomials = Monomial::all_up_to(&(0..vars).map(Var::real).collect::<Vec<Var>>(), degree);
    let term = (prop::sample::select(monomials), (-6i64..7).prop_map(Rational::from));
    prop::collection::vec(term, 1..6).prop_map(Polynomial::from_iter)
}

/// The real variables `a` to `z`.
pub fn var(name: char) -> Var {
    Var::real(name as u32 - 'a' as u32)
}

/// Reads text such as `3/2*x^2 - (y + 1)^2`.
pub fn poly(text: &str) -> Polynomial {
    let text = text.replace(' ', "");
    all_consuming(sum).parse(&text).expect("a polynomial").1
}

/// Reads text such as `x^2 <= y`, as written, with no scaling.
pub fn constraint(text: &str) -> Constraint {
    use Relation::{Eq, Ge, Gt, Ne};
    let (symbol, relation) = [(">=", Ge), ("<=", Ge), ("!=", Ne), (">", Gt), ("<", Gt), ("=", Eq)]
        .into_iter()
        .find(|(symbol, _)| text.contains(symbol))
        .expect("a relation");
    let (left, right) = text.split_once(symbol).expect("two sides");
    let difference = poly(left) - poly(right);
    Constraint::new(if symbol.starts_with('<') { -difference } else { difference }, relation)
}

/// Reads constraints between commas.
pub fn system(text: &str) -> Vec<Constraint> {
    text.split(',').map(constraint).collect()
}

pub fn atom(text: &str) -> Formula {
    constraint(text).into()
}

/// Reads systems between bars, as their disjunction.
pub fn formula(text: &str) -> Formula {
    Formula::or(text.split('|').map(|cube| Formula::and(cube.split(',').map(atom))))
}

fn sum(text: &str) -> IResult<&str, Polynomial> {
    let (rest, (minus, first, others)) = (opt(char('-')), product, many0((one_of("+-"), product))).parse(text)?;
    let first = if minus.is_some() { -first } else { first };
    Ok((rest, others.into_iter().fold(first, |sum, (sign, p)| if sign == '+' { sum + p } else { sum - p })))
}

fn product(text: &str) -> IResult<&str, Polynomial> {
    let integer = || digit1.map(|digits: &str| digits.parse::<Integer>().unwrap());
    let number = (integer(), opt(preceded(char('/'), integer())));
    let base = alt((
        number.map(|(n, d)| Rational::new(n, d.unwrap_or(Integer::ONE)).into()),
        satisfy(|c| c.is_ascii_lowercase()).map(|name| var(name).into()),
        delimited(char('('), sum, char(')')),
    ));
    let (rest, powers) = separated_list1(char('*'), (base, opt(preceded(char('^'), u32)))).parse(text)?;
    let budget = Budget::default();
    let power = |(base, exponent): (Polynomial, Option<u32>)| base.pow(exponent.unwrap_or(1), &budget).unwrap();
    Ok((rest, powers.into_iter().map(power).fold(Polynomial::one(), |p, q| p.times(&q, &budget).unwrap())))
}
