//! Spells out a checked answer, with the identities that prove it.

use super::notation::{Notation, Page, power};
use super::wrap::hanging;
use crate::algebra::{Monomial, Polynomial, Rational, Real, Role, Sort, Var, VarSet};
use crate::budget::{Budget, Stop};
use crate::certificate::{
    Exclusion, Interpolants, Lemma, Model, Positivstellensatz, Proof, Reason, Refutation, SumOfSquares, Witness,
};
use crate::limits::TABLE;
use crate::term::{Constraint, Formula, Relation};

/// Nobody reads more than this. The stored certificate has the rest.
const MOST_LEMMAS: usize = 12;
const MOST_IDENTITY_BYTES: usize = 4000;
const WIDTH: usize = 80;

/// The definitions come first, if there are any.
pub fn after(mut definitions: Vec<String>, lines: Vec<String>) -> Vec<String> {
    definitions.extend((!definitions.is_empty()).then(String::new));
    [definitions, lines].concat()
}

/// The lines wrapped, with a key to the signs in them.
pub fn laid_out(mut lines: Vec<String>, page: &Page) -> String {
    lines.extend(page.key().into_iter().flat_map(|sentence| [String::new(), sentence]));
    lines.iter().map(|line| hanging(line, WIDTH) + "\n").collect()
}

pub fn interpolants(found: &Interpolants, notation: Notation, budget: &Budget) -> Result<Vec<String>, Stop> {
    let (tree, is_pair) = (found.tree(), found.formulas().len() == 1);
    let part = |index: usize| if is_pair { ["A", "B"][index].to_string() } else { format!("P{}", index + 1) };
    let interpolant = |index: usize| if is_pair { "I".to_string() } else { format!("I{}", index + 1) };
    let has_background = tree.background.as_constant() != Some(true);
    let mut lines = Vec::new();
    for (index, partition) in tree.partitions.iter().enumerate() {
        lines.extend(labelled(&part(index), &partition.formula, notation));
    }
    if has_background {
        lines.extend(labelled("Background", &tree.background, notation));
    }
    lines.push(String::new());
    for (index, formula) in found.formulas().iter().enumerate() {
        lines.extend(labelled(&format!("Interpolant {}", interpolant(index)), formula, notation));
    }
    for (index, (partition, proof)) in tree.partitions.iter().zip(found.proofs()).enumerate() {
        let mut premises: Vec<String> = partition.children.iter().map(|&child| interpolant(child)).collect();
        premises.push(part(index));
        premises.extend(has_background.then(|| "the background".into()));
        let claim = match (index == found.formulas().len(), premises.len()) {
            (true, _) => "cannot hold together".into(),
            (false, 1) => format!("implies {}", interpolant(index)),
            (false, _) => format!("imply {}", interpolant(index)),
        };
        lines.extend([String::new(), format!("{} {claim}.", premises.join(" and "))]);
        lines.extend(reasons(proof, notation, budget)?);
    }
    Ok(lines)
}

pub fn refutation(refutation: &Refutation, notation: Notation, budget: &Budget) -> Result<Vec<String>, Stop> {
    let mut lines = vec!["The assertions cannot hold together.".to_string()];
    lines.extend(reasons(&*refutation.proof(budget)?, notation, budget)?);
    Ok(lines)
}

pub fn common_point(model: &Model, vars: &VarSet, wants_interpolants: bool, notation: Notation) -> Vec<String> {
    let value = |var: Var| match (var.sort(), model.point().get(var)) {
        (Sort::Bool, _) => model.point().truth(var).to_string(),
        (_, value) => number(value, notation),
    };
    let declared = vars.iter().filter(|var| var.role() == Role::Declared);
    let values = declared.map(|&var| format!("    {} = {}", notation.var(var), value(var)));
    let consequence = if wants_interpolants { ", so there is no interpolant" } else { "" };
    [format!("The assertions all hold at this point{consequence}:")].into_iter().chain(values).collect()
}

