//! A formula over two variables as a set of points in the plane, in floating point.

use rustc_hash::FxHashMap;

use crate::algebra::{Monomial, Polynomial, Rational, Var};
use crate::budget::Work;
use crate::term::{Formula, Node, NodeId, Relation};

pub type Position = [f64; 2];

/// A value this small beside the terms that make it up counts as zero.
const CANCELLATION: f64 = 1e-11;
/// Coordinates are trusted to about this much of a unit, even at the origin.
const RESOLUTION: f64 = 1e-2;

/// A polynomial in the plane, which stands for the curve on which it is zero.
#[derive(Clone, PartialEq)]
pub struct Curve(Vec<([i32; 2], f64)>);

impl Curve {
    /// Scaled so that no coefficient overflows.
    fn new(polynomial: &Polynomial, axes: &[Var]) -> Self {
        let largest = polynomial.height();
        let term = |(monomial, coefficient): &(Monomial, Rational)| {
            let exponent = |axis: usize| axes.get(axis).map_or(0, |&var| monomial.exponent(var) as i32);
            ([exponent(0), exponent(1)], (coefficient / &largest).to_f64())
        };
        Self(polynomial.terms().iter().map(term).collect())
    }

    /// The line on which a coordinate is zero.
    pub fn axis(coordinate: usize) -> Self {
        Self(vec![(std::array::from_fn(|index| i32::from(index == coordinate)), 1.0)])
    }

    pub fn at(&self, [x, y]: Position) -> f64 {
        self.0.iter().map(|&([i, j], coefficient)| coefficient * x.powi(i) * y.powi(j)).sum()
    }

    pub fn passes_through(&self, position: Position) -> bool {
        let [x, y] = position.map(|coordinate| coordinate.abs() + RESOLUTION);
        let size: f64 = self.0.iter().map(|&([i, j], coefficient)| coefficient.abs() * x.powi(i) * y.powi(j)).sum();
        size.is_finite() && self.at(position).abs() <= CANCELLATION * size
    }

    pub fn gradient(&self) -> [Self; 2] {
        std::array::from_fn(|axis| {
            let lowered = self.0.iter().filter(|(exponents, _)| exponents[axis] > 0).map(|&(mut exponents, c)| {
                exponents[axis] -= 1;
                (exponents, c * f64::from(exponents[axis] + 1))
            });
            Self(lowered.collect())
        })
    }

    pub fn is_constant(&self) -> bool {
        self.0.iter().all(|(exponents, _)| *exponents == [0, 0])
    }

    /// The work of one evaluation.
    pub fn cost(&self) -> Work {
        10 * self.0.len() as Work
    }
}

enum Gate {
    Sign {
        curve: usize,
        relation: Relation,
    },
    /// Earlier gates, and whether each is negated.
    All(Vec<(usize, bool)>),
}

pub struct Region {
    pub curves: Vec<Curve>,
    /// The last one is the answer.
    gates: Vec<Gate>,
}

impl Region {
    /// The formula may mention no variable but the one or two `axes`.
    pub fn new(formula: &Formula, axes: &[Var]) -> Self {
        let mut region = Self { curves: Vec::new(), gates: Vec::new() };
        let mut curves: FxHashMap<&Polynomial, usize> = FxHashMap::default();
        let mut gates: FxHashMap<NodeId, usize> = FxHashMap::default();
        for node in formula.nodes() {
            region.gates.push(match node.node() {
                Node::Atom(atom) => {
                    let curve = *curves.entry(&atom.polynomial).or_insert_with(|| {
                        region.curves.push(Curve::new(&atom.polynomial, axes));
                        region.curves.len() - 1
                    });
                    Gate::Sign { curve, relation: atom.relation }
                }
                _ => Gate::All(node.operands().iter().map(|f| (gates[&f.id()], f.is_negated())).collect()),
            });
            gates.insert(node.id(), region.gates.len() - 1);
        }
        region.gates.push(Gate::All(vec![(gates[&formula.id()], formula.is_negated())]));
        region
    }

    /// Three-valued: a curve that has no value leaves its atoms open.
    fn truth(&self, value: impl Fn(&Curve) -> Option<f64>) -> Option<bool> {
        let mut truths: Vec<Option<bool>> = Vec::with_capacity(self.gates.len());
        for gate in &self.gates {
            truths.push(match gate {
                Gate::Sign { curve, relation } => {
                    value(&self.curves[*curve]).and_then(|value| value.partial_cmp(&0.0)).map(|s| relation.admits(s))
                }
                Gate::All(operands) => {
                    let mut operands = operands.iter().map(|&(gate, negated)| truths[gate].map(|t| t != negated));
                    if operands.clone().any(|truth| truth == Some(false)) {
                        Some(false)
                    } else {
                        operands.all(|truth| truth.is_some()).then_some(true)
                    }
                }
            });
        }
        truths.pop().flatten()
    }

    /// For a point in general position.
    pub fn contains(&self, position: Position) -> bool {
        self.truth(|curve| Some(curve.at(position))) == Some(true)
    }

    /// For a point that is meant to lie on the curves that it is very close to.
    pub fn contains_exactly(&self, position: Position) -> bool {
        self.truth(|curve| Some(if curve.passes_through(position) { 0.0 } else { curve.at(position) })) == Some(true)
    }

    /// Whether the curves through the point decide if it belongs.
    pub fn borders_on(&self, position: Position) -> bool {
        self.truth(|curve| (!curve.passes_through(position)).then(|| curve.at(position))).is_none()
    }

    /// The work of one test of membership.
    pub fn cost(&self) -> Work {
        30 + 5 * self.gates.len() as Work + self.curves.iter().map(Curve::cost).sum::<Work>()
    }
}
