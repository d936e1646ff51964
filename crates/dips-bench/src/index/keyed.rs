//! `PpsMap<u64>` beside a bare hash map with the same hasher.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::hint::black_box;

use dips::PpsMap;
use hashbrown::DefaultHashBuilder;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;

use super::Options;
use super::trial::BATCH;
use crate::measure::{Generator, median, nanos_each, print_header};

pub(super) fn print_ratios(options: &Options) {
    let title = "PpsMap<u64>: a change of weight, times that of HashMap";
    print_header(title, "hasher", &[options.sizes()]);
    options.print_row("SipHash, the default", &|n| ratio::<RandomState>(options, n, false));
    options.print_row("SipHash, in a batch", &|n| ratio::<RandomState>(options, n, true));
    options.print_row("foldhash", &|n| ratio::<DefaultHashBuilder>(options, n, false));
    options.print_row("foldhash, in a batch", &|n| ratio::<DefaultHashBuilder>(options, n, true));
}

fn ratio<S: BuildHasher + Default>(options: &Options, n: usize, is_batched: bool) -> Option<f64> {
    let mut rng = Generator::seed_from_u64(0);
    let keys: Vec<u64> = (0..n).map(|_| rng.random()).collect();
    let mut bare: HashMap<u64, f64, S> = keys.iter().map(|&key| (key, rng.sample(Exp1))).collect();
    let mut map = PpsMap::<u64, S>::default();
    map.insert_many(keys.iter().map(|key| (*key, bare[key]))).ok()?;
    median((0..options.rounds).map(|_| {
        let change = |_| (keys[rng.random_range(0..n)], rng.sample(Exp1));
        let changes: Vec<(u64, f64)> = (0..options.operations).map(change).collect();
        let ours = nanos_each(changes.len(), || match is_batched {
            true => changes
                .chunks(BATCH)
                .for_each(|batch| map.insert_many(batch.iter().copied()).expect("valid")),
            false => changes
                .iter()
                .for_each(|&(key, weight)| _ = black_box(map.insert(key, weight).expect("valid"))),
        });
        ours / nanos_each(changes.len(), || {
            changes.iter().for_each(|&(key, weight)| _ = black_box(bare.insert(key, weight)));
        })
    }))
}
