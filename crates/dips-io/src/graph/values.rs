//! The weights and probabilities of arcs.

use crate::text::number::Clues;
use crate::{Decimal, Error, Result, bail, switch};

/// Where the values of the arcs come from.
#[derive(Clone, Debug, Default)]
pub enum Values {
    /// From the column that the file declares or names as weights, if there is one.
    #[default]
    Declared,
    /// From nowhere.
    Ignored,
    /// From this column.
    Weights(String),
    /// From this column, and they are at most 1; or, if there is none, from the [`Rule`] of this name.
    Probabilities(String),
}

impl Values {
    /// The column that the user asks for.
    pub(super) fn column(&self) -> Option<&String> {
        match self {
            Self::Weights(column) | Self::Probabilities(column) => Some(column),
            Self::Declared | Self::Ignored => None,
        }
    }
}

/// What gives every arc its probability.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Rule {
    /// 0.1, 0.01 or 0.001, by a hash of the ends' names.
    Trivalency,
    /// One for all.
    #[serde(untagged)]
    Same(f64),
}

impl Rule {
    /// The rule that `text` names, if any. A whole number is a column.
    pub(crate) fn parse(text: &str) -> Result<Option<Self>> {
        let text = text.trim();
        if text.eq_ignore_ascii_case("trivalency") {
            return Ok(Some(Self::Trivalency));
        }
        match text.replace(',', ".").parse::<f64>() {
            Ok(_) if !text.contains(['.', ',', 'e', 'E']) => Ok(None),
            Ok(p) if (0.0..=1.0).contains(&p) => Ok(Some(Self::Same(p))),
            Ok(_) => bail!("the probability {text} is not from 0 to 1"),
            Err(_) => Ok(None),
        }
    }
}

/// Reads a number of either sign, in a column that has given these `clues`.
#[inline]
pub(super) fn read_number(
    cell: &[u8],
    line: u64,
    clues: &mut Clues,
    decimal: Decimal,
) -> Result<f64> {
    let of_weight = |error: Error| Error { cause: format!("the weight {}", error.cause), ..error };
    clues.read(cell, decimal, line).map_err(of_weight)
}

/// Checks that `value` can be a weight, or a probability.
#[inline]
pub(super) fn check(value: f64, is_probability: bool) -> Result<f64> {
    if is_probability && !(0.0..=1.0).contains(&value) {
        bail!("the probability {value} is not from 0 to 1");
    }
    if value < 0.0 {
        Err(bad_weights(format!("the weight {value} is negative")))
    } else {
        Ok(value)
    }
}

/// An error in the weights, which the user may do without.
pub(super) fn bad_weights(cause: impl ToString) -> Error {
    Error::invalid(cause).remedy("{} ignores the weights", [switch("unweighted")])
}
