//! Section 4.6: memory. Each figure comes from a process of its own, whose heap has no history.

use std::process::Command;

use anyhow::Result;
use rand::SeedableRng;

use super::machine::{check_room, resident};
use super::methods::for_each_method;
use super::settings::Settings;
use super::sheet::{Layout, Sheet};
use super::weights::Weights;
use crate::{Generator, Method};

pub(super) fn run(settings: &Settings<'_>) -> Result<()> {
    let layout = Layout {
        order: 5,
        name: "memory",
        title: "Memory",
        about: "How much a process's resident memory grows when it builds the method.".to_owned(),
        columns: ["weights", "n", "megabytes"],
        axes: ["elements (n)", "resident memory (MB)"],
    };
    let mut sheet = Sheet::new(settings, layout);
    // Below these, the program's own pages hide the method's.
    for n in settings.pick(vec![100_000, 300_000, 1_000_000], settings.sizes()) {
        for_each_method!(fast measure(&mut sheet, n));
    }
    Ok(())
}

fn measure<M: Method>(sheet: &mut Sheet<'_>, n: usize) -> Result<()> {
    let (program, arguments) = (&sheet.settings.probe[0], &sheet.settings.probe[1..]);
    let bytes = check_room(n as u64 * (8 + M::BYTES.0)).and_then(|()| {
        let output = Command::new(program).args(arguments).args([M::NAME, &n.to_string()]).output();
        let output =
            output.map_err(|error| format!("cannot start {}: {error}", program.display()))?;
        let bytes = String::from_utf8_lossy(&output.stdout).trim().parse::<f64>();
        bytes.map_err(|_| format!("the measuring process ended with {}", output.status))
    });
    sheet.add(Weights::Exponential.name(), M::NAME, n as f64, bytes.map(|bytes| bytes / 1e6))
}

/// The resident bytes that the method called `name` takes for `n` elements, if they can be had.
pub fn probe(name: &str, n: usize) -> Option<u64> {
    /// Fails with the bytes, to end the search.
    fn build<M: Method>(name: &str, weights: &[f64]) -> Result<(), Option<u64>> {
        if name != M::NAME {
            return Ok(());
        }
        let (before, _method) = (resident(), std::hint::black_box(M::build(weights)));
        Err(resident().zip(before).map(|(after, before)| after.saturating_sub(before)))
    }

    check_room((n as u64).saturating_mul(8 + crate::Product::BYTES.0)).ok()?;
    let weights = Weights::Exponential.draw(n, &mut Generator::seed_from_u64(0));
    let search = || {
        for_each_method!(fast build(name, &weights));
        Ok(())
    };
    search().err()?
}
