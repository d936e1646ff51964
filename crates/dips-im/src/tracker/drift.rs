//! What the seeds cover as the sets change, and whether that calls for a new choice.
//!
//! A count of sets is off by about its root anyway. So a change counts as *drift* only beyond a
//! third of that: where a seed gains less than when it was chosen, and where a node that could be a
//! seed covers more, in all or beyond the seeds.

use super::store::{Role, Set, Store};
use crate::Node;
use crate::select::cover::Cover;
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
    /// How often a set of the estimate has begun or ceased to hold a seed.
    pub(crate) flips: u64,
    /// No seeds added more sets of the choice at first, and so many sets have grown since.
    upper: u64,
    pub(crate) grown: u64,
    /// See [`Cover::eased`], for a target of 1.
    pub(crate) ease: f64,
    pub(crate) cost: Option<f64>,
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
    /// That of the seeds of a `cover`. If they `are_own`, they were just chosen from the `store`.
    /// Other seeds are not the best of these sets, so only a gain beyond them counts as drift.
    pub(crate) fn new(
        store: &Store,
        objective: &Objective<'_>,
        cover: &Cover,
        id_bound: usize,
        are_own: bool,
    ) -> Self {
        let seeds = [&objective.given[..], &cover.seeds].concat();
        // What a node has to gain to become a seed.
        let last =
            |node: Node| (cover.next * objective.price(node)).min(f64::from(-HARMLESS / 2)) as i64;
        let limit = |node: Node| (last(node) + allowance(last(node))) as i32;
        let mut nodes = vec![Counts { rank: NO_SEED, excess: [0; 2] }; id_bound];
        (0..).zip(&seeds).for_each(|(rank, &seed)| nodes[seed as usize].rank = rank);
        let of_new = [-limit(Node::MAX), HARMLESS];
        let mut drift = Self {
            gains: vec![0; seeds.len()],
            seeds,
            given: objective.given.len(),
            estimated: [0; 2],
            flips: 0,
            upper: cover.upper,
            grown: 0,
            ease: cover.eased(1.0, objective),
            cost: objective.costs.as_ref().map(|costs| costs.sum(&cover.seeds)),
            nodes,
            new_node: Counts {
                rank: NO_SEED,
                excess: if are_own { of_new } else { [of_new[1], of_new[0]] },
            },
            first_gains: Vec::new(),
            excess: 0,
        };
        store.sets().for_each(|set| _ = drift.count(set.nodes, set.role, 1));
        let mut candidates = objective.candidates.iter().peekable();
        for (node, counts) in (0..).zip(&mut drift.nodes) {
            let [all, beyond] = counts.excess.map(i64::from);
            // An id that is free now may be a candidate's later.
            let may_win = candidates.next_if_eq(&&node).is_some() || all == 0;
            counts.excess = match may_win && counts.rank == NO_SEED {
                false => [HARMLESS; 2],
                true if !are_own => {
                    [HARMLESS, (beyond as i32 - limit(node)).min(-allowance(beyond) as i32)]
                }
                true if all < last(node) => [all as i32 - limit(node), HARMLESS],
                true => [all, beyond.max(last(node))].map(|count| -allowance(count) as i32),
            };
        }
        Self { first_gains: drift.gains().to_vec(), excess: 0, ..drift }
    }

    pub(crate) fn fit(&mut self, id_bound: usize) {
        self.nodes.resize(id_bound, self.new_node);
    }

    /// Counts a set of these `nodes` in place of the `old` one, beyond which it `has_grown` or not.
    pub(crate) fn replace(&mut self, old: Set<'_>, nodes: &[Node], has_grown: bool) {
        let flips = self.count(old.nodes, old.role, -1) != self.count(nodes, old.role, 1);
        self.flips += u64::from(flips && old.role == Role::Estimate);
        self.grown += u64::from(has_grown && old.role == Role::Choice);
    }

    /// No seeds add more sets of the choice.
    pub(crate) fn upper(&self) -> u64 {
        self.upper + self.grown
    }

    /// Adds a set of these `nodes`, or with the `sign` −1 takes it away. Returns whether it holds a seed.
    #[inline]
    fn count(&mut self, nodes: &[Node], role: Role, sign: i32) -> bool {
        let rank = nodes.iter().map(|&node| self.nodes[node as usize].rank).fold(NO_SEED, u32::min);
        if role == Role::Estimate {
            let part = usize::from(rank as usize >= self.given);
            self.estimated[part] += i64::from(sign) * i64::from(rank != NO_SEED);
            return rank != NO_SEED;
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
        rank != NO_SEED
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
