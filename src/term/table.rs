//! Hash-consing: nodes that are built alike are one node, for as long as any formula holds it.
//!
//! There is one table for the process, since the public API builds formulas without a solver. It keeps no node alive,
//! and has no effect on any answer.

use std::hash::BuildHasher;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::Node;

/// So that the workers of a server seldom wait for each other.
const SHARDS: usize = 16;

type Shard = HashTable<(u64, Weak<Interned>)>;

static TABLE: [Mutex<Shard>; SHARDS] = [const { Mutex::new(HashTable::new()) }; SHARDS];

pub struct Interned {
    pub node: Node,
    /// Of the content, so that hash tables behave the same in every run.
    pub hash: u64,
}

fn shard(hash: u64) -> MutexGuard<'static, Shard> {
    TABLE[(hash >> 32) as usize % SHARDS].lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn intern(node: Node) -> Arc<Interned> {
    let hash = FxBuildHasher.hash_one(&node);
    // Dropping a node locks its shard, so any that is looked at here must outlive the lock.
    let mut collisions = Vec::new();
    let mut shard = shard(hash);
    for known in shard.iter_hash(hash).filter(|entry| entry.0 == hash).filter_map(|entry| entry.1.upgrade()) {
        if known.node == node {
            return known;
        }
        collisions.push(known);
    }
    let new = Arc::new(Interned { node, hash });
    shard.insert_unique(hash, (hash, Arc::downgrade(&new)), |entry| entry.0);
    new
}

/// The derived drop would recurse as deep as the formula.
impl Drop for Interned {
    fn drop(&mut self) {
        let mut shard = shard(self.hash);
        if let Ok(entry) = shard.find_entry(self.hash, |entry| entry.0 == self.hash && entry.1.strong_count() == 0) {
            entry.remove();
        }
        if shard.capacity() > 8 * shard.len() + 1024 {
            shard.shrink_to_fit(|entry| entry.0);
        }
        drop(shard);
        let Node::And(operands) = &mut self.node else { return };
        let mut orphans = std::mem::take(operands);
        while let Some(orphan) = orphans.pop() {
            if let Some(Interned { node: Node::And(operands), .. }) = &mut Arc::into_inner(orphan.interned) {
                orphans.append(operands);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::{Role, Sort, Var};
    use crate::term::Formula;

    fn pair(index: u32) -> Formula {
        Formula::and([index, index + 1].map(|index| Formula::boolean(Var::new(index, Sort::Bool, Role::Declared))))
    }

    #[test]
    fn a_node_leaves_the_table_with_its_last_formula() {
        let formula = pair(987_654);
        let hash = formula.interned.hash;
        let entries = || shard(hash).iter_hash(hash).filter(|entry| entry.0 == hash).count();
        assert_eq!((pair(987_654).id() == formula.id(), entries()), (true, 1));
        drop(formula);
        assert_eq!(entries(), 0);
    }

    #[test]
    fn threads_that_build_and_drop_the_same_nodes_agree_on_them() {
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| (0..5_000).for_each(|round| assert!(pair(round % 3).id() == pair(round % 3).id())));
            }
        });
    }
}
