//! R-HSS: every class is scanned, in O(log n + μ).

use super::{Classes, SubsetSampler};
use crate::Generator;
use crate::scan::uniform;

pub struct Hss;

impl SubsetSampler for Hss {
    const NAME: &'static str = "R-HSS";
    const INSTANCE_BYTES: u64 = 600;

    fn new(_: &Classes) -> Self {
        Self
    }

    #[inline]
    fn sample(&self, classes: &Classes, rng: &mut Generator, ids: &mut Vec<usize>) {
        classes.classes.iter().for_each(|class| classes.scan(class, uniform(1.0, rng), rng, ids));
    }
}
