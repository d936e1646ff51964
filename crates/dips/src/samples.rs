//! The result of a batch of queries.

use std::fmt;

/// Many samples in one flat buffer, from [`PpsIndex::sample_many`](crate::PpsIndex::sample_many)
/// or [`PpsMap::sample_many`](crate::PpsMap::sample_many).
#[derive(Clone, PartialEq, Eq)]
pub struct Samples<T = usize> {
    pub(crate) elements: Vec<T>,
    /// Sample `i` is `elements[offsets[i]..offsets[i + 1]]`. Never empty.
    pub(crate) offsets: Vec<usize>,
}

impl<T> Samples<T> {
    /// The number of samples, empty ones included.
    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    /// Whether there is no sample at all.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The sample at position `i`.
    pub fn get(&self, i: usize) -> Option<&[T]> {
        (i < self.len()).then(|| &self.elements[self.offsets[i]..self.offsets[i + 1]])
    }

    /// The samples, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> + DoubleEndedIterator + Clone {
        self.offsets.windows(2).map(|ends| &self.elements[ends[0]..ends[1]])
    }

    /// All elements, and `len() + 1` offsets: sample `i` is
    /// `elements[offsets[i]..offsets[i + 1]]`.
    pub fn into_parts(self) -> (Vec<T>, Vec<usize>) {
        (self.elements, self.offsets)
    }
}

impl<T: fmt::Debug> fmt::Debug for Samples<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
