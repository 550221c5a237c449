//! Coverings written out in full: true ones pass, and each forged one breaks one condition of the rule.

use super::*;
use crate::testing::{poly, system, var};

/// Exclusions stand between bars, each as `sample; polynomials; reason`. A value `k@i` is root `k` of polynomial `i`,
/// and a reason is `!constraint` or the parts of a cover.
fn check(constraints: &str, polynomials: &str, products: &[&[usize]], exclusions: &str) -> Result<(), Rejection> {
    let positions = |text: &str| text.split_whitespace().map(|item| item.parse().unwrap()).collect::<Vec<usize>>();
    let coordinate = |text: &str| match text.split_once('@') {
        Some((k, i)) => Coordinate::Root { index: k.parse().unwrap(), polynomial: i.parse().unwrap() },
        None => Coordinate::Rational(poly(text).constant_term()),
    };
    let exclusion = |text: &str| {
        let [sample, polynomials, reason] = text.split(';').map(str::trim).collect::<Vec<_>>()[..] else { panic!() };
        Exclusion {
            sample: sample.split_whitespace().map(coordinate).collect(),
            polynomials: positions(polynomials),
            reason: match reason.strip_prefix('!') {
                Some(constraint) => Reason::Violates(constraint.parse().unwrap()),
                None => Reason::Covers(positions(reason)),
            },
        }
    };
    let covering = Covering {
        vars: vec![var('x'), var('y')],
        polynomials: polynomials.split(',').map(poly).collect(),
        products: products.iter().map(|factors| factors.to_vec()).collect(),
        exclusions: exclusions.split('|').map(exclusion).collect(),
    };
    covering.check(&system(constraints), &Budget::default())
}

fn fault(outcome: Result<(), Rejection>) -> &'static str {
    match outcome {
        Err(Rejection::NoCovering(fault)) => fault,
        other => panic!("{other:?}"),
    }
}

const UNKEPT: &str = "lets a sign change on which an exclusion rests";

#[test]
fn the_ends_of_a_sector_count_only_under_strict_constraints() {
    let steps = "1/2 0; 1; !1 | 1/2 2; 0; !0 | 1/2; 4 2 3; 0 1 | -1/2 0; 1; !1 | -1/2 2; 0; !0 | -1/2; 4 2 3; 3 4
        | 2 0; 0; !0 | 2; 2 3; 6 | -2 0; 0; !0 | -2; 2 3; 8 | ; ; 9 5 2 7";
    let with = |constraints| check(constraints, "x^2 + y^2 - 1, y - 1, x + 1, x - 1, x", &[&[2, 3], &[4, 4]], steps);
    assert_eq!(with("x^2 + y^2 < 1, y > 1"), Ok(()));
    assert_eq!(fault(with("x^2 + y^2 <= 1, y >= 1")), "leaves a gap");
}

#[test]
fn a_section_may_be_irrational() {
    let sectors = "-2; 0; !0 | 0; 0; !0 | 2; 0; !0 | 1@0; 0 1; !1 | 2@0; 0 1; !1";
    let with = |constraints, last| check(constraints, "x^2 - 2, x^2 - 3", &[], &format!("{sectors} | ; ; {last}"));
    assert_eq!(with("x^2 = 2, x^2 > 3", "0 3 1 4 2"), Ok(()));
    for last in ["0 3 1 2", "3 1 4 2", "0 3 1 4", "0 1 3 4 2", ""] {
        assert_eq!(fault(with("x^2 = 2, x^2 > 3", last)), "leaves a gap");
    }
    assert_eq!(fault(with("x^2 = 2, x^2 < 3", "0 3 1 4 2")), "calls a constraint false where it holds");
}

