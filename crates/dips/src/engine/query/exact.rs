//! A sample of a fixed size with exact probabilities: Sampford's design, in a few queries.
//!
//! That design gives a set of the right size its chance as a Poisson sample, times Σ(1 − p) over
//! it. So a *pivot* is chosen in proportion to p·(1 − p), and the others are a Poisson sample that
//! has the right size. Waiting for such a one would take √size queries. Instead each element's coin
//! is tossed in two steps: with chance 2·min(p, 1 − p) it is *open*, and a fair coin decides;
//! otherwise it is in if p > ½. One query at twice the scale finds the open elements. The chance
//! that their fair coins give the right size is known, so the try is kept in proportion to it, and
//! that many of them are taken uniformly.
//!
//! A few elements among many light ones come quicker by Sampford's own method: one draw in
//! proportion to p, the others in proportion to p / (1 − p), and all over again if one repeats.

use rand::Rng;

use super::hit::Naming;
use super::queries::Queries;
use crate::Error;
use crate::design::{Design, Rule};
use crate::engine::numbers::extended::Extended;
use crate::engine::numbers::random_bits::{Coin, fraction, spread};
use crate::engine::numbers::scale::Scale;
use crate::engine::store::sum_tree::Node;
use crate::engine::table::bucketed::Bucketed;

/// The most elements that are sampled by draws.
const MAX_DRAWN: usize = 32;

/// The elements of probability above ½.
#[derive(Default)]
struct Likely {
    take_all: Vec<usize>,
    /// The others, each with 1 − p, which is exact.
    uncertain: Vec<(usize, f64)>,
}