/// The reason names a size limit if one held the search back.
pub fn giving_up(reason: &str, tried: &[String]) -> Vec<String> {
    let mut lines = vec![format!("No answer: {reason}.")];
    lines.extend((!tried.is_empty()).then(|| "Tried, in this order:".into()));
    lines.extend(tried.iter().map(|activity| format!("    {activity}")));
    let limit = TABLE.iter().find(|row| reason.contains(row.flag));
    lines.extend(limit.map(|row| format!("Raise --{} to let the search take that step.", row.flag)));
    lines.push(match reason.starts_with(&Stop::Timeout.to_string()) {
        true => "Raise --timeout, or the script's :timeout, to let the search go on; --max-time-ms caps both.".into(),
        false => "More time would not help.".into(),
    });
    lines
}

fn number(value: &Real, notation: Notation) -> String {
    match (value.as_rational(), value.as_root()) {
        (None, Some((coefficients, _))) => {
            let term = |(exponent, c)| (Monomial::power(Var::real(0), exponent as u32), Rational::from(c));
            let polynomial: Polynomial = coefficients.into_iter().enumerate().map(term).collect();
            let polynomial = Notation { spelling: &|_| "t".into(), ..notation }.polynomial(&polynomial);
            format!("the root of {polynomial} near {}", value.to_f64())
        }
        (rational, _) => rational.map(|rational| notation.number(rational)).unwrap_or_default(),
    }
}

fn labelled(label: &str, formula: &Formula, notation: Notation) -> impl Iterator<Item = String> {
    let lines = notation.formula(formula).into_iter().enumerate();
    lines.map(move |(index, line)| if index == 0 { format!("{label}: {line}") } else { format!("    {line}") })
}

fn reasons(proof: &Proof, notation: Notation, budget: &Budget) -> Result<Vec<String>, Stop> {
    let mut lines = Vec::new();
    for Lemma { system, witness } in proof.lemmas().take(MOST_LEMMAS) {
        lines.push("  No point satisfies".to_string());
        for (index, Constraint { polynomial, relation }) in system.iter().enumerate() {
            lines.push(format!("    {} = {} {} 0", label(index), notation.polynomial(polynomial), relation.symbol()));
        }
        let identity = match witness {
            Witness::Positivstellensatz(identity) => identity,
            Witness::Residues(modulus) => {
                lines.push(format!("  in integers, as trying each residue modulo {modulus} shows."));
                continue;
            }
            Witness::Covering(covering) => {
                let violates = |exclusion: &&Exclusion| matches!(exclusion.reason, Reason::Violates(_));
                let cells = covering.exclusions.iter().filter(violates).count();
                lines.push(format!(
                    "  as a checked covering of space shows: in each of its {cells} cells, one is false."
                ));
                continue;
            }
            Witness::Decomposition => {
                lines.push(
                    "  by cell decomposition, which is exact, but whose covering was too costly to check.".into(),
                );
                continue;
            }
        };
        let before = notation.page.abbreviations.get();
        let mut text = left_side(identity, system, notation, budget)? + " = 0";
        if text.len() > MOST_IDENTITY_BYTES && !notation.page.is_exact {
            notation.page.abbreviations.set(before);
            text = format!("({} characters: --exact prints it, and --certificate FILE stores it)", text.len());
        }
        lines.push("  because there the left side of this identity would be positive:".into());
        lines.push(format!("    {text}"));
    }
    match proof.lemmas().count() {
        0 => lines.push("  This takes no arithmetic: it follows from the atoms as they stand.".into()),
        1..=MOST_LEMMAS => {}
        count => {
            lines.push(format!("  There are {} more such steps: --certificate FILE stores them.", count - MOST_LEMMAS))
        }
    }
    Ok(lines)
}

/// No name in a script looks like this.
fn label(position: usize) -> String {
    format!("[{}]", position + 1)
}

