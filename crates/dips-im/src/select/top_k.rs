//! The greedy choice of `k` seeds.
//!
//! A node's gain only falls as seeds are added. So it is computed again only when it comes to the
//! top of a heap.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::cover::{Cover, Entry, Scorer, next_bound};
use super::index::Uncovered;
use super::objective::Objective;
use crate::Node;
use crate::node_set::NodeSet;
use crate::parallel::in_parallel;
use crate::sets::Pool;

/// The nodes that a thread takes at a time.
const SHARE: usize = 1 << 13;
/// After a seed that covers much, most of the heap is out of date. Once so many nodes, and one in
/// so many of the heap, have proved to be, one pass beats taking them out one by one.
const STALE: usize = 32;

struct Greedy<'a, 'b> {
    uncovered: &'a mut Uncovered<'b>,
    scorer: &'a Scorer<'a>,
    /// The nodes whose last score is at least the floor, and the others.
    heap: BinaryHeap<Entry>,
    reserve: Vec<Entry>,
    floor: u64,
    /// No node that is in neither gains more.
    ceiling: u32,
    step: u32,
}

impl Greedy<'_, '_> {
    /// Takes out the best node. Those that gain nothing, or less than the ceiling, may be gone.
    fn pop(&mut self) -> Option<Entry> {
        let mut refreshed = 0;
        loop {
            let Some(mut top) = self.heap.pop() else {
                self.refill()?;
                continue;
            };
            if top.3 == self.step {
                return Some(top);
            }
            self.refresh(&mut top);
            if top.0 >= self.floor {
                self.heap.push(top)
            } else {
                self.reserve.push(top)
            }
            refreshed += 1;
            if refreshed == STALE + self.heap.len() / STALE {
                self.reserve.extend(self.heap.drain());
            }
        }
    }

    fn refresh(&self, entry: &mut Entry) {
        *entry = self.scorer.entry(entry.1.0, self.uncovered.gain(entry.1.0), self.step);
    }

    /// Lowers the floor below the best of the reserve, if there is one, and moves those who are
    /// still above it to the heap. Most nodes fall out of the race without ever entering that.
    fn refill(&mut self) -> Option<()> {
        let (mut reserve, least) = (std::mem::take(&mut self.reserve), self.ceiling.max(1));
        let best = reserve.iter().map(|entry| entry.0).max()?;
        self.floor = (best - best / 3).max(u64::from(least) << 28);
        in_parallel(reserve.chunks_mut(SHARE), |entries| {
            let is_stale = |entry: &&mut Entry| entry.0 >= self.floor && entry.3 != self.step;
            entries.iter_mut().filter(is_stale).for_each(|entry| self.refresh(entry));
        });
        reserve.retain(|entry| {
            if entry.0 >= self.floor {
                self.heap.push(*entry);
            }
            entry.0 < self.floor && entry.2 >= least
        });
        self.reserve = reserve;
        Some(())
    }

    /// At least the sum of the `k` largest gains.
    fn largest_sum(&mut self, k: usize) -> u64 {
        let ceiling = self.ceiling;
        let best: Vec<Entry> = std::iter::from_fn(|| self.pop()).take(k).collect();
        let above: u64 = best.iter().map(|entry| u64::from(entry.2.saturating_sub(ceiling))).sum();
        self.heap.extend(best);
        above + k as u64 * u64::from(ceiling)
    }

    /// Adds seeds until they are `k` or gain nothing, or returns a gain below the ceiling.
    ///
    /// At every step, the best choice adds at most what the seeds so far do, and the `k` largest
    /// gains. That sum is taken at a few steps, if `is_bound_needed`.
    fn extend(&mut self, cover: &mut Cover, k: usize, is_bound_needed: bool) -> Result<(), u32> {
        let mut next_sum = 0;
        loop {
            let is_full = cover.seeds.len() == k;
            if is_bound_needed && (is_full || cover.gains.len() == next_sum) {
                cover.upper = cover.upper.min(cover.added + self.largest_sum(k));
                next_sum = next_bound(next_sum, k);
            }
            let best = self.pop().filter(|entry| entry.2 > 0);
            let gain = best.map_or(0, |entry| entry.2);
            let next = gain.max(self.ceiling);
            (cover.next, cover.beyond) = (next.into(), next);
            cover.upper = cover.upper.min(cover.added + k as u64 * u64::from(next));
            let seed = match best {
                _ if is_full => return Ok(()),
                _ if gain < self.ceiling => {
                    return Err(if gain == 0 { self.ceiling } else { gain });
                }
                None => return Ok(()),
                Some((_, Reverse(seed), ..)) => seed,
            };
            cover.push(seed, self.uncovered.cover(seed));
            self.step += 1;
        }
    }
}

/// Completes the seeds of `cover` from the `members`, beside which no candidate gains more than the
/// `ceiling`; or returns a gain that is too small to leave those out.
pub(super) fn complete(
    cover: &mut Cover,
    uncovered: &mut Uncovered<'_>,
    (pool, objective, scorer): (&Pool, &Objective<'_>, &Scorer<'_>),
    (members, ceiling): (&[Node], u32),
) -> Result<(), f64> {
    let reserve = members.iter().map(|&node| scorer.entry(node, pool.coverage(node), 0)).collect();
    let (step, k) = ((objective.given.len() + cover.seeds.len()) as u32, objective.k);
    let heap = BinaryHeap::new();
    let mut greedy = Greedy { uncovered, scorer, heap, reserve, floor: u64::MAX, ceiling, step };
    greedy.extend(cover, k, !pool.is_of_worlds())?;

    // If every set is covered, any nodes will do.
    let chosen = &NodeSet::new(&cover.seeds);
    let others = || objective.candidates.iter().filter(|&&node| !chosen.contains(node));
    let is_previous = |node: &&Node| scorer.previous.contains(**node);
    let fillers = others().filter(is_previous).chain(others().filter(|node| !is_previous(node)));
    fillers.take(k - chosen.len()).for_each(|&node| cover.push(node, 0));

    let others = members.iter().filter(|&&node| !chosen.contains(node));
    let runner_up = others.map(|&node| pool.coverage(node)).fold(ceiling, u32::max);
    cover.margin = cover.gains.last().map_or(0, |last| last.saturating_sub(runner_up));
    Ok(())
}
