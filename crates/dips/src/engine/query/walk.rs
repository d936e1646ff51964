//! A query of large expected size: hits bucket by bucket, from the heaviest down.

use rand::Rng;

use super::hit::{Distinct, Naming};
use super::queries::Queries;
use crate::engine::numbers::extended::Key;
use crate::engine::numbers::poisson::{COUNT_LIMIT, MAX_MEAN, Poisson};
use crate::engine::numbers::prefetch::prefetch;
use crate::engine::numbers::random_bits::{fraction, spread};
use crate::engine::numbers::scale::Scale;
use crate::engine::store::buckets::Buckets;
use crate::engine::store::entries::Entry;
use crate::engine::table::cells::POINT;
use crate::engine::table::thinning::{HEAVY, QuickTest, inflation};

/// The room for the runs and for the hits that wait for their memory.
const RUNS: usize = 24;
const HITS: usize = 128;

/// Neighbouring entries of one bucket, hit by one Poisson process.
#[derive(Clone, Copy)]
struct Run<'a> {
    key: Key,
    entries: &'a [Entry],
    mean: f64,
    test: QuickTest,
    /// Where its hits end in the queue.
    end: usize,
}

/// Runs whose hits are drawn and prefetched, and not yet read.
struct Queue<'a> {
    runs: [Option<Run<'a>>; RUNS],
    len: usize,
    words: [u64; HITS],
    hits: usize,
}

impl<'a> Queue<'a> {
    fn new() -> Self {
        Self { runs: [None; RUNS], len: 0, words: [0; HITS], hits: 0 }
    }

    #[inline]
    fn is_full(&self) -> bool {
        self.len == RUNS || self.hits + COUNT_LIMIT > HITS
    }

    #[inline]
    fn hit<R: Rng + ?Sized>(&mut self, run: Run<'a>, poisson: &Poisson, rng: &mut R) {
        for _ in poisson.hits(rng.next_u64()) {
            let word = rng.next_u64();
            prefetch(&run.entries[spread(word, run.entries.len() as u64).0 as usize]);
            self.words[self.hits] = word;
            self.hits += 1;
        }
        self.runs[self.len] = Some(Run { end: self.hits, ..run });
        self.len += 1;
    }
}

impl Queries<'_> {
    /// Samples the buckets from `top` down, none of which is heavy.
    ///
    /// It stops where all elements together, at that bucket's bound, would expect less than one
    /// hit: at most `4·log2(n)` buckets on. The rest is one tail.
    #[inline(never)]
    pub(crate) fn walk<N: Naming, R: Rng + ?Sized>(
        self,
        buckets: &Buckets,
        scale: Scale,
        top: Key,
        naming: N,
        rng: &mut R,
        out: &mut Vec<N::Item>,
    ) {
        let elements = self.positive as f64;
        let mut queue = Queue::new();
        let mut keys = buckets.descend(Some(top)).peekable();
        while let Some(key) = keys.next_if(|key| scale.times(key.bound()) * elements >= 1.0) {
            // Runs expect a few hits each, so that repeats are cheap to find.
            let most = scale.times(key.bound());
            let inflation = inflation(most);
            let run_len = (0.999 * MAX_MEAN / (most * inflation)) as usize;
            for entries in buckets.entries(key).pages().flat_map(|page| page.chunks(run_len)) {
                if queue.is_full() {
                    self.settle_runs(&mut queue, &scale, naming, out);
                }
                let load = most * entries.len() as f64;
                let poisson = Poisson::at_least(load * inflation);
                let test = QuickTest::new(load * poisson.inverse_mean, inflation);
                queue.hit(Run { key, entries, mean: poisson.mean, test, end: 0 }, poisson, rng);
            }
        }
        self.settle_runs(&mut queue, &scale, naming, out);
        if let Some(first) = keys.next() {
            self.hit_tail(buckets, &scale, first, naming, rng, out);
        }
    }

    /// Empties the queue into the sample.
    fn settle_runs<N: Naming>(
        self,
        queue: &mut Queue<'_>,
        scale: &Scale,
        naming: N,
        out: &mut Vec<N::Item>,
    ) {
        let mut start = 0;
        for run in queue.runs[..queue.len].iter().flatten() {
            let mut distinct = Distinct::new(out);
            for &word in &queue.words[start..run.end] {
                let (position, coin) = spread(word, run.entries.len() as u64);
                let entry = run.entries[position as usize];
                let verdict = run.test.judge(entry, (coin >> (64 - POINT)) as u32);
                let mut keep = verdict.keep;
                if verdict.in_doubt {
                    let level = fraction(coin) * run.mean / run.entries.len() as f64;
                    keep = self.settle(scale, run.key, entry, level);
                }
                distinct.push_if::<N>(out, naming.name(entry.id), position, keep);
            }
            start = run.end;
        }
        (queue.len, queue.hits) = (0, 0);
    }

    /// Samples the buckets from `first` down, with a slot at its bound for every element.
    fn hit_tail<N: Naming, R: Rng + ?Sized>(
        self,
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
