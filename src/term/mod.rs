//! Boolean combinations of polynomial constraints, as a shared DAG.
//!
//! Formulas may be very deep and heavily shared, so nothing here recurses or visits a node twice.

mod constraint;
mod dag;
mod tree;
mod walk;

pub use constraint::{Constraint, Relation};
pub use dag::{Formula, Node, NodeId};
pub use tree::{Partition, Tree};
