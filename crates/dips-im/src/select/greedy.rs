//! Greedy maximum coverage of a pool, with an upper bound on the best coverage.
//!
//! A node's gain only falls as seeds are added. So it is computed again only when it comes to the
//! top of a heap, and nodes whose whole coverage is below the last gain are not even indexed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rayon::prelude::*;

use super::index::{Index, Uncovered};
use super::objective::Objective;
use crate::Node;
use crate::node_set::NodeSet;
use crate::sets::Pool;

/// The gain of a previous seed is raised by this many standard errors, so that noise does not
/// replace it; but by at most this share of what all of them cover. Bounds hold for raised gains too.
const BONUS: f32 = 0.5;
const MOST_BONUS: f32 = 0.004;
/// A thread takes at least this many nodes.
const LEAST_SHARE: usize = 1 << 12;

/// What to choose.
pub(crate) struct Task<'a> {
    pub(crate) objective: &'a Objective<'a>,
    /// The first seeds. They or the given seeds cover the sets that were cut.
    pub(crate) sentinels: &'a [Node],
    /// The seeds of the last two rounds, to compare with.
    pub(crate) earlier: [&'a [Node]; 2],
    /// A guess at the gain of a seed after the last. It only affects the time.
    pub(crate) guess: u32,
    /// The expected live out-arcs of each node, or nothing.
    pub(crate) strengths: &'a [f32],
}

/// Seeds, and weights of the pool's sets.
#[derive(Clone, Default)]
pub(crate) struct Cover {
    /// The sentinels, then the seeds chosen here.
    pub(crate) seeds: Vec<Node>,
    /// The gains of those chosen here.
    pub(crate) gains: Vec<u32>,
    /// What the given seeds cover, what the seeds add to that, and what the earlier ones would.
    pub(crate) given: u64,
    pub(crate) added: u64,
    pub(crate) by_earlier: [u64; 2],
    /// No allowed choice adds more. Only for independent sets.
    pub(crate) upper: u64,
    /// The standard error of `added`.
    pub(crate) noise: f64,
    /// The gain of one more seed, or a little more.
    pub(crate) next: u32,
    /// By how much the last gain exceeds all that any other candidate covers, or 0.
    pub(crate) margin: u32,
    /// No one more node would gain more, candidate or not.
    pub(crate) beyond: u32,
}

impl Cover {
    pub(crate) fn covered(&self) -> u64 {
        self.given + self.added
    }
}

/// A node's score, itself, its gain with any bonus, and the number of seeds when that was computed.
type Entry = (u64, Reverse<Node>, u32, u32);

struct Greedy<'a> {
    uncovered: Uncovered<'a>,
    /// The nodes whose last score is at least the floor, and the others.
    heap: BinaryHeap<Entry>,
    reserve: Vec<Entry>,
    floor: u64,
    /// No node that is in neither gains more.
    ceiling: u32,
    step: u32,
    strengths: &'a [f32],
    samples: f32,
    previous: NodeSet,
    most_bonus: f32,
}

