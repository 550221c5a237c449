//! Boolean combinations of polynomial constraints, as a hash-consed DAG, and trees of them.
//!
//! Formulas may be very deep and heavily shared, so nothing here recurses or visits a node twice.

mod constraint;
mod dag;
mod table;
mod tree;
mod walk;

pub use constraint::{Constraint, Relation};
pub use dag::{Formula, Node, NodeId};
pub use tree::{Partition, Tree};