/// Each system has a solution, and each covering is right above `x = 0`, but claims that for every `x`.
#[test]
fn each_part_of_the_projection_is_needed() {
    for (part, constraints, polynomials, steps) in [
        ("the constraint", "x > 0", "x", "0; ; !0"),
        ("a lower polynomial", "x > 0", "x", "0 0; 0; !0 | 0; ; 0"),
        ("a coefficient of a nullified polynomial", "x*y > 0", "x*y", "0 0; 0; !0 | 0; ; 0"),
        ("the leading coefficient", "x*y > 1", "x*y - 1", "0 0; 0; !0 | 0; ; 0"),
        ("the discriminant", "y^2 + 1 < x", "y^2 + 1 - x", "0 0; 0; !0 | 0; ; 0"),
        ("a subdiscriminant", "(y^2 + 1 - x)^2 <= 0", "(y^2 + 1 - x)^2", "0 0; 0; !0 | 0; ; 0"),
        ("the resultant of neighbours", "y > 1, y < x", "y - 1, y - x", "0 -1; 0; !0 | 0 2; 1; !1 | 0; ; 0 1"),
    ] {
        assert_eq!(fault(check(constraints, polynomials, &[], steps)), UNKEPT, "{part}");
    }
    // A root beyond the end of a sector may move into it.
    let steps = "0 0; 0 1; !0 | 0 3; 0; !1 | 0; ; 0 1";
    assert_eq!(fault(check("y > x + 2, y < 1", "y - 1, y - x - 2", &[], steps)), UNKEPT);
    // Another polynomial may change its sign along a section.
    let steps = "0 -1; 0; !0 | 0 0; 0 1; !1 | 0 1; 0; !0 | 0; ; 0 1 2";
    assert_eq!(fault(check("y = 0, x + y > 1", "y, x + y - 1", &[], steps)), UNKEPT);
}

#[test]
fn a_factor_keeps_a_product_only_where_it_is_zero() {
    let with = |sample| check("x*(x - 1) > 0", "x, x - 1", &[&[0, 1]], &format!("{sample}; 0; !0"));
    assert_eq!(fault(with("0")), "does not reach all of space");
    assert_eq!(fault(with("1/2")), UNKEPT);
    assert_eq!(fault(with("1")), UNKEPT);
}

#[test]
fn a_variable_is_fixed_only_by_a_polynomial_that_is_zero() {
    let with = |x| check("y^2 + 9 < x", "y^2 + 9 - x, x", &[], &format!("{x} 0; 0; !0 | {x}; 1; 0"));
    assert_eq!(fault(with("0")), "does not reach all of space");
    assert_eq!(fault(with("1")), UNKEPT);
}

#[test]
fn a_covering_that_is_out_of_shape_is_rejected() {
    for (polynomials, steps, expected) in [
        ("y^2 + 1 - x, x - 1", "0 0; 0; !0 | 2; 1; 0", "uses an exclusion from another sample"),
        ("y^2 + 1 - x, x - 1", "0 0; 0; !0 | ; ; 0", "covers the wrong variable"),
        ("y^2 + 1 - x, x - 1", "0 0; 0; !0 | 0 0; 0; 0", "covers the wrong variable"),
        ("y^2 + 1 - x", "0; ; !0", "has a sample that is too short"),
        ("y^2 + 1 - x", "0 0; 0; !0 | 0; 0; 0", "has a sample that is too short"),
        ("y^2 + 1 - x", "0 0 0; 0; !0", "has a sample that is too long"),
        ("y^2 + 1 - x", "1@0 0; 0; !0", "takes a root in another variable"),
        ("y^2 + 1 - x", "0 1@0; 0; !0", "names something that it does not have"),
        ("y^2 + 1 - x", "2 0@0; 0; !0", "names something that it does not have"),
        ("y^2 + 1 - x", "0 0; 1; !0", "names something that it does not have"),
        ("y^2 + 1 - x", "0 0; 0; !1", "names something that it does not have"),
        ("y^2 + 1 - x", "; ; 0", "names something that it does not have"),
        ("z", "0 0; ; !0", "leaves out a variable"),
        ("2", "0 0; ; !0", "lists a constant"),
    ] {
        assert_eq!(fault(check("y^2 + 1 < x", polynomials, &[], steps)), expected, "{steps}");
    }
}