impl Queries<'_> {
    pub(crate) fn sample_exact<N: Naming, R: Rng + ?Sized>(
        self,
        size: usize,
        naming: N,
        rng: &mut R,
    ) -> Result<Vec<N::Item>, Error> {
        self.require(size)?;
        if size <= 1 {
            return Ok((0..size).filter_map(|_| Some(naming.name(self.draw(rng)?))).collect());
        }
        let scale = self.quick_scale(Design(Rule::ExpectedSize(size as f64)));
        if let Some(most) = self.bound_for_draws(&scale, size) {
            let ids = self.exact_by_draws(&scale, most, size, rng);
            return Ok(ids.into_iter().map(|id| naming.name(id)).collect());
        }
        let likely = self.likely(&scale);
        let (left, mut ids) = (size - likely.take_all.len(), Vec::with_capacity(2 * size + 16));
        while left > 0 && self.try_exact(&scale, &likely, left, rng, &mut ids).is_none() {}
        ids.extend(likely.take_all);
        Ok(ids.into_iter().map(|id| naming.name(id as u32)).collect())
    }

    /// A bound on all probabilities, if it is so low that `size` draws seldom repeat.
    pub(crate) fn bound_for_draws(self, scale: &Scale, size: usize) -> Option<f64> {
        Some(1.001 * self.most_likely(scale))
            .filter(|most| size <= MAX_DRAWN && most * size as f64 <= 1.0)
    }

    /// No probability is above `most`, which is at most ½.
    fn exact_by_draws<R: Rng + ?Sized>(
        self,
        scale: &Scale,
        most: f64,
        size: usize,
        rng: &mut R,
    ) -> Vec<u32> {
        let mut ids = Vec::with_capacity(size);
        while ids.len() < size {
            let id = self.draw(rng).expect("there are elements");
            // Kept with chance (1 − most) / (1 − p), which seldom needs the weight.
            let (coin, least) = (rng.next_u64(), 1.0 - most);
            let chance = || least / (1.0 - scale.probability(self.slots.weight(id)));
            if ids.is_empty() || Coin::new(least).shows(coin) || Coin::new(chance()).shows(coin) {
                if ids.contains(&id) { ids.clear() } else { ids.push(id) }
            }
        }
        ids
    }

    fn likely(self, scale: &Scale) -> Likely {
        let mut likely = Likely::default();
        let mut file = |id: u32| match scale.probability(self.slots.weight(id)) {
            1.0 => likely.take_all.push(id as usize),
            p if p > 0.5 => likely.uncertain.push((id as usize, 1.0 - p)),
            _ => {}
        };
        let may_be_likely = |weight: Extended| scale.times(weight) > 0.499;
        self.tree.for_each_heavy(Node::ROOT, &may_be_likely, &mut |id, _| file(id));
        if let Some(Bucketed { buckets, .. }) = self.bucketed.as_deref() {
            let keys = buckets.descend(buckets.top()).take_while(|key| may_be_likely(key.bound()));
            keys.flat_map(|key| buckets.entries(key).iter()).for_each(|entry| file(entry.id));
        }
        likely
    }

    /// One try at `size` elements beside the take-all ones. It succeeds about two times in three;
    /// and one in fifty at worst, where a few hundred elements are likely.
    fn try_exact<R: Rng + ?Sized>(
        self,
        scale: &Scale,
        likely: &Likely,
        size: usize,
        rng: &mut R,
        open: &mut Vec<usize>,
    ) -> Option<()> {
        // The expected size of the unlikely elements follows from the others' rounded
        // probabilities, so that the two never contradict each other.
        let spare: f64 = likely.uncertain.iter().map(|&(_, spare)| spare).sum();
        let surplus = size as f64 - likely.uncertain.len() as f64;
        let pivot = self.try_pivot(scale, likely, (surplus + spare).max(0.0), rng)?;

        open.clear();
        self.sample_scaled(&scale.doubled(), (), rng, open);
        let has_likely = likely.take_all.len() + likely.uncertain.len() > 0;
        let is_likely = |id: usize| scale.probability(self.slots.weight(id as u32)) > 0.5;
        open.retain(|&id| id != pivot && !(has_likely && is_likely(id)));
        let mut settled = Vec::new();
        for &(id, spare) in likely.uncertain.iter().filter(|&&(id, _)| id != pivot) {
            if Coin::new(2.0 * spare).toss(rng) { open.push(id) } else { settled.push(id) }
        }

        // Each likely element that is open adds one to the heads. By Chernoff's bound, they fall
        // ten deviations short of their mean with a chance under e^−50.
        let least_open = (2.0 * spare - 10.0 * (2.0 * spare).sqrt()).max(0.0);
        let fewest_heads = (surplus - 1.0 + least_open) as usize;
        let heads = (size - 1).checked_sub(settled.len()).filter(|&heads| heads <= open.len())?;
        if !Coin::new(relative_chance(heads, open.len(), fewest_heads)).toss(rng) {
            return None;
        }
        for taken in 0..heads {
            let other = taken + spread(rng.next_u64(), (open.len() - taken) as u64).0 as usize;
            open.swap(taken, other);
        }
        open.truncate(heads);
        open.extend(settled.into_iter().chain([pivot]));
        Some(())
    }

    /// Finds each element with a chance in proportion to p·(1 − p). The probabilities of those that
    /// are not likely sum to `unlikely`.
    fn try_pivot<R: Rng + ?Sized>(
        self,
        scale: &Scale,
        likely: &Likely,
        unlikely: f64,
        rng: &mut R,
    ) -> Option<usize> {
        let widths = likely.uncertain.iter().map(|&(id, spare)| (id, spare * (1.0 - spare)));
        let all = widths.clone().fold(unlikely, |sum, (_, width)| sum + width);
        let mut point = fraction(rng.next_u64()) * all;
        for (id, width) in widths {
            point -= width;
            if point < 0.0 {
                return Some(id);
            }
        }
        // The likely elements may hold all but a trifle of the weight, so plain draws would not
        // get past them. Of draws without replacement, the first unlikely one is as good.
        let chance = |id: usize| (id, scale.probability(self.slots.weight(id as u32)));
        let (id, p) = match likely.take_all.len() + likely.uncertain.len() {
            0 => chance(self.draw(rng)? as usize),
            count => {
                let draws = self.draw_distinct(count + 1, (), rng).ok()?;
                draws.into_iter().map(chance).find(|&(_, p)| p <= 0.5)?
            }
        };
        (!Coin::new(p).toss(rng)).then_some(id)
    }
}

/// The chance of so many `heads` among fair `coins`, over the most that it can be for `fewest`
/// heads or more: that of `fewest` among twice as many.
fn relative_chance(heads: usize, coins: usize, fewest: usize) -> f64 {
    let with_coin = |coins: usize| coins as f64 / (2 * (coins - heads)) as f64;
    let more_coins: f64 = (2 * heads + 1..=coins).map(with_coin).product();
    let fewer_coins: f64 = (coins + 1..=2 * heads).map(with_coin).product();
    let with_pair = |heads: usize| (2 * heads - 1) as f64 / (2 * heads) as f64;
    more_coins / fewer_coins * (fewest + 1..=heads).map(with_pair).product::<f64>()
}
