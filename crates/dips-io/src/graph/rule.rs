//! Probabilities that no column holds.

use crate::{Result, bail};

/// What gives every arc its probability.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    /// One for all.
    Same(f64),
    /// 0.1, 0.01 or 0.001, by a hash of the ends' names.
    Trivalency,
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
