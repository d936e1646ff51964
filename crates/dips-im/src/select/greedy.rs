//! Greedy maximum coverage of a pool, with an upper bound on the best coverage.
//!
//! A node's gain only falls as seeds are added. So it is computed again only when it comes to the
//! top of a heap, and nodes whose whole coverage is below the last gain are not even indexed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::index::{Index, Uncovered};
use crate::Node;
use crate::node_set::NodeSet;
use crate::sets::Pool;

/// An incumbent's gain is raised by this many standard errors, but by at most this share of what
/// all seeds cover. Bounds hold for raised gains too.
const BONUS: f32 = 0.5;
const MOST_BONUS: f32 = 0.004;

/// What to choose.
pub(crate) struct Task<'a> {
    pub(crate) candidates: &'a [Node],
    /// The number of seeds that are given, and of those to add.
    pub(crate) given: usize,
    pub(crate) k: usize,
    /// The first seeds, the given ones among them, which cover the sets that were cut.
    pub(crate) sentinels: &'a [Node],
    /// Seeds to compare with.
    pub(crate) rivals: &'a [Node],
    /// Seeds to prefer.
    pub(crate) incumbents: &'a [Node],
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
    /// The gain of one more seed, or a little more.
    pub(crate) next: u32,
    pub(crate) covered: u64,
    pub(crate) covered_by_rivals: u64,
    /// No k candidates cover more with the given seeds. Only for independent sets.
    pub(crate) upper: u64,
    /// That of the weight that one sample adds to `covered`.
    pub(crate) variance: f64,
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
    incumbents: NodeSet,
    most_bonus: f32,
}

impl Greedy<'_> {
    /// Thousands of nodes may reach a giant component in all worlds drawn, and differ in how often
    /// they would fail in more. So each is scored as if in one more world it had failed with a
    /// chance that falls with its strength.
    #[inline]
    fn entry(&self, node: Node, gain: u32, step: u32) -> Entry {
        let mut gain = gain;
        if self.incumbents.contains(node) {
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
        reserve.retain_mut(|entry| {
            if entry.0 >= self.floor && entry.3 != self.step {
                self.refresh(entry);
            }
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
    let &Task { given, k, sentinels, strengths, .. } = task;
    let (fixed, mut members, mut ceiling) = (NodeSet::new(sentinels), Vec::new(), 0);
    for &node in task.candidates {
        match pool.coverage(node) {
            coverage if coverage < least => ceiling = ceiling.max(coverage),
            _ if fixed.contains(node) => {}
            _ => members.push(node),
        }
    }
    let index = Index::new(pool, &[&members, sentinels, task.rivals].concat());
    let cover_all = |seeds: &[Node]| {
        let mut uncovered = Uncovered::new(pool, &index);
        let gains: u64 = seeds.iter().map(|&seed| u64::from(uncovered.cover(seed))).sum();
        (uncovered, pool.cut + gains)
    };
    let covered_by_rivals = cover_all(task.rivals).1;
    let (uncovered, covered) = cover_all(sentinels);
    let (step, samples) = (sentinels.len() as u32, pool.samples as f32);
    let mut greedy = Greedy {
        uncovered,
        heap: BinaryHeap::new(),
        reserve: Vec::new(),
        floor: u64::MAX,
        ceiling,
        step,
        strengths,
        samples,
        incumbents: NodeSet::new(task.incumbents),
        most_bonus: MOST_BONUS * covered_by_rivals as f32,
    };
    greedy.reserve =
        members.iter().map(|&node| greedy.entry(node, pool.coverage(node), 0)).collect();
    let (seeds, upper) = (sentinels.to_vec(), pool.weight());
    let mut cover = Cover { seeds, covered, covered_by_rivals, upper, ..Cover::default() };
    loop {
        // The sum costs k gains, so it is taken at a few steps only.
        let chosen = cover.gains.len();
        let is_due = chosen == 0
            || (chosen.is_power_of_two()
                && chosen.ilog2().is_multiple_of(2)
                && 16 * chosen >= k / 4);
        if !pool.is_of_worlds() && (is_due || cover.seeds.len() == given + k) {
            cover.upper = cover.upper.min(cover.covered + greedy.largest_sum(k));
        }
        let best = greedy.pop().filter(|entry| entry.2 > 0);
        let gain = best.map_or(0, |entry| entry.2);
        cover.next = gain.max(ceiling);
        cover.upper = cover.upper.min(cover.covered + k as u64 * u64::from(cover.next));
        match best {
            _ if cover.seeds.len() == given + k => break,
            _ if gain < ceiling => return Err(if gain == 0 { ceiling } else { gain }),
            None => break,
            Some((_, Reverse(seed), ..)) => cover.seeds.push(seed),
        }
        let gain = greedy.uncovered.cover(cover.seeds[cover.seeds.len() - 1]);
        cover.gains.push(gain);
        cover.covered += u64::from(gain);
        greedy.step += 1;
    }
    // If every set is covered, any nodes will do.
    let chosen = NodeSet::new(&cover.seeds);
    let (all, chosen, incumbents) = (task.candidates.iter(), &chosen, &greedy.incumbents);
    let others = [true, false].into_iter().flat_map(|is_incumbent| {
        all.clone().filter(move |&&node| {
            !chosen.contains(node) && incumbents.contains(node) == is_incumbent
        })
    });
    cover.seeds.extend(others.take(given + k - chosen.len()));
    cover.gains.resize(given + k - sentinels.len(), 0);
    let share = cover.covered as f64 / pool.weight() as f64;
    cover.variance =
        if pool.is_of_worlds() { greedy.uncovered.variance() } else { share * (1.0 - share) };
    Ok(cover)
}
