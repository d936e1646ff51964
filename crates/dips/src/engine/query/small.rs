//! Samples and draws from a small index, through its tree of sums.

use rand::Rng;

use super::hit::Naming;
use super::queries::Queries;
use crate::engine::numbers::extended::{Extended, pow2};
use crate::engine::numbers::poisson::{MAX_MEAN, Poisson};
use crate::engine::numbers::random_bits::{fraction, push_if, spread};
use crate::engine::numbers::scale::Scale;
use crate::engine::table::sum_tree::{MAX_TREE_IDS, ROUNDING, SumTree, as_float};
use crate::engine::table::thinning::{HEAVY, catches, inflation};

/// With fewer ids than this, more heavy elements, or a hit for every so many ids, a query tosses a
/// coin for each element.
const FEW_IDS: usize = 16;
const MAX_HEAVY: usize = 16;
const IDS_A_HIT: f64 = 5.0;

/// An element that gets a coin of its own, and the widths that hits pass over.
#[derive(Clone, Copy, Default)]
struct Heavy {
    id: u32,
    start: u64,
    width: u64,
}

/// A weight's probability is between these multiples of its units.
#[derive(Clone, Copy)]
pub(crate) struct Bracket {
    pub(crate) low: f64,
    pub(crate) high: f64,
}

impl Bracket {
    #[inline]
    fn around(low: f64, high: f64) -> Self {
        Self { low: low * (1.0 - pow2(-40)), high: high * (1.0 + pow2(-40)) }
    }

    /// That of an expected size up to 1, from the widths alone. There are `positive` of them.
    #[inline]
    pub(crate) fn of_size(tree: &SumTree, size: f64, positive: usize) -> Self {
        Self::around(
            size / as_float(tree.sum),
            size / as_float(tree.sum - ROUNDING * positive as u64),
        )
    }

    pub(crate) fn of_scale(tree: &SumTree, scale: &Scale) -> Self {
        let of_unit = scale.times_power(Extended::new(1.0 / tree.per_unit));
        Self::around(of_unit, of_unit)
    }
}

