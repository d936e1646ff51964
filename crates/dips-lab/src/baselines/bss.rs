//! R-BSS: groups by rank, and an alias table that jumps to the next group with a candidate.

use rand::RngExt;
use rand_distr::weighted::WeightedAliasIndex;

use super::classes::Stretch;
use super::{Classes, SubsetSampler};
use crate::Generator;
use crate::scan::uniform;

pub struct Bss {
    /// The ranks from 2^j to below 2^(j+1), bounded by the class of the first.
    groups: Vec<Stretch>,
    /// From each group on: how far it is to the next that holds a candidate, or to the end.
    jumps: Vec<WeightedAliasIndex<f64>>,
}

impl SubsetSampler for Bss {
    const NAME: &'static str = "R-BSS";
    const INSTANCE_BYTES: u64 = 2500;

    fn new(classes: &Classes) -> Self {
        let len = classes.items.len();
        let group = |start: usize| {
            let class = classes.classes.partition_point(|class| class.start <= start) - 1;
            Stretch::new(start, (start + 1).min(len - start), classes.classes[class].run.bound)
        };
        let groups: Vec<Stretch> =
            (0..).map(|j| (1 << j) - 1).take_while(|&start| start < len).map(group).collect();
        let jump = |from: usize| {
            let mut none_yet = 1.0;
            let chances =
                groups[from..].iter().map(|group| group.chance).chain([1.0]).map(|chance| {
                    let first = none_yet * chance;
                    none_yet *= 1.0 - chance;
                    first
                });
            WeightedAliasIndex::new(chances.collect()).expect("the chances sum to 1")
        };
        Self { jumps: (0..groups.len()).map(jump).collect(), groups }
    }

    #[inline]
    fn sample(&self, classes: &Classes, rng: &mut Generator, ids: &mut Vec<usize>) {
        let mut next = 0;
        while let Some(jump) = self.jumps.get(next) {
            next += rng.sample(jump);
            let Some(group) = self.groups.get(next) else { return };
            classes.scan(group, uniform(group.chance, rng), rng, ids);
            next += 1;
        }
    }
}
