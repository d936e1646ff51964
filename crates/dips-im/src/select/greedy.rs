//! Greedy maximum coverage of a pool, with an upper bound on the best coverage.
//!
//! Nodes whose whole coverage is too little for their price are not even indexed. Among the others,
//! [`top_k`] or [`knapsack`] chooses.

use super::cover::{Cover, LeftOut, MOST_BONUS, Scorer, Task};
use super::index::{Index, Uncovered};
use super::{knapsack, top_k};
use crate::Node;
use crate::node_set::NodeSet;
use crate::parallel::in_parallel;
use crate::sets::Pool;

/// The candidates that a thread looks through at a time.
const SHARE: usize = 1 << 16;
/// Nodes are indexed from this share of the guessed last gain, which is then seldom too high. If it
/// is, the limit falls to half of the gain that was found, but at most by the second factor at once.
const BELOW_GUESS: f64 = 0.75;
const MOST_FALL: f64 = 16.0;
/// No price is above 1 by more than rounding, so this limit leaves out only nodes that cover nothing.
const ALL: f64 = 0.99;

/// Completes the sentinels to all seeds.
pub(crate) fn greedy(pool: &Pool, task: &Task<'_>) -> Cover {
    let mut least = (BELOW_GUESS * task.guess).max(ALL);
    loop {
        match choose_among(pool, task, least) {
            Ok(cover) => return cover,
            Err(rate) => least = (rate.min(least) / 2.0).max(least / MOST_FALL).max(ALL),
        }
    }
}

/// The candidates that are not `fixed` and cover at `least` so much over their price, and the rest.
fn split(pool: &Pool, task: &Task<'_>, fixed: &[Node], least: f64) -> (Vec<Node>, LeftOut) {
    let fixed = NodeSet::new(fixed);
    let parts = in_parallel(task.objective.candidates.chunks(SHARE), |nodes| {
        let (mut members, mut left_out) = (Vec::new(), LeftOut::NONE);
        for &node in nodes {
            let (gain, price) = (pool.coverage(node), task.objective.price(node));
            if f64::from(gain) >= least * price {
                members.extend((!fixed.contains(node)).then_some(node));
            } else if gain > 0 {
                left_out = left_out.and(LeftOut { rate: f64::from(gain) / price, gain, price });
            }
        }
        (members, left_out)
    });
    let (members, left_out): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
    (members.concat(), left_out.into_iter().fold(LeftOut::NONE, LeftOut::and))
}

/// Chooses among the nodes that cover at `least` so much over their price, or returns a gain over a
/// price that is too small to leave the others out.
fn choose_among(pool: &Pool, task: &Task<'_>, least: f64) -> Result<Cover, f64> {
    let &Task { objective, sentinels, forced, earlier, strengths, .. } = task;
    let (members, left_out) = split(pool, task, &[sentinels, forced].concat(), least);
    let indexed = [&members, &objective.given, sentinels, forced, earlier[0], earlier[1]];
    let index = Index::new(pool, &indexed.concat());
    let mut uncovered = Uncovered::new(pool, &index);
    let (cut_by_given, cut) = if sentinels.is_empty() { (pool.cut, 0) } else { (0, pool.cut) };
    let given = cut_by_given + uncovered.cover_all(&objective.given);
    let by_given = uncovered.covered_in_batches();
    let by_earlier = earlier.map(|seeds| cut + uncovered.clone().cover_all(seeds));
    let added = cut + uncovered.cover_all(sentinels);
    let (seeds, upper) = (sentinels.to_vec(), pool.weight() - given);
    let mut cover = Cover { seeds, given, added, by_earlier, upper, ..Cover::default() };
    forced.iter().for_each(|&seed| cover.push(seed, uncovered.cover(seed)));

    let (samples, most_bonus) = (pool.samples as f32, MOST_BONUS * by_earlier[0] as f32);
    let scorer = Scorer {
        strengths,
        samples,
        previous: NodeSet::new(&objective.previous.seeds),
        most_bonus,
    };
    let setting = (pool, objective, &scorer);
    match objective.costs {
        None => top_k::complete(&mut cover, &mut uncovered, setting, (&members, left_out.gain))?,
        Some(_) => knapsack::complete(&mut cover, &mut uncovered, setting, (&members, left_out))?,
    }
    cover.beyond =
        objective.excluded().map(|node| pool.coverage(node)).fold(cover.beyond, u32::max);
    cover.noise = pool.noise(cover.added, || {
        let by_all = uncovered.covered_in_batches();
        by_all.iter().zip(&by_given).map(|(all, given)| all - given).collect()
    });
    Ok(cover)
}