impl Queries<'_> {
    /// One try of a draw: the hit must lie less deep in its element than the weight is wide.
    #[inline(always)]
    pub(crate) fn try_tree(self, tree: &SumTree, word: u64) -> Option<u32> {
        let (point, rest) = spread(word, tree.sum);
        let (id, depth) = tree.find(point);
        let (depth, units) = (as_float(depth), self.slots.weight(id) * tree.per_unit);
        (depth + 1.0 <= units || depth + fraction(rest) < units).then_some(id)
    }

    /// A coin for the element `id` of so many `units`, which needs the `scale` only in doubt.
    #[inline(always)]
    fn toss(
        self,
        (id, units): (u32, f64),
        bracket: Bracket,
        scale: impl Fn() -> Scale,
        word: u64,
    ) -> bool {
        let (coin, least) = (as_float(word >> 1), bracket.low * pow2(63) * units);
        // One comparison, so that the only branch is the rare one.
        if (coin - least).abs() <= (bracket.high - bracket.low) * pow2(63) * units + 2.0 {
            return self.exact_coin(id, scale).shows(word);
        }
        coin < least
    }

    /// Appends one sample of an index that has an element of positive weight.
    #[inline(always)]
    pub(crate) fn sample_tree<N: Naming, R: Rng + ?Sized>(
        self,
        tree: &SumTree,
        (bracket, scale): (Bracket, impl Fn() -> Scale + Copy),
        naming: N,
        rng: &mut R,
        out: &mut Vec<N::Item>,
    ) {
        let most = as_float(tree.widest) * bracket.high;
        let hits = as_float(tree.sum) * bracket.high * inflation(most);
        if most <= HEAVY && hits < MAX_MEAN {
            self.hit_tree::<false, _, _>(
                tree,
                (bracket, scale),
                (&[], tree.sum, hits),
                naming,
                rng,
                out,
            );
        } else {
            self.sample_tree_otherwise(tree, (bracket, scale), naming, rng, out);
        }
    }

    /// A sample of expected size 1. Its number of hits does not wait for any division.
    #[inline(never)]
    pub(crate) fn sample_tree_of_one<N: Naming, R: Rng + ?Sized>(
        self,
        tree: &SumTree,
        naming: N,
        rng: &mut R,
        out: &mut Vec<N::Item>,
    ) {
        let odds = (Bracket::of_size(tree, 1.0, self.positive), move || self.share_scale(1.0));
        // Rounding then adds under 0.1% to the widths.
        let is_fine = (ROUNDING * self.positive as u64) << 10 <= tree.sum;
        // For a largest probability p of so many 32nds, the hits are above −ln(1 − p) / p.
        let is_within = |share: u64| is_fine && 32 * tree.widest <= share * tree.sum;
        if is_within(6) {
            self.hit_tree::<false, _, _>(tree, odds, (&[], tree.sum, 1.125), naming, rng, out);
        } else if is_within(21) {
            let hits = if is_within(12) { 1.3125 } else { 1.6875 };
            self.hit_tree::<true, _, _>(tree, odds, (&[], tree.sum, hits), naming, rng, out);
        } else {
            self.sample_tree_otherwise(tree, odds, naming, rng, out);
        }
    }

    #[inline(never)]
    fn sample_tree_otherwise<N: Naming, R: Rng + ?Sized>(
        self,
        tree: &SumTree,
        (bracket, scale): (Bracket, impl Fn() -> Scale + Copy),
        naming: N,
        rng: &mut R,
        out: &mut Vec<N::Item>,
    ) {
        let toss = |id: u32, weight: f64, word: u64| {
            self.toss((id, weight * tree.per_unit), bracket, scale, word)
        };
        if self.next_id() >= FEW_IDS {
            let (mut heavy, mut count, mut span) = ([Heavy::default(); MAX_HEAVY], 0, tree.sum);
            tree.for_each_wider(HEAVY / bracket.high, &mut |id, start| {
                let width = tree.width(self.slots.weight(id));
                heavy[count % MAX_HEAVY] = Heavy { id, start, width };
                (count, span) = (count + 1, span - width);
            });
            let hits = as_float(span)
                * bracket.high
                * inflation(HEAVY.min(as_float(tree.widest) * bracket.high));
            if count <= MAX_HEAVY && hits * IDS_A_HIT <= self.next_id() as f64 {
                for &Heavy { id, .. } in &heavy[..count] {
                    push_if(out, naming.name(id), toss(id, self.slots.weight(id), rng.next_u64()));
                }
                if span > 0 {
                    self.hit_tree::<false, _, _>(
                        tree,
                        (bracket, scale),
                        (&heavy[..count], span, hits),
                        naming,
                        rng,
                        out,
                    );
                }
                return;
            }
        }
        for (first, slots) in (0..).step_by(64).zip(self.slots.first_page().chunks(64)) {
            let mut heads = 0u64;
            for (at, slot) in (0..).zip(slots).filter(|(_, slot)| slot.weight > 0.0) {
                heads |= u64::from(toss(first + at, slot.weight, rng.next_u64())) << at;
            }
            while heads != 0 {
                out.push(naming.name(first + heads.trailing_zeros()));
                heads &= heads - 1;
            }
        }
    }

    /// Hits the `span` of the widths that are not `heavy`, at least `hits` times on average. No
    /// probability among them is above [`HEAVY`], or above 2/3 if they are `STEEP`.
    #[inline(always)]
    fn hit_tree<const STEEP: bool, N: Naming, R: Rng + ?Sized>(
        self,
        tree: &SumTree,
        (bracket, scale): (Bracket, impl Fn() -> Scale + Copy),
        (heavy, span, hits): (&[Heavy], u64, f64),
        naming: N,
        rng: &mut R,
        out: &mut Vec<N::Item>,
    ) {
        let rounds = if hits < MAX_MEAN { 1 } else { (hits / MAX_MEAN) as u32 + 1 };
        let poisson = Poisson::at_least(if rounds == 1 { hits } else { hits / f64::from(rounds) });
        let rate = poisson.mean * f64::from(rounds) / as_float(span);
        let mut taken = [0u64; MAX_TREE_IDS / 64];
        for _ in 0..rounds {
            for _ in poisson.hits(rng.next_u64()) {
                let (mut point, rest) = spread(rng.next_u64(), span);
                heavy
                    .iter()
                    .for_each(|heavy| point += if point >= heavy.start { heavy.width } else { 0 });
                let (id, depth) = tree.find(point);
                let weight = self.slots.weight(id);
                let (level, units) = (
                    (as_float(depth) + as_float(rest >> 1) * pow2(-63)) * rate,
                    weight * tree.per_unit,
                );
                // Bounds on −ln(1 − p).
                let (low, high) = (bracket.low * units, bracket.high * units);
                let (least, most) = match STEEP {
                    false => (low + 0.5 * low * low, high * inflation(high)),
                    true => (
                        low * (1.0 + low * (0.5 + low * 0.33)),
                        high * (1.0 + high * (0.5 + high * (0.34 + high))),
                    ),
                };
                let mut keep = level < least;
                // One comparison, so that the only branch is the rare one.
                if (level - least).abs() <= most - least {
                    keep = settle(level, weight, scale);
                }
                let (word, bit) =
                    (&mut taken[id as usize % MAX_TREE_IDS / 64], u64::from(keep) << (id % 64));
                push_if(out, naming.name(id), bit & !*word != 0);
                *word |= bit;
            }
        }
    }
}

#[cold]
fn settle(level: f64, weight: f64, scale: impl Fn() -> Scale) -> bool {
    catches(level, scale().probability(weight))
}
