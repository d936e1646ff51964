//! `PpsMap<u64>` beside a bare hash map with the same hasher.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::hint::black_box;

use anyhow::Result;
use dips::PpsMap;
use hashbrown::DefaultHashBuilder;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;

use super::{Options, by_size, sizes};
use crate::measure::{Generator, median, nanos_each, print_header, print_row};

pub(super) fn print_ratios(options: &Options) {
    print_header(
        "PpsMap<u64>: a change of weight, times that of HashMap",
        ["hasher".to_owned(), sizes(options)],
    );
    print_row([
        "SipHash, the default".to_owned(),
        by_size(options, |n| ratio::<RandomState>(options, n).ok()?),
    ]);
    print_row([
        "foldhash".to_owned(),
        by_size(options, |n| ratio::<DefaultHashBuilder>(options, n).ok()?),
    ]);
}

fn ratio<S: BuildHasher + Default>(options: &Options, n: usize) -> Result<Option<f64>> {
    let mut rng = Generator::seed_from_u64(0);
    let keys: Vec<u64> = (0..n).map(|_| rng.random()).collect();
    let mut bare: HashMap<u64, f64, S> = keys.iter().map(|&key| (key, rng.sample(Exp1))).collect();
    let mut map = PpsMap::<u64, S>::default();
    map.insert_many(keys.iter().map(|key| (*key, bare[key])))?;
    Ok(median((0..options.rounds).map(|_| {
        let change = |_| (keys[rng.random_range(0..n)], rng.sample(Exp1));
        let changes: Vec<(u64, f64)> = (0..options.operations).map(change).collect();
        let ours = nanos_each(changes.len(), || {
            changes
                .iter()
                .for_each(|&(key, weight)| _ = black_box(map.insert(key, weight).expect("valid")));
        });
        ours / nanos_each(changes.len(), || {
            changes.iter().for_each(|&(key, weight)| _ = black_box(bare.insert(key, weight)));
        })
    })))
}
