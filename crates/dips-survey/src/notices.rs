//! What a pass has to tell of a table, beside its sample.

use dips_io::twins;
use dips_notice::{Kind, Notice};

use crate::design::Extent;
use crate::label::{has_empty_value, shown};
use crate::{Design, Plan};

/// What to know before a sample is sampled again.
pub const SECOND_PHASE: &str = "If this is a second phase, use another random seed than in the \
    first, or the same rows are favoured again; and multiply the two probabilities to estimate";

pub(crate) const TIE: &str = "rows with the same random number and weight tie for the last place, \
    and the earlier is taken, so the stated probabilities do not hold: give each row an id or a \
    number of its own";

/// The most notices about single strata.
const MAX_NOTICES: usize = 5;

/// A plan without rules for `strata` of these `sizes`, which are shares of a `total` or not.
pub(crate) fn survey(
    design: &Design,
    strata: &[Extent<'_>],
    sizes: &[f64],
    total: Option<f64>,
) -> Plan {
    let (mut plan, mut rows, mut sum, mut heaviest) = (Plan::default(), 0, 0.0, 0f64);
    let mut short = Vec::new();
    for (stratum, &size) in strata.iter().zip(sizes) {
        plan.expected_size += size.min(stratum.rows as f64);
        plan.zeros += stratum.zeros;
        rows += stratum.rows;
        sum += stratum.sum();
        heaviest = heaviest.max(stratum.heaviest);
        short.extend((size > stratum.rows as f64 && total.is_none()).then_some(stratum));
    }
    plan.sum_of_others = is_sum_of_others(heaviest, sum, rows).then_some(heaviest);
    plan.notices.extend(
        short.iter().take(MAX_NOTICES).map(|stratum| shortfall(stratum.name, stratum.rows)),
    );
    if short.len() > MAX_NOTICES {
        let more = short.len() - MAX_NOTICES;
        plan.notices.push(Notice::caveat(format!("{more} more strata have too few rows")));
    }
    if let Some(total) = total {
        plan.expected_size = total.min(rows as f64);
    }
    if strata.is_empty() || total.is_some_and(|total| total > rows as f64) {
        plan.notices.push(shortfall("", rows));
    }
    if design.strata.is_some() {
        plan.notices.extend(empty_cells(strata));
        plan.notices.extend(twins("strata", strata.iter().map(|stratum| stratum.name), true));
        plan.notices.extend(subtotals(strata).filter(|_| strata.len() > 1));
    }
    plan
}

/// So many rows, as the subject of "have".
pub(crate) fn rows_have(count: u64) -> String {
    if count == 1 { "1 row has".to_owned() } else { format!("{count} rows have") }
}

fn shortfall(stratum: &str, rows: u64) -> Notice {
    let place =
        if stratum.is_empty() { String::new() } else { format!("stratum {}", shown(stratum)) };
    let noun = if rows == 1 { "row" } else { "rows" };
    let cause = format!("only {rows} {noun} can be had: there are no more of a weight above 0");
    Notice::at(place, Notice::caveat(cause))
}

/// Whether `weight` is half of the `total` of so many `rows` above 0. Published figures are rounded
/// one by one, so many of them may miss their total a little.
pub(crate) fn is_sum_of_others(weight: f64, total: f64, rows: u64) -> bool {
    let tolerance = if rows < 10 { 1e-9 } else { 1e-3 };
    rows >= 3 && (total / weight - 2.0).abs() <= tolerance
}

fn empty_cells(strata: &[Extent<'_>]) -> Option<Notice> {
    let empty = strata.iter().filter(|stratum| has_empty_value(stratum.name));
    let rows: u64 = empty.map(|stratum| stratum.rows + stratum.zeros).sum();
    (rows > 0).then(|| {
        Notice::guess(format!(
            "{} an empty cell for the stratum, which counts as one more value; if such cells are \
             merged, or stand for the value above, fill them in",
            rows_have(rows)
        ))
    })
}

/// Among many small strata a few have such a row by chance, so most must have one.
fn subtotals(strata: &[Extent<'_>]) -> Option<Notice> {
    let large = || strata.iter().filter(|stratum| stratum.rows >= 3);
    let summed = || {
        large().filter(|stratum| is_sum_of_others(stratum.heaviest, stratum.sum(), stratum.rows))
    };
    let (count, name) = (summed().count(), summed().next()?.name);
    (2 * count > large().count()).then(|| {
        let cause = format!(
            "in {count} strata, such as {}, one row's weight is the sum of the others': if those \
             rows are subtotals, take them out",
            shown(name)
        );
        Notice::new(Kind::Total, cause)
    })
}