impl Greedy<'_> {
    /// Thousands of nodes may reach a giant component in all worlds drawn, and differ in how often
    /// they would fail in more. So each is scored as if in one more world it had failed with a
    /// chance that falls with its strength.
    #[inline]
    fn entry(&self, node: Node, gain: u32, step: u32) -> Entry {
        let mut gain = gain;
        if self.previous.contains(node) {
            gain = gain
                .saturating_add((BONUS * (gain as f32).sqrt()).min(self.most_bonus).ceil() as u32);
        }
        let strength = self.strengths.get(node as usize);
        let doubt =
            strength.map_or(0.0, |strength| 1.0 / ((1.0 + strength) * (1.0 + self.samples)));
        let score = u64::from(gain) * ((1 << 30) - (doubt * (1 << 30) as f32) as u64);
        (score, Reverse(node), gain, step)
    }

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
            // After a seed that covers much, one pass beats taking them out one by one.
            if refreshed == 32 + self.heap.len() / 32 {
                self.reserve.extend(self.heap.drain());
            }
        }
    }

    fn refresh(&self, entry: &mut Entry) {
        *entry = self.entry(entry.1.0, self.uncovered.gain(entry.1.0), self.step);
    }

    /// Lowers the floor below the best of the reserve, if there is one, and moves those who are
    /// still above it to the heap. Most nodes fall out of the race without ever entering that.
    fn refill(&mut self) -> Option<()> {
        let (mut reserve, least) = (std::mem::take(&mut self.reserve), self.ceiling.max(1));
        let best = reserve.iter().map(|entry| entry.0).max()?;
        self.floor = (best - best / 3).max(u64::from(least) << 28);
        reserve.par_iter_mut().with_min_len(LEAST_SHARE).for_each(|entry| {
            if entry.0 >= self.floor && entry.3 != self.step {
                self.refresh(entry);
            }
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
    /// gains. That sum is dear, so it is taken at a few steps only, and only if `is_bound_needed`.
    fn extend(&mut self, cover: &mut Cover, k: usize, is_bound_needed: bool) -> Result<(), u32> {
        let mut next_sum = 0;
        loop {
            let is_full = cover.seeds.len() == k;
            if is_bound_needed && (is_full || cover.gains.len() == next_sum) {
                cover.upper = cover.upper.min(cover.added + self.largest_sum(k));
                next_sum = (4 * next_sum).max(k.div_ceil(32));
            }
            let best = self.pop().filter(|entry| entry.2 > 0);
            let gain = best.map_or(0, |entry| entry.2);
            cover.next = gain.max(self.ceiling);
            cover.upper = cover.upper.min(cover.added + k as u64 * u64::from(cover.next));
            let seed = match best {
                _ if is_full => return Ok(()),
                _ if gain < self.ceiling => {
                    return Err(if gain == 0 { self.ceiling } else { gain });
                }
                None => return Ok(()),
                Some((_, Reverse(seed), ..)) => seed,
            };
            let gain = self.uncovered.cover(seed);
            cover.seeds.push(seed);
            cover.gains.push(gain);
            cover.added += u64::from(gain);
            self.step += 1;
        }
    }
}

/// Completes the sentinels to all seeds.
pub(crate) fn greedy(pool: &Pool, task: &Task<'_>) -> Cover {
    let mut least = (task.guess - task.guess / 4).max(1);
    loop {
        match choose_among(pool, task, least) {
            Ok(cover) => return cover,
            Err(gain) => least = (gain.clamp(least / 8, least) / 2).max(1),
        }
    }
}

/// Chooses among the nodes that cover at least `least`, or returns a gain that is too small to
/// leave the others out.
fn choose_among(pool: &Pool, task: &Task<'_>, least: u32) -> Result<Cover, u32> {
    let &Task { objective, sentinels, earlier, strengths, .. } = task;
    let fixed = NodeSet::new(sentinels);
    let parts = objective.candidates.par_chunks(16 * LEAST_SHARE).map(|nodes| {
        let (mut members, mut ceiling) = (Vec::new(), 0);
        for &node in nodes {
            match pool.coverage(node) {
                coverage if coverage < least => ceiling = ceiling.max(coverage),
                _ if fixed.contains(node) => {}
                _ => members.push(node),
            }
        }
        (members, ceiling)
    });
    let (members, ceilings): (Vec<_>, Vec<_>) = parts.unzip();
    let (members, ceiling) = (members.concat(), ceilings.into_iter().fold(0, u32::max));
    let indexed = [&members, &objective.given, sentinels, earlier[0], earlier[1]];
    let index = Index::new(pool, &indexed.concat());
    let mut uncovered = Uncovered::new(pool, &index);
    let (cut_by_given, cut) = if sentinels.is_empty() { (pool.cut, 0) } else { (0, pool.cut) };
    let given = cut_by_given + uncovered.cover_all(&objective.given);
    let by_given = uncovered.covered_in_batches();
    let by_earlier = earlier.map(|seeds| cut + uncovered.clone().cover_all(seeds));
    let added = cut + uncovered.cover_all(sentinels);
    let mut greedy = Greedy {
        uncovered,
        heap: BinaryHeap::new(),
        reserve: Vec::new(),
        floor: u64::MAX,
        ceiling,
        step: (objective.given.len() + sentinels.len()) as u32,
        strengths,
        samples: pool.samples as f32,
        previous: NodeSet::new(objective.previous),
        most_bonus: MOST_BONUS * by_earlier[0] as f32,
    };
    greedy.reserve =
        members.iter().map(|&node| greedy.entry(node, pool.coverage(node), 0)).collect();
    let (seeds, upper) = (sentinels.to_vec(), pool.weight() - given);
    let mut cover = Cover { seeds, given, added, by_earlier, upper, ..Cover::default() };
    greedy.extend(&mut cover, objective.k, !pool.is_of_worlds())?;

    // If every set is covered, any nodes will do.
    let (chosen, k) = (&NodeSet::new(&cover.seeds), objective.k);
    let others = || objective.candidates.iter().filter(|&&node| !chosen.contains(node));
    let is_previous = |node: &&Node| greedy.previous.contains(**node);
    let fillers = others().filter(is_previous).chain(others().filter(|node| !is_previous(node)));
    cover.seeds.extend(fillers.take(k - chosen.len()));
    cover.gains.resize(k - sentinels.len(), 0);

    let others = members.iter().filter(|&&node| !chosen.contains(node));
    let runner_up = others.map(|&node| pool.coverage(node)).fold(ceiling, u32::max);
    cover.margin = cover.gains.last().map_or(0, |last| last.saturating_sub(runner_up));
    cover.beyond = objective.excluded().map(|node| pool.coverage(node)).fold(cover.next, u32::max);
    cover.noise = pool.noise(cover.added, || {
        let by_all = greedy.uncovered.covered_in_batches();
        by_all.iter().zip(&by_given).map(|(all, given)| all - given).collect()
    });
    Ok(cover)
}
