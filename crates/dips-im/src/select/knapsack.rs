//! The greedy choice within a limit on the cost.
//!
//! Seeds are taken by their gain over their cost, passing over those that no longer fit. Alone that
//! can be arbitrarily bad: a cheap seed may block the one dear seed. So beside each prefix, the node
//! of most gain that still fits is tried. The best of all these covers half of what any choice does
//! (Yaroslavtsev, Zhou and Avdiukhin 2020).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::costs::{Costs, best_filling};
use super::cover::{Cover, Entry, LeftOut, Scorer, next_bound};
use super::index::Uncovered;
use super::objective::Objective;
use crate::Node;
use crate::sets::Pool;

/// Nodes are left out only while they could add at most this share to what the seeds add.
const TOLERANCE: f64 = 0.001;
/// The last seeds only fill gaps, so [`Cover::next`] is taken while this share of the limit is left.
const GAPS: f64 = 0.1;

type Setting<'a> = (&'a Pool, &'a Objective<'a>, &'a Scorer<'a>);

/// Nodes by their gain, or by that over their price. A gain is computed again when it comes to the top.
#[derive(Clone)]
struct Queue<'a> {
    heap: BinaryHeap<Entry>,
    setting: Setting<'a>,
    is_by_rate: bool,
}

/// Some seeds, and what they leave.
#[derive(Clone)]
struct Choice<'a> {
    cover: Cover,
    uncovered: Uncovered<'a>,
    /// Of the limit.
    left: f64,
}

impl Choice<'_> {
    fn take(&mut self, seed: Node, objective: &Objective<'_>) {
        self.cover.push(seed, self.uncovered.cover(seed));
        self.left -= objective.price(seed);
    }
}

impl<'a> Queue<'a> {
    fn new(members: &[Node], setting: Setting<'a>, is_by_rate: bool) -> Self {
        let queue = Self { heap: BinaryHeap::new(), setting, is_by_rate };
        let entry = |&node: &Node| queue.entry(node, setting.0.coverage(node), u32::MAX);
        Self { heap: members.iter().map(entry).collect(), ..queue }
    }

    fn entry(&self, node: Node, gain: u32, step: u32) -> Entry {
        let (score, _, gain, _) = self.setting.2.entry(node, gain, step);
        let price = if self.is_by_rate { self.setting.1.price(node) } else { 1.0 };
        ((score as f64 / price).to_bits(), Reverse(node), gain, step)
    }

    /// Takes out the best node that is no seed of `choice` and has a price of at `most`, unless its
    /// gain is not above `least`. Dearer nodes are gone for good.
    fn pop(&mut self, choice: &Choice<'_>, most: f64, least: u64) -> Option<Entry> {
        let step = choice.cover.seeds.len() as u32;
        while u64::from(self.heap.peek()?.2) > least || self.is_by_rate {
            let top @ (_, Reverse(node), gain, at) = self.heap.pop()?;
            if gain == 0 || self.setting.1.price(node) > most || choice.uncovered.is_seed(node) {
                continue;
            } else if at == step {
                return Some(top);
            }
            self.heap.push(self.entry(node, choice.uncovered.gain(node), step));
        }
        None
    }

    /// At least what any choice can add to `choice`. No node outside the queue gains more than `rate`
    /// times its price.
    fn bound(&mut self, choice: &Choice<'_>, rate: f64) -> u64 {
        let (objective, mut taken) = (self.setting.1, Vec::new());
        let best = std::iter::from_fn(|| self.pop(choice, Costs::ALL, 0));
        let items = best
            .inspect(|&entry| taken.push(entry))
            .map(|entry| (f64::from(entry.2), objective.price(entry.1.0)));
        let sum = best_filling(
            items
                .take_while(|item| item.0 > rate * item.1)
                .chain([(rate * Costs::ALL, Costs::ALL)]),
        );
        self.heap.extend(taken);
        (sum - 1e-6).ceil() as u64
    }
}

/// Adds seeds by their gain over their price, or returns such a rate that is too small to leave
/// nodes out.
fn fill(choice: &mut Choice<'_>, mut queue: Queue<'_>, left_out: LeftOut) -> Result<(), f64> {
    let objective = queue.setting.1;
    loop {
        let best = queue.pop(choice, choice.left, 0);
        let rate = best.map_or(0.0, |entry| f64::from(entry.2) / objective.price(entry.1.0));
        let matters = left_out.rate * choice.left > TOLERANCE * choice.cover.added as f64;
        if rate < left_out.rate && left_out.price <= choice.left && matters {
            return Err(rate);
        }
        let Some((_, Reverse(seed), ..)) = best else { return Ok(()) };
        if choice.left > GAPS || choice.cover.next == 0.0 {
            choice.cover.next = rate;
        }
        choice.take(seed, objective);
    }
}

/// Completes the seeds of `cover` from the `members`; or returns a gain over a price that is too
/// small for the others to be `left_out`.
pub(super) fn complete<'a>(
    cover: &mut Cover,
    uncovered: &mut Uncovered<'a>,
    setting @ (pool, objective, _): Setting<'_>,
    (members, left_out): (&[Node], LeftOut),
) -> Result<(), f64> {
    let left = Costs::ALL - cover.seeds.iter().map(|&seed| objective.price(seed)).sum::<f64>();
    let mut prefix = Choice { cover: cover.clone(), uncovered: uncovered.clone(), left };
    let [mut by_rate, mut by_gain] = [true, false].map(|is| Queue::new(members, setting, is));
    let (mut best, all_by_gain) = (prefix.clone(), by_gain.clone());
    let all_by_rate = by_rate.clone();
    fill(&mut best, all_by_rate.clone(), left_out)?;

    // Each prefix bounds the best choice, and may do better with one dear node.
    let seeds = best.cover.seeds[cover.seeds.len()..].to_vec();
    let (mut upper, mut most, mut better, mut bound_at) = (cover.upper, best.cover.added, None, 0);
    for count in 0..=seeds.len() {
        if !pool.is_of_worlds() && (count == bound_at || count == seeds.len()) {
            upper = upper.min(prefix.cover.added + by_rate.bound(&prefix, left_out.rate));
            bound_at = next_bound(count, seeds.len());
        }
        if let Some(entry) = by_gain.pop(&prefix, prefix.left, most - prefix.cover.added) {
            let added = prefix.cover.added + u64::from(prefix.uncovered.gain(entry.1.0));
            (most, better) =
                if added > most { (added, Some((count, entry.1.0))) } else { (most, better) };
            by_gain.heap.push(entry);
        }
        // The dear node may be one that was left out.
        let beyond = f64::from(left_out.gain).min(left_out.rate * prefix.left);
        if left_out.price <= prefix.left
            && prefix.cover.added as f64 + beyond > (1.0 + TOLERANCE) * most as f64
        {
            return Err(left_out.rate);
        }
        seeds.get(count).into_iter().for_each(|&seed| prefix.take(seed, objective));
    }
    if let Some((count, dear)) = better {
        let next = best.cover.next;
        best = Choice { cover: cover.clone(), uncovered: uncovered.clone(), left };
        seeds[..count].iter().chain([&dear]).for_each(|&seed| best.take(seed, objective));
        fill(&mut best, all_by_rate, left_out)?;
        best.cover.next = next;
    }
    let largest = { all_by_gain }.pop(&best, Costs::ALL, 0).map_or(0, |entry| entry.2);
    *cover = Cover { upper, beyond: largest.max(left_out.gain), ..best.cover };
    *uncovered = best.uncovered;
    Ok(())
}
