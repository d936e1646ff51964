//! Lemma 4 and Algorithm 2: a table of subsets, indexed by the radix-coded rounded-up weights.

use std::sync::Arc;

use hashbrown::HashMap;
use rand::RngExt;

use super::size_reduction::{Base, Level};
use crate::Generator;
use crate::scan::uniform;

/// The most elements: ⌈log₂ ⌈log₂ n⌉⌉ for 32-bit ids.
const MAX_ELEMENTS: usize = 5;
/// The radix r is 2 to this power. It is above every rounded weight, which is at most b·⌈log_b n⌉².
const DIGIT_BITS: usize = 16;
/// The table forgets its rows when it has this many, so that its memory stays bounded.
const MAX_ROWS: usize = 1 << 12;

/// The row A_λ. The paper's has a cell for each of (W̄ − m)^m outcomes; this has their counts.
struct Row {
    /// For each subset, as bits, the cells that hold it or an earlier one.
    cumulative: Vec<u128>,
    /// The probability with which the row holds each element.
    offered: [f64; MAX_ELEMENTS],
}

/// The rows that have been needed, which all lookups of one structure share.
pub(super) struct Table {
    /// Each of the two levels above multiplies the expected size by b, so it is at most b².
    largest_size: u128,
    rows: HashMap<u128, Arc<Row>>,
}

impl Table {
    pub(super) fn new(base: Base) -> Self {
        Self { largest_size: u128::from(base.0).pow(2), rows: HashMap::new() }
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    fn row(&mut self, code: u128) -> Arc<Row> {
        if self.rows.len() == MAX_ROWS {
            self.rows.clear();
        }
        self.rows.entry(code).or_insert_with(|| Arc::new(Row::new(code, self.largest_size))).clone()
    }
}

impl Row {
    /// Holds element v with probability `min(1, size·w̄(v) / (W̄ − m))`, which is at least
    /// `min(1, size·w(v)/W)`, because every weight is above 1.
    fn new(code: u128, size: u128) -> Self {
        let digits =
            (0..MAX_ELEMENTS).map(|v| code >> (v * DIGIT_BITS)).take_while(|&rest| rest > 0);
        let digits: Vec<u128> = digits.map(|rest| rest % (1 << DIGIT_BITS)).collect();
        let whole: u128 = digits.iter().map(|digit| digit.saturating_sub(1)).sum();
        let (mut cells, mut offered) = (vec![1], [0.0; MAX_ELEMENTS]);
        for (digit, offered) in digits.iter().zip(&mut offered) {
            let part = (size * digit).min(whole);
            *offered = part as f64 / whole as f64;
            cells = [whole - part, part]
                .iter()
                .flat_map(|factor| cells.iter().map(move |count| count * factor))
                .collect();
        }
        (1..cells.len()).for_each(|subset| cells[subset] += cells[subset - 1]);
        Self { cumulative: cells, offered }
    }
}

pub(super) struct Lookup {
    weights: [f64; MAX_ELEMENTS],
    /// λ, and its row. An absent element has the digit 0.
    code: u128,
    row: Option<Arc<Row>>,
}

impl Level for Lookup {
    fn new(n: usize, _: Base) -> Self {
        assert!(n <= MAX_ELEMENTS);
        Self { weights: [0.0; MAX_ELEMENTS], code: 0, row: None }
    }

    fn set(&mut self, id: usize, weight: f64, table: &mut Table) {
        debug_assert!(weight == 0.0 || (1.0 < weight && weight < f64::from(u16::MAX)));
        self.weights[id] = weight;
        let shift = id * DIGIT_BITS;
        let code = self.code & !(((1 << DIGIT_BITS) - 1) << shift)
            | u128::from(weight.ceil() as u16) << shift;
        if std::mem::replace(&mut self.code, code) != code {
            self.row = (code != 0).then(|| table.row(code));
        }
    }

    #[inline]
    fn query(&self, scale: f64, rng: &mut Generator, emit: &mut impl FnMut(usize, &mut Generator)) {
        let Some(row) = &self.row else { return };
        let cells = row.cumulative[row.cumulative.len() - 1];
        let cell = match u64::try_from(cells) {
            Ok(cells) => u128::from(rng.random_range(0..cells)),
            Err(_) => rng.random_range(0..cells),
        };
        let mut subset = row.cumulative.iter().filter(|&&end| end <= cell).count();
        while subset != 0 {
            let id = subset.trailing_zeros() as usize;
            subset &= subset - 1;
            if uniform(row.offered[id], rng) < scale * self.weights[id] {
                emit(id, rng);
            }
        }
    }
}
