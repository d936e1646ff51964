//! Many independent samples of one table, through an index.

use dips::PpsIndex;
use dips_notice::{Notice, Place};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use crate::{Design, Error, Plan, Reservoir, check_ids};

/// The most samples, and the most expected rows, in the answer to one request.
const MAX_REPEATED: f64 = 1e10;

/// Refuses `repeat` samples of expected `size` if their output would have no end in practice.
pub fn check_repeat(repeat: u64, size: f64) -> Result<(), Notice> {
    match repeat as f64 * size.max(1.0) {
        0.0 => Err("repeat must be 1 or more".into()),
        ..=MAX_REPEATED => Ok(()),
        _ => Err(Notice::invalid(format!(
            "{repeat} samples are too many: repeat times size (at least 1) is limited to {MAX_REPEATED:e}"
        ))),
    }
}

/// A row of a table that is held in memory.
pub struct Member<T> {
    /// What the caller keeps of it.
    pub item: T,
    pub(crate) id: String,
    pub(crate) stratum: String,
    pub(crate) weight: f64,
}

/// A whole table's inclusion probabilities. Rows are known by their positions.
pub struct Frame {
    /// The totals, and what the user should know.
    pub plan: Plan,
    /// Each row's inclusion probability.
    pub probabilities: Vec<f64>,
    parts: Vec<Part>,
}

/// Some rows, and an index of their probabilities: a stratum of a fixed size, or else all rows.
struct Part {
    rows: Vec<usize>,
    index: PpsIndex,
    size: Option<usize>,
}

impl Frame {
    /// For `repeat` samples of these `members`. `place` says where two of them are.
    pub fn checked<T>(
        design: &Design,
        members: &[Member<T>],
        repeat: u64,
        place: impl FnOnce([usize; 2]) -> Place,
    ) -> Result<Self, Notice> {
        check_ids(members.iter().map(|row| &*row.id), place)?;
        let rows = members.iter().map(|row| (&*row.id, &*row.stratum, row.weight));
        let frame = Self::new(design, &rows.collect::<Vec<_>>())?;
        check_repeat(repeat, frame.plan.expected_size).map(|()| frame)
    }

    /// For the id, the stratum and the weight of each row. Rows with distinct ids give the same
    /// samples in any order.
    pub fn new(design: &Design, rows: &[(&str, &str, f64)]) -> Result<Self, Error> {
        let count = |design: &Design| {
            let mut reservoir = Reservoir::<()>::new(design);
            rows.iter().for_each(|&(_, stratum, weight)| reservoir.count(stratum, weight));
            reservoir
        };
        let (plan, _) = count(&count(&Design::census()).settle(design)?).finish()?;
        let probabilities: Vec<f64> =
            rows.iter().map(|&(_, stratum, weight)| plan.probability(stratum, weight)).collect();
        let part_of = |row: usize| if design.is_fixed() { rows[row].1 } else { "" };
        let (mut order, mut parts) = (Vec::from_iter(0..rows.len()), Vec::new());
        order.sort_by_key(|&row| (part_of(row), rows[row].0));
        for members in order.chunk_by(|&a, &b| part_of(a) == part_of(b)) {
            let index = PpsIndex::from_weights(members.iter().map(|&row| probabilities[row]))?;
            let size = design.is_fixed().then(|| index.total_weight().round() as usize);
            parts.push(Part { rows: members.to_vec(), index, size });
        }
        Ok(Self { plan, probabilities, parts })
    }

    /// The samples of a random seed, without end. Each has its rows in their order.
    pub fn samples(&self, seed: u64) -> impl Iterator<Item = Vec<usize>> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let as_they_are = dips::Design::scaled(1.0).expect("1 is a scale");
        std::iter::repeat_with(move || {
            let mut sample = Vec::new();
            for Part { rows, index, size } in &self.parts {
                let ids = match *size {
                    Some(size) => index.sample_exact(size, &mut rng).expect("it has the rows"),
                    None => index.sample(as_they_are, &mut rng),
                };
                sample.extend(ids.into_iter().map(|id| rows[id]));
            }
            sample.sort_unstable();
            sample
        })
    }
}
