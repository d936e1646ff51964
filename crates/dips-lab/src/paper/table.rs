//! Lemma 4: a table of subsets, indexed by the radix-coded rounded-up weights.

use std::sync::Arc;

use hashbrown::HashMap;

use super::base::Base;

/// The most elements: ⌈log₂ ⌈log₂ n⌉⌉ for 32-bit ids.
pub(super) const MAX_ELEMENTS: usize = 5;
/// The radix r is 2 to this power. It is above every rounded weight, which is at most b·⌈log_b n⌉².
pub(super) const DIGIT_BITS: usize = 16;
/// The table forgets its rows when it has this many, so that its memory stays bounded.
const MAX_ROWS: usize = 1 << 12;

/// The row A_λ. The paper's has a cell for each of (W̄ − m)^m outcomes; this has their counts.
pub(super) struct Row {
    /// For each subset, as bits, the cells that hold it or an earlier one.
    pub(super) cumulative: Vec<u128>,
    /// The probability with which the row holds each element.
    pub(super) offered: [f64; MAX_ELEMENTS],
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

    pub(super) fn row(&mut self, code: u128) -> Arc<Row> {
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
