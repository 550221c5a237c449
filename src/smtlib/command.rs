//! The commands of SMT-LIB, as the grammar gives them.
//!
//! Terms and sorts stay references into the S-expression: their meaning depends on the names in scope,
//! and a tree of them could not be built or dropped without recursion.

use super::{Items, Sexp};

pub enum Command<'a> {
    /// `declare-const` is one with no arguments.
    DeclareFun {
        name: Sexp<'a>,
        arguments: Option<Items<'a>>,
        sort: Sexp<'a>,
    },
    DeclareSort {
        name: Sexp<'a>,
    },
    /// `define-const` is one with no parameters.
    DefineFun(Definition<'a>),
    DefineSort {
        name: Sexp<'a>,
        has_parameters: bool,
        sort: Sexp<'a>,
    },

    Assert(Sexp<'a>),
    Push(u64),
    Pop(u64),
    ResetAssertions,
    Reset,

    Query(Query<'a>),
    /// The tactic is advice, which we do not take. Certificates do not count this among the queries.
    CheckSatUsing,

    GetModel,
    GetValue(Items<'a>),
    Eval(Sexp<'a>),
    GetAssignment,
    GetUnsatCore,
    GetUnsatAssumptions,
    GetCertificate,

    SetOption(Attribute<'a>),
    GetOption(Sexp<'a>),
    SetLogic(&'a str),

    SetInfo(Attribute<'a>),
    GetInfo(&'a str),
    GetAssertions,
    /// The text between the quotation marks.
    Echo(&'a str),
    Simplify(Sexp<'a>),
    Exit,

    Unsupported(Unsupported<'a>),
}

pub struct Definition<'a> {
    pub name: Sexp<'a>,
    /// Each name with its sort.
    pub parameters: Vec<(Sexp<'a>, Sexp<'a>)>,
    pub sort: Sexp<'a>,
    pub body: Sexp<'a>,
}

#[derive(Clone, Copy)]
pub struct Attribute<'a> {
    pub keyword: Sexp<'a>,
    pub value: Option<Sexp<'a>>,
}

/// A command that searches, and that a certificate can name by its number.
pub enum Query<'a> {
    /// With the assumptions, if it is `check-sat-assuming`.
    CheckSat(Option<Items<'a>>),
    GetInterpolants(Partitions<'a>),
    ComputeInterpolant(Partitions<'a>),
    /// MathSAT's `get-interpolant`: the groups or names that make up A.
    GetInterpolantOfGroups(Items<'a>),
    /// Any other `get-interpolant`. Only the names in scope tell cvc5's form from z3's.
    GetInterpolant(Partitions<'a>),
    GetInterpolantNext,
}

/// The arguments of a request for interpolants.
#[derive(Clone)]
pub enum Partitions<'a> {
    /// No argument: each assertion is a partition.
    Assertions,
    /// One term, in which `interp` marks the subtrees.
    Marked(Sexp<'a>),
    /// A sequence, or a tree in post-order with parentheses round its later subtrees.
    Bracketed(Items<'a>),
}

/// A standard command that is not supported, with the names that it would have bound.
#[derive(Default)]
pub struct Unsupported<'a> {
    /// What the names stand for, as an error calls it.
    pub construct: &'static str,
    pub sorts: Vec<Sexp<'a>>,
    pub functions: Vec<Sexp<'a>>,
    /// A recursive definition is an assertion too, and may be unsatisfiable.
    pub asserts: bool,
}
