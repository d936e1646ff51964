//! R-ODSS: the classes are sorted into m = O(log log n) groups, and a table picks the groups.
//!
//! ODSS keeps its classes as swap-remove arrays. Here every update rebuilds them, so they lie end to
//! end in one array, which is only faster.

use std::sync::{Arc, LazyLock, PoisonError, RwLock};

use hashbrown::HashMap;
use rand::RngExt;

use super::{Classes, SubsetSampler};
use crate::Generator;
use crate::scan::uniform;

/// For each vector of m chances in multiples of 1/m, the m^m equally likely bit masks. ODSS makes
/// this table ahead, so all instances share it, and a row is made once.
type Table = HashMap<Vec<u8>, Arc<[u8]>>;
static TABLE: LazyLock<RwLock<Table>> = LazyLock::new(RwLock::default);

pub struct Odss {
    /// The classes as items, with their chances of a candidate as probabilities.
    groups: Classes,
    /// Each group's chance, rounded up, and the row for those.
    rounded: Vec<f64>,
    row: Arc<[u8]>,
}

fn row(steps: Vec<u8>) -> Arc<[u8]> {
    if let Some(row) = TABLE.read().unwrap_or_else(PoisonError::into_inner).get(&steps) {
        return row.clone();
    }
    let m = steps.len();
    let mask = |cell: usize| {
        (0..m).map(|i| u8::from(cell / m.pow(i as u32) % m < usize::from(steps[i])) << i).sum()
    };
    let row: Arc<[u8]> = (0..m.pow(m as u32)).map(mask).collect();
    TABLE.write().unwrap_or_else(PoisonError::into_inner).insert(steps, row.clone());
    row
}

impl SubsetSampler for Odss {
    const NAME: &'static str = "R-ODSS";
    const INSTANCE_BYTES: u64 = 1200;

    fn new(classes: &Classes) -> Self {
        let mut groups = Classes::default();
        groups.fill(&classes.classes.iter().map(|class| class.chance).collect::<Vec<_>>(), 1.0);
        let m = groups.classes.len() as f64;
        let steps: Vec<u8> =
            groups.classes.iter().map(|group| (group.chance * m).ceil() as u8).collect();
        Self {
            groups,
            rounded: steps.iter().map(|&step| f64::from(step) / m).collect(),
            row: row(steps),
        }
    }

    #[inline]
    fn sample(&self, classes: &Classes, rng: &mut Generator, ids: &mut Vec<usize>) {
        let mut mask = self.row[rng.random_range(0..self.row.len())];
        while mask != 0 {
            let group = mask.trailing_zeros() as usize;
            mask &= mask - 1;
            let level = uniform(self.rounded[group], rng);
            self.groups.candidates(&self.groups.classes[group], level, rng, |class, level, rng| {
                classes.scan(&classes.classes[class.id as usize], level, rng, ids);
            });
        }
    }
}
