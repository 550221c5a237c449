//! Draws A, B and their interpolant over one or two variables.
//!
//! Variables are fixed and, where that is cheap, projected in exact arithmetic. Floats trace what is left.

mod contour;
mod flood;
mod landmarks;
mod region;
mod shadow;
mod shape;
mod svg;
mod window;

use std::collections::BTreeMap;
use std::num::NonZero;

pub use svg::is_plot;
pub use window::Range;

use self::flood::Flood;
use self::region::{Position, Region};
use self::shape::Shape;
use self::svg::{Figure, Layer};
use self::window::Window;
use super::{Names, Notation};
use crate::algebra::{Rational, Role, Sort, Var, VarSet};
use crate::budget::{Budget, Stop};
use crate::term::{Formula, Node, Tree};

/// The result of a query, to be drawn.
pub struct Subject<'a> {
    pub tree: &'a Tree,
    /// Or a note that says why there are none.
    pub interpolants: Result<&'a [Formula], &'a str>,
    pub names: &'a Names,
}

/// What the user chose. Variables go by their names in the script.
#[derive(Default)]
pub struct View {
    /// Counts the interpolants from one. A pair needs none.
    pub cut: Option<NonZero<usize>>,
    /// Across, then up.
    pub axes: [Option<String>; 2],
    pub ranges: [Option<Range>; 2],
    /// A Boolean variable is true unless its value is zero.
    pub fixed: Vec<(String, Rational)>,
}

#[derive(Debug, thiserror::Error)]
pub enum PlotError {
    #[error("a plot needs two partitions or more, and the query has {0}")]
    TooFewPartitions(usize),
    #[error("the query has {} partitions: choose where to cut it, from --cut 1 to --cut {}", .0, .0 - 1)]
    NoSuchCut(usize),
    #[error("A and B have no variable named {0:?}")]
    NoSuchVariable(String),
    #[error("{0:?} cannot be an axis: it is Boolean, fixed, or the other axis")]
    NotAnAxis(String),
    #[error("A and B share no numeric variable that is free: choose an axis with --x")]
    NoAxis,
    #[error("drawing stopped ({0}): fix some variables with --fix, or raise --timeout")]
    Stopped(#[from] Stop),
}

/// The position of the interpolant to draw, and the pair that it separates: its subtree, and the rest.
fn pair(tree: &Tree, cut: Option<NonZero<usize>>) -> Result<(usize, Tree), PlotError> {
    let node = match (cut.map(NonZero::get), tree.partitions.len()) {
        (_, count @ ..2) => return Err(PlotError::TooFewPartitions(count)),
        (None, 2) => 0,
        (Some(cut), count) if cut < count => cut - 1,
        (_, count) => return Err(PlotError::NoSuchCut(count)),
    };
    let inside = tree.subtree_starts()[node]..=node;
    let side = |is_inside| {
        let partitions = tree.partitions.iter().enumerate().filter(|(index, _)| inside.contains(index) == is_inside);
        Formula::and(partitions.map(|(_, partition)| partition.formula.clone()))
    };
    Ok((node, Tree { background: tree.background.clone(), ..Tree::sequence([side(true), side(false)]) }))
}

/// Which partitions A and B are, unless they are the only two.
fn sides(tree: &Tree, node: usize) -> Option<String> {
    let (first, last, count) = (tree.subtree_starts()[node] + 1, node + 1, tree.partitions.len());
    let a = if first == last { format!("partition {last}") } else { format!("partitions {first} to {last}") };
    (count > 2).then(|| format!("A is {a} of {count}, and B is the rest."))
}

/// An SVG document.
pub fn draw(subject: &Subject, view: &View, notation: Notation, budget: &Budget) -> Result<String, PlotError> {
    let (node, tree) = pair(subject.tree, view.cut)?;
    let interpolant = subject.interpolants.map(|formulas| &formulas[node]);
    let [a, b] = [0, 1].map(|side| Formula::and([tree.partitions[side].formula.clone(), tree.background.clone()]));
    let plane = Plane::choose(&tree, view, notation, budget)?;
    let mut sets = vec![(svg::A, "A".to_string(), a), (svg::B, "B".to_string(), b)];
    if let Ok(formula) = interpolant {
        sets.push((
            svg::INTERPOLANT,
            format!("Interpolant: {}", notation.formula(formula).join(", ")),
            formula.clone(),
        ));
    }
    budget.report("projecting");
    let mut traced = Vec::new();
    for (style, mut label, formula) in sets {
        let (outline, landmarks) = Outline::of(&plane.slice(&formula, budget)?, &plane.real_axes(), budget)?;
        let projected = formula.vars().into_iter().filter(|var| plane.projects(*var));
        let projected: Vec<String> = projected.map(|var| notation.var(var)).collect();
        if matches!(outline, Outline::Approximate(_)) {
            label += " (approximate, never dashed)";
        }
        if !projected.is_empty() {
            label += &format!(", for some {}", projected.join(", "));
        }
        traced.push((style, label, landmarks, outline));
    }
    // The interpolant may bend anywhere between A and B, so only they choose the window.
    let automatic = window::around(&[&traced[0].2[..], &traced[1].2[..]].concat());
    let window = std::array::from_fn(|axis| view.ranges[axis].unwrap_or(automatic[axis]));
    budget.report("drawing");
    let mut layers = Vec::new();
    for (style, label, landmarks, outline) in traced {
        let shape = outline.shape(&landmarks, &window, budget)?;
        layers.push(Layer { style, label: if shape.is_empty() { label + " (none in sight)" } else { label }, shape });
    }
    let axes = plane.axes.iter().map(|&var| notation.var(var)).collect();
    let mut notes: Vec<String> =
        sides(subject.tree, node).into_iter().chain(interpolant.err().map(String::from)).collect();
    notes.extend(plane.notes(notation));
    if interpolant
        .iter()
        .flat_map(|formula| formula.vars())
        .chain(plane.fixed.keys().copied())
        .any(|var| var.role() != Role::Declared)
    {
        notes.extend(subject.names.definitions(notation));
    }
    notes.extend(notation.page.key());
    Ok(Figure { axes, window, layers, notes }.to_svg())
}

/// A set as it is seen on the axes.
enum Outline {
    Exact(Region),
    Approximate(Flood),
}

impl Outline {
    /// The outline and its landmarks.
    fn of(formula: &Formula, axes: &[Var], budget: &Budget) -> Result<(Self, Vec<Position>), Stop> {
        if let Some(shadow) = shadow::shadow(formula, axes, budget)? {
            let region = Region::new(&shadow, axes);
            return landmarks::landmarks(&region, budget).map(|landmarks| (Self::Exact(region), landmarks));
        }
        let flood = Flood::new(formula, axes, budget)?;
        let landmarks = flood.landmarks();
        Ok((Self::Approximate(flood), landmarks))
    }

