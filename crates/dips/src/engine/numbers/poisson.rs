//! Poisson counts from one random word, for means on a fixed grid.
//!
//! A query rounds the mean that it needs up to the grid and thins the surplus hits, so it never
//! computes an exponential, however the weights have changed.

use super::extended::pow2;

const MIN_MEAN: f64 = 1.0 / 16.0;
/// The largest mean on the grid.
pub const MAX_MEAN: f64 = 4.0;
/// The fraction bits that a row's number leaves out. Four remain: sixteen rows an octave.
const ROW_SHIFT: u32 = 48;
const ROWS: usize = ((MAX_MEAN.to_bits() - MIN_MEAN.to_bits()) >> ROW_SHIFT) as usize + 1;
/// No count reaches this: at the largest mean the chance is below 2^-64.
pub(crate) const COUNT_LIMIT: usize = 36;
/// In a guide: the top byte of the word does not settle the count.
const UNSETTLED: u8 = u8::MAX;

/// The Poisson distribution of one mean.
#[derive(Debug)]
pub struct Poisson {
    /// The mean.
    pub mean: f64,
    pub(crate) inverse_mean: f64,
    /// `2^64 · P(count > k)`: the count of a word is the number of these that exceed it.
    beyond: [u64; COUNT_LIMIT],
    /// The count of all words with a given top byte, or [`UNSETTLED`].
    guide: [u8; 256],
}

static GRID: [Poisson; ROWS] = {
    let mut grid = [const { Poisson::new(MIN_MEAN) }; ROWS];
    let mut row = 1;
    while row < ROWS {
        grid[row] = Poisson::new(f64::from_bits(MIN_MEAN.to_bits() + ((row as u64) << ROW_SHIFT)));
        row += 1;
    }
    grid
};

impl Poisson {
    const fn new(mean: f64) -> Self {
        // Terms of exp(mean), summed from the small end so that each tail keeps its precision.
        const TERMS: usize = 60;
        let mut sums = [1.0; TERMS];
        let mut k = 1;
        while k < TERMS {
            sums[k] = sums[k - 1] * mean / k as f64;
            k += 1;
        }
        while k > 1 {
            k -= 1;
            sums[k - 1] += sums[k];
        }
        let mut beyond = [0; COUNT_LIMIT];
        k = 0;
        while k < COUNT_LIMIT {
            beyond[k] = (sums[k + 1] / sums[0] * pow2(64)) as u64;
            k += 1;
        }
        let mut row = Self { mean, inverse_mean: 1.0 / mean, beyond, guide: [UNSETTLED; 256] };
        let mut byte = 0;
        while byte < 256 {
            let first = (byte as u64) << 56;
            let count = row.count(first);
            if count == row.count(first | u64::MAX >> 8) {
                row.guide[byte] = count as u8;
            }
            byte += 1;
        }
        row
    }

    /// The distribution of the smallest mean on the grid that is at least `mean ≤ MAX_MEAN`.
    #[inline]
    pub fn at_least(mean: f64) -> &'static Self {
        Self::at_row(Self::row_for(mean))
    }

    /// The row of [`Self::at_least`], which is smaller to store.
    #[inline]
    pub fn row_for(mean: f64) -> u8 {
        let above = mean.to_bits().saturating_sub(MIN_MEAN.to_bits());
        ((above + ((1 << ROW_SHIFT) - 1)) >> ROW_SHIFT) as u8
    }

    /// The distribution in a row of the grid.
    #[inline]
    pub fn at_row(row: u8) -> &'static Self {
        &GRID[usize::from(row)]
    }

    /// Yields once for each unit of the count of `word`.
    #[inline(always)]
    pub fn hits(&self, word: u64) -> impl Iterator {
        self.beyond.iter().take_while(move |&&limit| word < limit)
    }

    /// The count of a random word.
    #[inline]
    pub const fn count(&self, word: u64) -> usize {
        let mut count = 0;
        while word < self.beyond[count] {
            count += 1;
        }
        count
    }

    /// The count of all words with the top byte `byte`, unless it takes more bits, which is rare.
    #[inline(always)]
    pub fn count_from_byte(&self, byte: u8) -> Option<usize> {
        Some(self.guide[usize::from(byte)]).filter(|&count| count != UNSETTLED).map(usize::from)
    }

    /// No count that [`Self::count_from_byte`] gives is larger.
    pub(crate) fn longest_from_byte(&self) -> usize {
        self.count(1 << 56)
    }
}
