//! The order of decisions (VSIDS): a heap of variables by their part in recent conflicts.
//!
//! A query starts with an empty heap, and variables join it as they take part in its conflicts.

use crate::tuning::{ACTIVITY_DECAY, RECENT_ACTIVITY};

const ABSENT: u32 = u32::MAX;

pub struct Order {
    heap: Vec<u32>,
    positions: Vec<u32>,
    activities: Vec<f64>,
    increment: f64,
    /// The variables that have joined, and a flag for each variable.
    members: Vec<u32>,
    is_member: Vec<bool>,
}

impl Default for Order {
    fn default() -> Self {
        Self {
            heap: Vec::new(),
            positions: Vec::new(),
            activities: Vec::new(),
            increment: 1.0,
            members: Vec::new(),
            is_member: Vec::new(),
        }
    }
}

impl Order {
    pub fn add_variable(&mut self) {
        self.positions.push(ABSENT);
        self.activities.push(0.0);
        self.is_member.push(false);
    }

    /// Puts a variable back, if it has joined.
    #[inline]
    pub fn offer(&mut self, var: usize) {
        if self.is_member[var] && self.positions[var] == ABSENT {
            self.heap.push(var as u32);
            self.raise(self.heap.len() - 1);
        }
    }

    pub fn pop(&mut self) -> Option<usize> {
        let (first, last) = (*self.heap.first()?, self.heap.pop()?);
        let mut at = 0;
        while let Some(&left) = self.heap.get(2 * at + 1) {
            let right_first = self.heap.get(2 * at + 2).is_some_and(|&right| self.precedes(right, left));
            let child = 2 * at + 1 + usize::from(right_first);
            if !self.precedes(self.heap[child], last) {
                break;
            }
            self.place(self.heap[child], at);
            at = child;
        }
        if first != last {
            self.place(last, at);
        }
        self.positions[first as usize] = ABSENT;
        Some(first as usize)
    }

    pub fn clear(&mut self) {
        self.heap.drain(..).for_each(|var| self.positions[var as usize] = ABSENT);
        self.members.drain(..).for_each(|var| self.is_member[var as usize] = false);
    }

    fn join(&mut self, var: usize) {
        if !std::mem::replace(&mut self.is_member[var], true) {
            self.members.push(var as u32);
        }
    }

    /// Lets the variables of earlier queries' conflicts join too.
    pub fn recall(&mut self) {
        for var in 0..self.activities.len() {
            if self.activities[var] > 0.0 {
                self.join(var);
                self.offer(var);
            }
        }
    }

    /// The variable must be assigned, so it enters the heap only on backtracking.
    pub fn bump(&mut self, var: usize) {
        self.activities[var] += self.increment;
        self.join(var);
        if self.positions[var] != ABSENT {
            self.raise(self.positions[var] as usize);
        }
    }

    pub fn is_recent(&self, var: usize) -> bool {
        self.activities[var] >= RECENT_ACTIVITY * self.increment
    }

    /// Makes later conflicts count for more.
    pub fn decay(&mut self) {
        self.increment /= ACTIVITY_DECAY;
        if self.increment > 1e100 {
            self.activities.iter_mut().chain([&mut self.increment]).for_each(|activity| *activity *= 1e-100);
        }
    }

    fn precedes(&self, a: u32, b: u32) -> bool {
        let (ours, theirs) = (self.activities[a as usize], self.activities[b as usize]);
        ours > theirs || (ours == theirs && a < b)
    }

    fn place(&mut self, var: u32, at: usize) {
        self.heap[at] = var;
        self.positions[var as usize] = at as u32;
    }

    fn raise(&mut self, mut at: usize) {
        let var = self.heap[at];
        while at > 0 && self.precedes(var, self.heap[(at - 1) / 2]) {
            self.place(self.heap[(at - 1) / 2], at);
            at = (at - 1) / 2;
        }
        self.place(var, at);
    }
}