    fn shape(&self, landmarks: &[Position], window: &Window, budget: &Budget) -> Result<Shape, Stop> {
        match self {
            Self::Exact(region) => Shape::of(region, landmarks, window, budget),
            Self::Approximate(flood) => Shape::of_cells(&flood.cells(window, budget)?, budget),
        }
    }
}

/// The line or plane on which the sets are shown.
struct Plane {
    axes: Vec<Var>,
    fixed: BTreeMap<Var, Rational>,
}

/// Integers are drawn as the reals around them.
fn relaxed(var: Var) -> Var {
    if var.sort() == Sort::Int { Var::new(var.index(), Sort::Real, var.role()) } else { var }
}

impl Plane {
    /// Axes that are not given are the first shared variables by name, so that `x` runs across and `y` up.
    /// Other shared variables are fixed at zero: projecting them could make A and B overlap.
    fn choose(tree: &Tree, view: &View, notation: Notation, budget: &Budget) -> Result<Self, PlotError> {
        let all: VarSet = tree.premises().iter().flat_map(Formula::vars).collect();
        let named = |name: &String| {
            let is_named = |var: &Var| (notation.spelling)(*var).trim_matches('|') == name.trim_matches('|');
            let mut declared = all.iter().copied().filter(|var| var.role() == Role::Declared);
            declared.find(is_named).ok_or_else(|| PlotError::NoSuchVariable(name.clone()))
        };
        let fixed = view.fixed.iter().map(|(name, value)| Ok((named(name)?, value.clone())));
        let mut fixed = fixed.collect::<Result<BTreeMap<Var, Rational>, PlotError>>()?;
        let is_free = |var: &Var| var.sort() != Sort::Bool && var.role() == Role::Declared && !fixed.contains_key(var);
        let mut chosen = [None; 2];
        for (axis, name) in view.axes.iter().enumerate().filter_map(|(axis, name)| Some((axis, name.as_ref()?))) {
            let var = Some(named(name)?).filter(|var| is_free(var) && !chosen.contains(&Some(*var)));
            chosen[axis] = Some(var.ok_or_else(|| PlotError::NotAnAxis(name.clone()))?);
        }
        let shared = tree.shared(budget)?.swap_remove(0);
        let mut spare: Vec<Var> =
            shared.iter().copied().filter(|v| is_free(v) && !chosen.contains(&Some(*v))).collect();
        spare.sort_by_cached_key(|&var| std::cmp::Reverse(notation.var(var)));
        let axes: Vec<Var> = chosen.into_iter().filter_map(|var| var.or_else(|| spare.pop())).collect();
        for &var in shared.iter().filter(|var| !axes.contains(var)) {
            fixed.entry(var).or_default();
        }
        if axes.is_empty() { Err(PlotError::NoAxis) } else { Ok(Self { axes, fixed }) }
    }

    fn real_axes(&self) -> Vec<Var> {
        self.axes.iter().copied().map(relaxed).collect()
    }

    fn projects(&self, var: Var) -> bool {
        var.role() == Role::Declared && !self.axes.contains(&var) && !self.fixed.contains_key(&var)
    }

    fn slice(&self, formula: &Formula, budget: &Budget) -> Result<Formula, Stop> {
        formula.map_atoms(|literal| match literal.node() {
            Node::Atom(atom) => {
                let polynomial = atom.polynomial.evaluate(|var| self.fixed.get(&var), budget)?;
                Ok(Formula::atom(polynomial.rename(relaxed), atom.relation))
            }
            Node::Bool(var) if self.fixed.contains_key(var) => Ok(Formula::constant(!self.fixed[var].is_zero())),
            _ => Ok(literal.clone()),
        })
    }

    fn notes(&self, notation: Notation) -> Vec<String> {
        let setting = |(&var, value): (&Var, &Rational)| match var.sort() {
            Sort::Bool => format!("{} = {}", notation.var(var), !value.is_zero()),
            _ => format!("{} = {}", notation.var(var), notation.number(value)),
        };
        let mut notes = vec!["Solid edges belong to their set. Dashed edges do not.".to_string()];
        if !self.fixed.is_empty() {
            notes.push(format!("Shown where {}.", self.fixed.iter().map(setting).collect::<Vec<_>>().join(", ")));
        }
        if self.axes.iter().any(|var| var.sort() == Sort::Int) {
            notes.push("Integers are drawn as reals: only whole coordinates count.".into());
        }
        notes
    }
}
