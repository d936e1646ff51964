//! Which columns a pass reads, and what it does with each batch of rows.

use dips_notice::Notice;

use crate::rows::{missing, no_weight, refusal};
use crate::{Label, Member, Numbers, Plan, Reservoir, Rows, Unit, subtotals};

type Result<T = ()> = std::result::Result<T, Notice>;

/// The columns that sampling reads. The weights are the first of the [numbers](Rows::numbers), and
/// the rows' own random numbers are the last.
#[derive(Clone, Default)]
pub struct Layout {
    /// The weights. Without them, all rows weigh the same.
    pub weight: Option<usize>,
    /// The rows' own random numbers.
    pub prn: Option<usize>,
    /// The id, from which a row gets a permanent random number.
    pub id: Vec<usize>,
    /// The strata.
    pub strata: Vec<usize>,
    /// The random seed.
    pub seed: u64,
    /// Whether a row without a weight is left out, and not an error.
    pub skips_missing: bool,
}

impl Layout {
    /// Visits each row that has a weight, with its stratum and that weight.
    #[inline(always)]
    pub fn for_each(
        &self,
        rows: &impl Rows,
        mut visit: impl FnMut(usize, &str, f64) -> Result,
    ) -> Result {
        let visit = |_: &mut (), row, stratum: &str, weight| visit(row, stratum, weight);
        self.for_each_left(&mut (), rows, |_, _, _| 0, visit)
    }

    /// [`Self::for_each`] for the rows that are left when, in a table without strata, `pass_over`
    /// has taken as many as it can of the weights from a row on.
    #[inline(always)]
    fn for_each_left<S>(
        &self,
        state: &mut S,
        rows: &impl Rows,
        mut pass_over: impl FnMut(&mut S, usize, &[f64]) -> usize,
        mut visit: impl FnMut(&mut S, usize, &str, f64) -> Result,
    ) -> Result {
        let ones = vec![1.0; if self.weight.is_some() { 0 } else { rows.count() }];
        let weights = if self.weight.is_some() { rows.numbers(0) } else { &ones };
        let (mut stratum, mut row) = (Label::new(&self.strata), 0);
        let column = self.weight.unwrap_or(0);
        loop {
            if self.strata.is_empty() {
                row += pass_over(state, row, &weights[row..]);
            }
            match weights.get(row) {
                None => return Ok(()),
                Some(&weight @ 0.0..=f64::MAX) => visit(state, row, stratum.of(rows, row), weight)?,
                Some(&number) if !number.is_nan() => {
                    return Err(no_weight(rows, row, column, number));
                }
                Some(_) if self.skips_missing => {}
                Some(_) => return Err(missing(rows, row, column)),
            }
            row += 1;
        }
    }

    /// Looks for subtotals, if these are the first rows of a table that has an order.
    fn inspect<T>(&self, reservoir: &mut Reservoir<T>, rows: &impl Rows) {
        if let Some(column) = self.weight.filter(|_| rows.count() > 1 && rows.order(1) == 1) {
            reservoir.subtotals = subtotals::notice(rows, column);
        }
    }

    /// Takes in the weights alone, which is enough for a census and for probabilities.
    pub fn count<T>(&self, reservoir: &mut Reservoir<T>, rows: &impl Rows) -> Result {
        self.inspect(reservoir, rows);
        let pass_over =
            |state: &mut Reservoir<T>, _, weights: &[f64]| state.pass_over(weights, |_| f64::NAN);
        self.for_each_left(reservoir, rows, pass_over, |state, _, stratum, weight| {
            state.count(stratum, weight);
            Ok(())
        })
    }

    /// Offers the rows to a reservoir, which keeps an `item` of each that may be sampled.
    pub fn offer<T>(
        &self,
        reservoir: &mut Reservoir<T>,
        rows: &impl Rows,
        mut item: impl FnMut(usize) -> T,
    ) -> Result {
        self.inspect(reservoir, rows);
        let numbers = Numbers::new(self.seed);
        let (mut id, mut other_id) = (Label::new(&self.id), Label::new(&self.id));
        // A row whose number is wanting gets 0, so that it is not passed over.
        let pass_over = |state: &mut Reservoir<T>, first: usize, weights: &[f64]| match self.prn {
            Some(column) => state
                .pass_over(weights, |at| self.own_number(rows, first + at, column).unwrap_or(0.0)),
            None if self.id.is_empty() => {
                state.pass_over(weights, |at| numbers.of_row(rows.order(first + at)))
            }
            None => state.pass_over(weights, |at| {
                other_id.id(rows, first + at).map_or(0.0, |id| numbers.of_id(id))
            }),
        };
        self.for_each_left(reservoir, rows, pass_over, |state, row, stratum, weight| {
            let number = self.number(numbers, &mut id, rows, row)?;
            state.offer(stratum, Unit { weight, number, order: rows.order(row) }, || item(row));
            Ok(())
        })
    }

    /// The rows that are in the sample of a `plan`, with their probabilities.
    pub fn pick(&self, plan: &Plan, rows: &impl Rows) -> Result<Vec<(usize, f64)>> {
        let (numbers, mut id, mut found) = (Numbers::new(self.seed), Label::new(&self.id), vec![]);
        self.for_each(rows, |row, stratum, weight| {
            let number = self.number(numbers, &mut id, rows, row)?;
            let p = plan.sample(stratum, &Unit { weight, number, order: rows.order(row) });
            found.extend(p.map(|p| (row, p)));
            Ok(())
        })?;
        Ok(found)
    }

    /// The rows that have a weight, with their probabilities under a `plan`.
    pub fn probabilities(&self, plan: &Plan, rows: &impl Rows) -> Result<Vec<(usize, f64)>> {
        let mut found = Vec::new();
        self.for_each(rows, |row, stratum, weight| {
            found.push((row, plan.probability(stratum, weight)));
            Ok(())
        })?;
        Ok(found)
    }

    /// Adds the rows to the `members` of a [`Frame`](crate::Frame), each with an `item`.
    pub fn gather<T>(
        &self,
        members: &mut Vec<Member<T>>,
        rows: &impl Rows,
        item: impl Fn(usize) -> T,
    ) -> Result {
        let mut id = Label::new(&self.id);
        self.for_each(rows, |row, stratum, weight| {
            let (id, stratum) = (id.id(rows, row)?.to_owned(), stratum.to_owned());
            members.push(Member { item: item(row), id, stratum, weight });
            Ok(())
        })
    }

    /// A row's random number: its own, that of its id, or else that of its position.
    #[inline(always)]
    fn number(
        &self,
        numbers: Numbers,
        id: &mut Label,
        rows: &impl Rows,
        row: usize,
    ) -> Result<f64> {
        match self.prn {
            Some(column) => self.own_number(rows, row, column),
            None if self.id.is_empty() => Ok(numbers.of_row(rows.order(row))),
            None => Ok(numbers.of_id(id.id(rows, row)?)),
        }
    }

    #[inline]
    fn own_number(&self, rows: &impl Rows, row: usize, column: usize) -> Result<f64> {
        match rows.numbers(usize::from(self.weight.is_some()))[row] {
            number @ 0.0..1.0 => Ok(number),
            _ => Err(refusal(rows, row, column, "a random number from 0 to below 1")),
        }
    }
}
