//! What can go wrong. An operation that returns an error has changed nothing.

use std::fmt;

/// Why an operation was refused. Nothing has changed when one is returned.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// A weight is negative, infinite or NaN.
    InvalidWeight {
        /// The element that was to get the weight.
        id: usize,
        /// The refused value.
        weight: f64,
    },
    /// An id was never returned by [`PpsIndex::push`](crate::PpsIndex::push).
    UnknownId {
        /// The refused id.
        id: usize,
    },
    /// A batch has more ids than weights, or fewer.
    LengthMismatch {
        /// The number of ids.
        ids: usize,
        /// The number of weights.
        weights: usize,
    },
    /// An expected size is not a finite number above 0.
    InvalidSize(f64),
    /// A scale is not a finite number above 0.
    InvalidScale(f64),
    /// All 2³² − 1 ids are taken.
    TooManyElements,
    /// The draws, or a sample of an exact size, need more elements of positive weight than there are.
    NotEnoughElements {
        /// How many are needed.
        needed: usize,
        /// How many there are.
        available: usize,
    },
    /// The memory for a batch's results could not be had.
    BatchTooLarge {
        /// The number of samples or draws asked for.
        count: usize,
    },
    /// A factor for all weights is negative, infinite or NaN.
    InvalidFactor(f64),
    /// A key is not in the map.
    UnknownKey,
}

const WEIGHT_RULE: &str = "a weight must be a finite number, 0 or more";

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::InvalidWeight { id, weight } => {
                write!(f, "element {id} cannot have weight {weight:?}: {WEIGHT_RULE}")
            }
            Self::UnknownId { id } => write!(f, "id {id} was never pushed"),
            Self::LengthMismatch { ids, weights } => {
                write!(f, "the batch has {ids} ids but {weights} weights")
            }
            Self::InvalidSize(size) => {
                write!(f, "the expected size must be a finite number above 0, not {size:?}")
            }
            Self::InvalidScale(scale) => {
                write!(f, "the scale must be a finite number above 0, not {scale:?}")
            }
            Self::InvalidFactor(factor) => {
                write!(f, "the factor must be a finite number, 0 or more, not {factor:?}")
            }
            Self::UnknownKey => write!(f, "the key is not in the map"),
            Self::TooManyElements => write!(f, "all {} ids are taken", crate::engine::MAX_IDS),
            Self::NotEnoughElements { needed, available } => write!(
                f,
                "this would need {needed} elements of positive weight, and there are {available}"
            ),
            Self::BatchTooLarge { count } => {
                write!(f, "a batch of {count} does not fit in memory")
            }
        }
    }
}

impl std::error::Error for Error {}

/// Why a [`PpsMap`](crate::PpsMap) refused a key's weight. It hands the key back.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct KeyError<K> {
    /// The key that was refused.
    pub key: K,
    /// The reason. An `id` in it is the refused pair's position in the input (0 for one pair).
    pub cause: Error,
}

impl<K: fmt::Debug> fmt::Display for KeyError<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let key = &self.key;
        match self.cause {
            Error::InvalidWeight { weight, .. } => {
                write!(f, "key {key:?} cannot have weight {weight:?}: {WEIGHT_RULE}")
            }
            cause => write!(f, "key {key:?}: {cause}"),
        }
    }
}

impl<K: fmt::Debug> std::error::Error for KeyError<K> {}

impl<K> From<KeyError<K>> for Error {
    fn from(error: KeyError<K>) -> Self {
        error.cause
    }
}

/// Returns `weight` if element `id` may have it, with −0 turned into 0.
#[inline]
pub(crate) fn check_weight(id: usize, weight: f64) -> Result<f64, Error> {
    // The bits of 0 and of every finite positive number lie below those of infinity.
    if weight.to_bits() < f64::INFINITY.to_bits() {
        Ok(weight)
    } else if weight == 0.0 {
        Ok(0.0)
    } else {
        Err(Error::InvalidWeight { id, weight })
    }
}
