//! The design that a sample carries in its metadata, and the one that its estimates assume.

use dips_notice::{Notice, quote, setting, switch};
use serde::{Deserialize, Serialize};

const VERSION: u64 = 1;

/// How a sample was taken. Its JSON is a stored format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Carried {
    version: u64,
    /// The rows of each sample, if that number was fixed.
    exact_size: Option<u64>,
    /// The names of the columns of the strata.
    strata: Vec<String>,
}

impl Carried {
    /// The text for a table's metadata.
    pub fn note(exact_size: Option<u64>, strata: Vec<String>) -> String {
        serde_json::to_string(&Self { version: VERSION, exact_size, strata }).unwrap_or_default()
    }
}

/// What estimates take the design to be: what the user says, or else what the sample carries.
#[derive(Clone)]
pub struct Assumed {
    /// The columns of the strata.
    pub strata: Vec<usize>,
    is_said: bool,
    /// The design, or why the one that is there cannot be used.
    carried: Option<Result<Carried, String>>,
}

impl Assumed {
    /// For a table whose columns have these `names`, with the `note` from its metadata. The user
    /// may have said that the size was fixed, and may have named `strata`.
    pub fn new(is_said: bool, strata: Vec<usize>, note: Option<&str>, names: &[String]) -> Self {
        let mut assumed = Self { strata, is_said, carried: None };
        assumed.carried = note.map(|note| {
            let carried = note.parse().and_then(serde_json::from_value::<Carried>).ok();
            let carried = carried.filter(|it| it.version == VERSION).ok_or("it cannot be read")?;
            if assumed.strata.is_empty() && carried.exact_size.is_some() {
                let column = |name: &String| {
                    let lost = || format!("the column {} of its strata is gone", quote(name));
                    names.iter().position(|other| other == name).ok_or_else(lost)
                };
                assumed.strata = carried.strata.iter().map(column).collect::<Result<_, _>>()?;
            }
            Ok(carried)
        });
        assumed
    }

    /// Whether the user or the table has said what the design is.
    pub fn is_known(&self) -> bool {
        self.is_said || self.carried.is_some()
    }

    /// Whether the size was fixed, for a table of so many `rows` in so many `samples`; and what the
    /// user should know about that. Rows that were picked from a sample have no fixed number.
    pub fn settle(&self, rows: u64, samples: u64) -> (bool, Option<Notice>) {
        let obstacle = match &self.carried {
            None => return (self.is_said, None),
            Some(Ok(Carried { exact_size: None, .. })) => {
                let cause = "the table says that its size was not fixed, so these standard errors \
                             are too small";
                let notice = Notice::caveat(cause).remedy("leave out {}", [setting("exact_size")]);
                return (self.is_said, self.is_said.then_some(notice));
            }
            _ if self.is_said => return (true, None),
            &Some(Ok(Carried { exact_size: Some(size), .. })) => match size.checked_mul(samples) {
                Some(expected) if expected == rows => return (true, None),
                _ => format!("it is that of {size} rows, and there are {}", rows / samples.max(1)),
            },
            Some(Err(obstacle)) => obstacle.clone(),
        };
        let cause = format!(
            "the design that the table carries is not used, as {obstacle}: the standard errors \
             allow for a random sample size"
        );
        let advice = "give the whole sample, and {} for a part of it; or else give {}";
        (false, Some(Notice::caveat(cause).remedy(advice, [setting("by"), switch("exact_size")])))
    }
}
