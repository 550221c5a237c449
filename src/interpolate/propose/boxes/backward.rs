//! Makes regions simple, from the end to the start: a box grows as far as its image stays in the next region,
//! which drops bounds, absorbs other boxes and shortens numbers.

use super::super::path::{Range, Ranges, Visit, exceeds};
use super::image::Images;
use super::region::{Region, contains, covers, round_up};
use crate::budget::{Budget, Stop};
use crate::tuning::{PASSES_ROUND_A_LOOP, PIECES_OF_TRIAL};

struct Growth<'a> {
    images: &'a Images<'a>,
    regions: &'a mut [Region],
    state: usize,
    budget: &'a Budget,
}

pub fn simplify(images: &Images, regions: &mut [Region], budget: &Budget) -> Result<(), Stop> {
    for state in (0..regions.len()).rev() {
        let mut growth = Growth { images, regions, state, budget };
        for _ in 0..if images.path.is_loop { PASSES_ROUND_A_LOOP } else { 1 } {
            let before = growth.regions[state].clone();
            growth.pass()?;
            if growth.regions[state] == before {
                break;
            }
        }
    }
    Ok(())
}

impl Growth<'_> {
    /// The last boxes to be reached go first, as the others lead into them.
    fn pass(&mut self) -> Result<(), Stop> {
        let mut at = self.regions[self.state].len();
        while at > 0 {
            at -= 1;
            if self.drop_if_covered(at)? {
                continue;
            }
            self.absorb_others(at)?;
            self.loosen(at)?;
            let region = &mut self.regions[self.state];
            self.budget.spend_on(region.len(), 30)?;
            let grown = region.remove(at);
            let later = region.split_off(at);
            region.retain(|other| !contains(&grown, other));
            at = region.len();
            region.push(grown.clone());
            region.extend(later.into_iter().filter(|other| !contains(&grown, other)));
        }
        (0..self.regions[self.state].len()).rev().try_for_each(|at| self.drop_if_covered(at).map(drop))
    }

    fn drop_if_covered(&mut self, at: usize) -> Result<bool, Stop> {
        let region = &mut self.regions[self.state];
        let is_covered =
            region.len() > 1 && covers(region[..at].iter().chain(&region[at + 1..]), &region[at], self.budget)?;
        if is_covered {
            region.remove(at);
        }
        Ok(is_covered)
    }

    /// Each bound of a box, those of the further directions first.
    fn bounds(&self, at: usize) -> Vec<(usize, usize)> {
        (0..self.regions[self.state][at].len()).rev().flat_map(|slot| [(slot, 0), (slot, 1)]).collect()
    }

    /// Moves each bound outwards to that of another box. After a success it skips twice as many boxes as before.
    fn absorb_others(&mut self, at: usize) -> Result<(), Stop> {
        let mut moving: Vec<((usize, usize), usize)> = self.bounds(at).into_iter().map(|bound| (bound, 1)).collect();
        while !moving.is_empty() {
            for ((slot, side), stride) in std::mem::take(&mut moving) {
                let region = &self.regions[self.state];
                self.budget.spend_on(region.len(), 20)?;
                let reaches = region.iter().map(|other| other[slot].reach(side));
                let mut beyond: Vec<f64> =
                    reaches.filter(|&reach| exceeds(reach, region[at][slot].reach(side))).collect();
                beyond.sort_by(f64::total_cmp);
                beyond.dedup();
                let Some(&reach) = beyond.get(stride - 1).or(beyond.last()) else { continue };
                if self.try_bound(at, slot, side, reach)? {
                    moving.push(((slot, side), 2 * stride));
                } else if stride > 1 && beyond.len() > 1 {
                    moving.push(((slot, side), 1));
                }
            }
        }
        Ok(())
    }

    /// Drops the bounds that are not needed, and shortens the others.
    fn loosen(&mut self, at: usize) -> Result<(), Stop> {
        for (slot, side) in self.bounds(at) {
            if self.regions[self.state][at][slot].reach(side).is_finite() {
                self.try_bound(at, slot, side, f64::INFINITY)?;
            }
        }
        for (slot, side) in self.bounds(at) {
            let reach = self.regions[self.state][at][slot].reach(side);
            let mut shorter: Vec<f64> =
                (0..12).map(|digits| round_up(reach, reach.abs() / 10f64.powi(digits))).collect();
            shorter.dedup();
            for candidate in shorter.into_iter().filter(|&candidate| exceeds(candidate, reach)) {
                if self.try_bound(at, slot, side, candidate)? {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Moves one bound outwards, if the part that this adds leads only into the regions.
    fn try_bound(&mut self, at: usize, slot: usize, side: usize, reach: f64) -> Result<bool, Stop> {
        let old: Range = self.regions[self.state][at][slot];
        self.regions[self.state][at][slot].set_reach(side, reach);
        let mut added: Ranges = self.regions[self.state][at].clone();
        added[slot].set_reach(1 - side, -old.reach(side));
        let is_safe = self.is_safe(&added)?;
        if !is_safe {
            self.regions[self.state][at][slot] = old;
        }
        Ok(is_safe)
    }

    fn is_safe(&self, source: &[Range]) -> Result<bool, Stop> {
        let Self { images, budget, .. } = self;
        for transition in images.path.leaving(self.state).rev() {
            let is_safe = match images.path.after(transition).map(|next| &self.regions[next]) {
                None => images.is_blocked(transition, source, PIECES_OF_TRIAL, budget)?,
                Some(region) => images.visit(transition, source, PIECES_OF_TRIAL, budget, |image| {
                    Ok(match covers(region.iter(), &image.outer, budget)? {
                        true => Visit::Done,
                        false if image.piece.is_inside() && !covers(region.iter(), &image.sample(), budget)? => {
                            Visit::Fail
                        }
                        false => Visit::Split,
                    })
                })?,
            };
            if !is_safe {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
