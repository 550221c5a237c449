//! A tree of partitions as the strategies hold it: one copy, whose shared symbols are worked out once.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use crate::algebra::VarSet;
use crate::budget::{Budget, Stop};
use crate::term::{Formula, Tree};

#[derive(Clone)]
pub struct Problem(Arc<(Tree, OnceLock<Vec<VarSet>>)>);

impl Problem {
    /// As [`Tree::shared`]. Only the first caller pays for it.
    pub fn shared_symbols(&self, budget: &Budget) -> Result<&[VarSet], Stop> {
        let (tree, known) = &*self.0;
        if let Some(shared) = known.get() {
            return Ok(shared);
        }
        let shared = tree.shared(budget)?;
        Ok(known.get_or_init(|| shared))
    }

    /// Whether it is a sequence with at least one step between its first and last partitions.
    pub fn is_path(&self) -> bool {
        self.partitions.len() > 2 && self.partitions[1..].iter().all(|partition| partition.children.len() == 1)
    }

    /// A partition's formula, with the background.
    pub fn part(&self, index: usize) -> Formula {
        Formula::and([self.partitions[index].formula.clone(), self.background.clone()])
    }
}

impl From<Tree> for Problem {
    fn from(tree: Tree) -> Self {
        Self(Arc::new((tree, OnceLock::new())))
    }
}

impl Deref for Problem {
    type Target = Tree;

    fn deref(&self) -> &Tree {
        &self.0.0
    }
}