/// `f + g + h`, scaled to coprime integer weights.
fn left_side(
    identity: &Positivstellensatz,
    system: &[Constraint],
    notation: Notation,
    budget: &Budget,
) -> Result<String, Stop> {
    let product = |factors: &[usize]| -> Vec<String> {
        let exponent = |run: &[usize]| run.len() * if system[run[0]].relation == Relation::Ne { 2 } else { 1 };
        factors.chunk_by(PartialEq::eq).map(|run| power(label(run[0]), exponent(run))).collect()
    };
    let mut terms: Vec<(Rational, Vec<String>)> = Vec::new();
    terms.extend(identity.strict.iter().map(|term| (term.coefficient.clone(), product(&term.factors))));
    for term in &identity.cone {
        for (weight, root) in squares(&term.multiplier, budget)? {
            let (scale, factor) = split(root, notation);
            let factors = factor.map(|factor| power(factor, 2)).into_iter().chain(product(&term.factors));
            terms.push((weight * scale.pow(2), factors.collect()));
        }
    }
    for term in &identity.ideal {
        let (scale, factor) = split(term.multiplier.clone(), notation);
        terms.push((scale, factor.into_iter().chain([label(term.equation)]).collect()));
    }
    terms.retain(|(weight, _)| !weight.is_zero());
    budget.spend(terms.iter().map(|(weight, _)| 20 * weight.cost()).sum())?;
    let unit = terms.iter().fold(Rational::ZERO, |unit, (weight, _)| unit.gcd(weight));
    Ok(notation.sum(terms.into_iter().map(|(weight, factors)| (&weight / &unit, factors))))
}

/// A number times a polynomial with coprime integer coefficients, unless that is 1.
fn split(polynomial: Polynomial, notation: Notation) -> (Rational, Option<String>) {
    if let Some(constant) = polynomial.as_constant() {
        return (constant, None);
    }
    let size = polynomial.content().abs();
    let scale = if polynomial.leads_negative() { -size } else { size };
    let factor = notation.factor(&polynomial.scale(&scale.recip()));
    (scale, Some(factor))
}

/// Completes the square, one member of the basis at a time. The checker has found the Gram matrix
/// positive semidefinite, so a zero pivot has a zero row.
fn squares(SumOfSquares { basis, gram }: &SumOfSquares, budget: &Budget) -> Result<Vec<(Rational, Polynomial)>, Stop> {
    let mut rows: Vec<Vec<Rational>> =
        (0..basis.len()).map(|i| (0..=i).map(|j| gram.get(i, j).clone()).collect()).collect();
    let mut squares = Vec::new();
    while let Some(mut last) = rows.pop() {
        let Some(pivot) = last.pop().filter(|pivot| !pivot.is_zero()) else { continue };
        let mut root = basis[rows.len()].clone();
        for ((row, entry), member) in rows.iter_mut().zip(&last).zip(basis) {
            let ratio = entry / &pivot;
            budget.spend_on(row.len(), 10 * ratio.cost())?;
            row.iter_mut().zip(&last).for_each(|(target, other)| *target = &*target - &(&ratio * other));
            root = root.add_scaled(member, &ratio);
        }
        squares.push((pivot, root));
    }
    Ok(squares)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::Symmetric;
    use crate::certificate::{ConeTerm, IdealTerm, StrictTerm};
    use crate::testing::{poly, system};

    #[test]
    fn the_printed_identity_is_the_checked_one_up_to_a_factor() {
        let gram = [[2, 1, 0], [1, 1, 0], [0, 0, 0]];
        let multiplier = SumOfSquares {
            basis: vec![poly("x"), poly("1 - y"), poly("z")],
            gram: Symmetric::from_fn(3, |i, j| Rational::new(gram[i][j], 3)),
        };
        let identity = Positivstellensatz {
            cone: vec![ConeTerm { multiplier, factors: vec![0, 0] }],
            strict: vec![StrictTerm { coefficient: Rational::ONE, factors: vec![1] }],
            ideal: vec![IdealTerm { multiplier: poly("-2*x - 4"), equation: 2 }],
        };
        let (system, budget) = (system("x >= y, x != 1, z = x*y"), Budget::default());
        let notation =
            Notation { spelling: &|var| char::from(b'a' + var.index() as u8).to_string(), page: &Page::new(true) };
        let mut text = left_side(&identity, &system, notation, &budget).unwrap();
        for (index, constraint) in system.iter().enumerate() {
            text = text.replace(&label(index), &notation.factor(&constraint.polynomial));
        }
        assert_eq!(poly(&text), identity.sum(&system, &budget).unwrap().scale(&Rational::from(3)));
    }
}
