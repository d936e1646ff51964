//! How weights become inclusion probabilities.

use crate::Error;

/// How weights become inclusion probabilities.
///
/// Under every design an element of weight `w` enters the sample with probability
/// `min(1, s·w)`, independently of all others. A design says how the scale `s` is chosen.
///
/// # Examples
///
/// ```
/// use dips::{Design, PpsIndex};
///
/// let index = PpsIndex::from_weights([100.0, 1.0, 1.0])?;
/// let two = Design::expected_size(2.0)?;
/// assert_eq!(index.probability(0, two), Some(1.0)); // take-all
/// assert_eq!(index.probability(1, two), Some(0.5));
/// assert_eq!(index.probability(1, Design::scaled(0.25)?), Some(0.25));
/// # Ok::<(), dips::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Design(pub(crate) Rule);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rule {
    ExpectedSize(f64),
    Scaled(f64),
}

impl Design {
    /// Samples hold `size` elements on average.
    ///
    /// Up to 1 this is the paper's design: the probability is `size·w/W`, where `W` is the total
    /// weight. Above 1, elements whose probability would pass 1 are *take-all*: they are in every
    /// sample, and the others share the rest of the size in proportion to weight. If no more than
    /// `size` elements have positive weight, all of them are take-all.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidSize`] unless `size` is finite and above 0.
    #[inline]
    pub fn expected_size(size: f64) -> Result<Self, Error> {
        if is_positive(size) {
            Ok(Self(Rule::ExpectedSize(size)))
        } else {
            Err(Error::InvalidSize(size))
        }
    }

    /// The probability is `min(1, scale·w)`, whatever the other weights are.
    ///
    /// With a scale of 1 the weights are the probabilities: this is subset sampling.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidScale`] unless `scale` is finite and above 0.
    #[inline]
    pub fn scaled(scale: f64) -> Result<Self, Error> {
        if is_positive(scale) {
            Ok(Self(Rule::Scaled(scale)))
        } else {
            Err(Error::InvalidScale(scale))
        }
    }
}

/// Whether `value` is finite and above 0. On the bits this is one comparison.
#[inline]
fn is_positive(value: f64) -> bool {
    (1..f64::INFINITY.to_bits()).contains(&value.to_bits())
}
