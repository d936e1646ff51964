//! Rows that are the sums of the rows next to them, as a state's is above its counties'.

use dips_notice::{Kind, Notice};

use crate::Rows;

/// The first rows of a table that are looked at, and the most that a notice lists.
const HEAD: usize = 2000;
const LISTED: usize = 8;

/// The positions of the `weights` that are each the sum of several that follow, if such runs take up
/// nearly all. Among small whole numbers, a few are there by chance.
fn find(weights: &[f64]) -> Vec<usize> {
    let (mut found, mut at, mut strays) = (Vec::new(), 0, 0);
    while at < weights.len() && 10 * strays <= weights.len() {
        let sums = weights[at + 1..].iter().scan(0.0, |sum, weight| {
            *sum += weight;
            Some(*sum)
        });
        let (least, most) = (weights[at] * (1.0 - 1e-9), weights[at] * (1.0 + 1e-9));
        match sums.enumerate().find(|sum| sum.1 >= least) {
            Some((last, sum)) if sum <= most => {
                found.extend((last > 0).then_some(at));
                at += last + 2;
            }
            // The last run may go on beyond these rows.
            None if 2 * at > weights.len() => break,
            _ => (at, strays) = (at + 1, strays + 1),
        }
    }
    if found.len() >= 2 && 10 * strays <= weights.len() { found } else { Vec::new() }
}

/// Tells of subtotals among the first `rows` of a table, whose weights are in `column`.
pub(crate) fn notice(rows: &dyn Rows, column: usize) -> Option<Notice> {
    let weights = rows.numbers(0).iter().take(HEAD).map(|weight| weight.max(0.0));
    let mut weights: Vec<f64> = weights.collect();
    let (mut found, mut side) = (find(&weights), "below");
    if found.is_empty() {
        weights.reverse();
        found = find(&weights).into_iter().rev().map(|at| weights.len() - 1 - at).collect();
        side = "above";
    }
    let (&first, others) = found.split_first()?;
    let place = |row: usize| {
        let line = rows.error(row, column, "".into()).place.line;
        line.map_or(format!("row {row}"), |(word, number)| format!("{word} {number}"))
    };
    let listed = others.iter().take(LISTED).map(|&row| place(row)).collect::<Vec<_>>().join(", ");
    let more = if others.len() > LISTED { " and more" } else { "" };
    let cause = format!(
        "the weight is the sum of the rows {side} it, and so is that of {listed}{more}: if these \
         rows are subtotals, take them out, or estimates count their units twice"
    );
    Some(rows.error(first, column, Notice::new(Kind::Total, cause)))
}
