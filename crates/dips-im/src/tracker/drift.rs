//! What the seeds cover as the sets change, and whether that calls for a new choice.
//!
//! A count of sets is off by about its root anyway. So a change counts as *drift* only beyond a
//! third of that: where a seed gains less than when it was chosen, and where a node that could be a
//! seed covers more, in all or beyond the seeds.

use super::store::{Role, Set, Store};
use crate::Node;
use crate::select::greedy::Cover;
use crate::select::objective::Objective;
use crate::select::stopping::stake;

const NO_SEED: u32 = u32::MAX;
/// Seeds are chosen again at a drift of this share of what they add, which is about their regret.
const MOST_DRIFT: f64 = 0.003;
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
pub(crate) struct Drift {
    /// So many given seeds, then the chosen ones.
    seeds: Vec<Node>,
    given: usize,
    /// For each seed, the sets of the choice that hold it and no earlier seed.
    gains: Vec<i64>,
    /// The sets of the estimate that hold a given seed, and the others that hold a chosen one.
    pub(crate) estimated: [i64; 2],
    /// No seeds add more sets of the choice.
    pub(crate) upper: u64,
    nodes: Vec<Counts>,
    new_node: Counts,
    /// The gains when the seeds were chosen, and the sum of the excesses above 0 since then.
    first_gains: Vec<i64>,
    excess: i64,
}

fn allowance(count: i64) -> i64 {
    count.isqrt() / 3
}

impl Drift {
    /// That of the seeds that were just chosen from the `store`.
    pub(crate) fn new(
        store: &Store,
        objective: &Objective<'_>,
        cover: Cover,
        id_bound: usize,
    ) -> Self {
        let (last, seeds) = (i64::from(cover.next), [&objective.given[..], &cover.seeds].concat());
        let mut nodes = vec![Counts { rank: NO_SEED, excess: [0; 2] }; id_bound];
        (0..).zip(&seeds).for_each(|(rank, &seed)| nodes[seed as usize].rank = rank);
        let limit = (last + allowance(last)) as i32;
        let mut drift = Self {
            gains: vec![0; seeds.len()],
            seeds,
            given: objective.given.len(),
            estimated: [0; 2],
            upper: cover.upper,
            nodes,
            new_node: Counts { rank: NO_SEED, excess: [-limit, HARMLESS] },
            first_gains: Vec::new(),
            excess: 0,
        };
        store.sets().for_each(|set| drift.count(set.nodes, set.role, 1));
        let mut candidates = objective.candidates.iter().peekable();
        for (node, counts) in (0..).zip(&mut drift.nodes) {
            let [all, beyond] = counts.excess.map(i64::from);
            // An id that is free now may be a candidate's later.
            let may_win = candidates.next_if_eq(&&node).is_some() || all == 0;
            counts.excess = match may_win && counts.rank == NO_SEED {
                false => [HARMLESS; 2],
                true if all < last => [all as i32 - limit, HARMLESS],
                true => [all, beyond.max(last)].map(|count| -allowance(count) as i32),
            };
        }
        Self { first_gains: drift.gains().to_vec(), excess: 0, ..drift }
    }

    pub(crate) fn fit(&mut self, id_bound: usize) {
        self.nodes.resize(id_bound, self.new_node);
    }

    /// Counts a set of these `nodes` in place of the `old` one.
    pub(crate) fn replace(&mut self, old: Set<'_>, nodes: &[Node]) {
        self.count(old.nodes, old.role, -1);
        self.count(nodes, old.role, 1);
        self.upper += u64::from(old.role == Role::Choice);
    }

    /// Adds a set of these `nodes`, or with the `sign` −1 takes it away.
    #[inline]
    fn count(&mut self, nodes: &[Node], role: Role, sign: i32) {
        let rank = nodes.iter().map(|&node| self.nodes[node as usize].rank).fold(NO_SEED, u32::min);
        if role == Role::Estimate {
            let part = usize::from(rank as usize >= self.given);
            return self.estimated[part] += i64::from(sign) * i64::from(rank != NO_SEED);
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

    /// The chosen seeds.
    pub(crate) fn seeds(&self) -> &[Node] {
        &self.seeds[self.given..]
    }

    /// The sets of the choice that each of them adds.
    pub(crate) fn gains(&self) -> &[i64] {
        &self.gains[self.given..]
    }

    pub(crate) fn added(&self) -> u64 {
        self.gains().iter().sum::<i64>() as u64
    }

    /// The sets of the choice that hold any seed.
    pub(crate) fn covered(&self) -> u64 {
        self.gains.iter().sum::<i64>() as u64
    }

    /// Whether other seeds may by now be better by a share that matters.
    pub(crate) fn is_large(&self) -> bool {
        let loss = |then: i64, now: i64| (then - now - allowance(then)).max(0);
        let gains = self.first_gains.iter().zip(self.gains());
        let each: i64 = gains.map(|(&then, &now)| loss(then, now)).sum();
        let together = loss(self.first_gains.iter().sum(), self.added() as i64);
        (self.excess + each.max(together)) as f64 > MOST_DRIFT * stake(self.added(), self.covered())
    }
}
