//! What the seeds cover as the sets change, and whether that calls for a new choice.
//!
//! A count of sets is off by about its root anyway. So a change counts as *pressure* only beyond
//! a third of that: where a seed gains less than when it was chosen, and where a node that could be a
//! seed covers more, in all or beyond the seeds.

use super::store::{Role, Store};
use crate::Node;
use crate::select::goal::Goal;
use crate::select::greedy::Cover;

const NO_SEED: u32 = u32::MAX;
/// Seeds are chosen again at a pressure of this share of what they cover.
const PRESSURE: f64 = 0.003;
/// A count that is this far below its limit never reaches it.
const HARMLESS: i32 = i32::MIN / 2;

#[derive(Clone, Copy)]
struct Counts {
    /// The node's place among the seeds.
    rank: u32,
    /// The sets that hold it, and those of them that hold no seed; each less its limit.
    excess: [i32; 2],
}

#[derive(Clone)]
pub(crate) struct Standing {
    /// The given seeds, then the chosen ones.
    pub(crate) seeds: Vec<Node>,
    /// For each seed, the sets of the choice that hold it and no earlier seed.
    pub(crate) gains: Vec<i64>,
    /// The sets of the estimate that hold a seed.
    pub(crate) estimated: i64,
    /// No seeds cover more sets of the choice.
    pub(crate) upper: u64,
    nodes: Vec<Counts>,
    newcomer: Counts,
    /// The gains when the seeds were chosen, and the sum of the excesses above 0 since then.
    first_gains: Vec<i64>,
    excess: i64,
}

fn allowance(count: i64) -> i64 {
    count.isqrt() / 3
}

impl Standing {
    /// That of the seeds that were just chosen from the `store`.
    pub(crate) fn new(store: &Store, goal: &Goal<'_>, cover: Cover, id_bound: usize) -> Self {
        let last = i64::from(cover.next);
        let newcomer =
            Counts { rank: NO_SEED, excess: [-(last + allowance(last)) as i32, HARMLESS] };
        let (nodes, gains) =
            (vec![Counts { rank: NO_SEED, excess: [0; 2] }; id_bound], vec![0; cover.seeds.len()]);
        let Cover { seeds, upper, .. } = cover;
        let mut standing = Self {
            seeds,
            gains,
            estimated: 0,
            upper,
            nodes,
            newcomer,
            first_gains: Vec::new(),
            excess: 0,
        };
        (0..)
            .zip(&standing.seeds)
            .for_each(|(rank, &seed)| standing.nodes[seed as usize].rank = rank);
        store.sets().for_each(|set| standing.count(set.nodes, set.role, 1));
        let mut candidates = goal.candidates.iter().peekable();
        for (node, counts) in (0..).zip(&mut standing.nodes) {
            let [all, beyond] = counts.excess.map(i64::from);
            // An id that is free now may be a candidate's later.
            let may_win = candidates.next_if_eq(&&node).is_some() || all == 0;
            counts.excess = match may_win && counts.rank == NO_SEED {
                false => [HARMLESS; 2],
                true if all < last => [all as i32 + newcomer.excess[0], HARMLESS],
                true => [all, beyond.max(last)].map(|count| -allowance(count) as i32),
            };
        }
        Self { first_gains: standing.gains.clone(), excess: 0, ..standing }
    }

    pub(crate) fn fit(&mut self, id_bound: usize) {
        self.nodes.resize(id_bound, self.newcomer);
    }

    /// Adds a set of these `nodes`, or with the `sign` −1 takes it away.
    #[inline]
    pub(crate) fn count(&mut self, nodes: &[Node], role: Role, sign: i32) {
        let rank = nodes.iter().map(|&node| self.nodes[node as usize].rank).fold(NO_SEED, u32::min);
        if role == Role::Estimate {
            return self.estimated += i64::from(sign) * i64::from(rank != NO_SEED);
        }
        if let Some(gain) = self.gains.get_mut(rank as usize) {
            *gain += i64::from(sign);
        }
        let steps = [sign, sign * i32::from(rank == NO_SEED)];
        for &node in nodes {
            for (excess, step) in self.nodes[node as usize].excess.iter_mut().zip(steps) {
                self.excess += i64::from((*excess + step).max(0) - (*excess).max(0));
                *excess += step;
            }
        }
    }

    /// The sets of the choice that hold a seed.
    pub(crate) fn covered(&self) -> i64 {
        self.gains.iter().sum()
    }

    /// Whether other seeds may by now be better by a share that matters. So many seeds are `given`.
    pub(crate) fn is_pressed(&self, given: usize) -> bool {
        let loss = |then: i64, now: i64| (then - now - allowance(then)).max(0);
        let gains = || self.first_gains.iter().zip(&self.gains).skip(given);
        let (then, now) = gains().fold((0, 0), |sums, gain| (sums.0 + gain.0, sums.1 + gain.1));
        let losses: i64 = gains().map(|(&then, &now)| loss(then, now)).sum();
        (self.excess + losses.max(loss(then, now))) as f64
            > PRESSURE * now.max(self.covered() / 10) as f64
    }
}
