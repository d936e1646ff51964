//! A query of large expected size: hits bucket by bucket, from the heaviest down.

use rand::Rng;

use super::Engine;
use super::buckets::Buckets;
use super::hit::{Distinct, HEAVY, Naming, Sieve, inflation};
use super::poisson::{MAX_MEAN, Poisson};
use super::scale::Scale;
use super::table::POINT;
use super::wide::Key;
use super::words::{fraction, spread};

impl Engine {
    /// Samples the buckets from `top` down, none of which is heavy.
    ///
    /// It stops where all elements together, at that bucket's bound, would expect less than one
    /// hit: at most `4·log2(n)` buckets on. The rest is one tail.
    #[inline(never)]
    pub(crate) fn walk<N: Naming, R: Rng + ?Sized>(
        &self,
        buckets: &Buckets,
        scale: Scale,
        top: Key,
        naming: N,
        rng: &mut R,
        out: &mut Vec<N::Item>,
    ) {
        let elements = self.positive as f64;
        for key in buckets.descend(Some(top)) {
            if scale.times(key.bound()) * elements < 1.0 {
                return self.hit_tail(buckets, &scale, key, naming, rng, out);
            }
            self.hit_bucket(buckets, &scale, key, naming, rng, out);
        }
    }

    /// Cuts a bucket into runs that expect a few hits each, so that repeats are cheap to find.
    #[inline]
    fn hit_bucket<N: Naming, R: Rng + ?Sized>(
        &self,
        buckets: &Buckets,
        scale: &Scale,
        key: Key,
        naming: N,
        rng: &mut R,
        out: &mut Vec<N::Item>,
    ) {
        let most = scale.times(key.bound());
        let inflation = inflation(most);
        let run_len = (0.999 * MAX_MEAN / (most * inflation)) as usize;
        for run in buckets.entries(key).pages().flat_map(|page| page.chunks(run_len)) {
            let load = most * run.len() as f64;
            let poisson = Poisson::at_least(load * inflation);
            let sieve = Sieve::new(load * poisson.inverse_mean, inflation);
            let mut distinct = Distinct::new(out);
            for _ in poisson.hits(rng.next_u64()) {
                let (position, coin) = spread(rng.next_u64(), run.len() as u64);
                let entry = run[position as usize];
                let verdict = sieve.sift(entry, (coin >> (64 - POINT)) as u32);
                let mut keep = verdict.keep;
                if verdict.in_doubt {
                    let level = fraction(coin) * poisson.mean / run.len() as f64;
                    keep = self.settle(scale, key, entry, level);
                }
                distinct.push_if::<N>(out, naming.name(entry.id), position, keep);
            }
        }
    }

    /// Samples the buckets from `first` down, with a slot at its bound for every element.
    fn hit_tail<N: Naming, R: Rng + ?Sized>(
        &self,
        buckets: &Buckets,
        scale: &Scale,
        first: Key,
        naming: N,
        rng: &mut R,
        out: &mut Vec<N::Item>,
    ) {
        let slots = self.positive as f64;
        let poisson = Poisson::at_least(scale.times(first.bound()) * inflation(HEAVY) * slots);
        let mut distinct = Distinct::new(out);
        for _ in poisson.hits(rng.next_u64()) {
            let (position, coin) = spread(rng.next_u64(), self.positive as u64);
            let level = fraction(coin) * poisson.mean / slots;
            if let Some(id) = self.settle_in_tail(buckets, scale, first, (position, level)) {
                distinct.push_unmarked::<N>(out, naming.name(id));
            }
        }
    }
}
