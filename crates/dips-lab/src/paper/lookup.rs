//! Algorithm 2: the last level, which draws a subset from a row of the table and thins it.

use std::sync::Arc;

use rand::RngExt;

use super::base::Base;
use super::level::Level;
use super::table::{DIGIT_BITS, MAX_ELEMENTS, Row, Table};
use crate::Generator;
use crate::scan::uniform;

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
