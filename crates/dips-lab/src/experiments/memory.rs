//! Section 4.6: memory. Each figure comes from a process of its own, whose heap has no history.

use std::process::Command;

use anyhow::Result;
use rand::SeedableRng;

use super::machine::{check_room, resident};
use super::methods::{Entry, FAST};
use super::settings::Settings;
use super::sheet::{Layout, Measured, Sheet};
use super::weights::Weights;
use crate::Generator;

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
        for method in FAST {
            let megabytes = measure(method, n, settings).map(|bytes| bytes / 1e6);
            sheet.add(Weights::Exponential.name(), method.name, n as f64, megabytes)?;
        }
    }
    Ok(())
}

/// The bytes that another process reports from [`probe`].
fn measure(method: &Entry, n: usize, settings: &Settings<'_>) -> Measured {
    check_room(n as u64 * (8 + method.bytes.0))?;
    let (program, arguments) = (&settings.probe[0], &settings.probe[1..]);
    let output = Command::new(program).args(arguments).args([method.name, &n.to_string()]).output();
    let output = output.map_err(|error| format!("cannot start {}: {error}", program.display()))?;
    let bytes = String::from_utf8_lossy(&output.stdout).trim().parse();
    bytes.map_err(|_| format!("the measuring process ended with {}", output.status))
}

/// The resident bytes that the method called `name` takes for `n` elements, if they can be had.
pub fn probe(name: &str, n: usize) -> Option<u64> {
    let method = FAST.iter().find(|method| method.name == name)?;
    check_room((n as u64).saturating_mul(8 + method.bytes.0)).ok()?;
    let weights = Weights::Exponential.draw(n, &mut Generator::seed_from_u64(0));
    let (before, _built) = (resident()?, std::hint::black_box((method.build)(&weights)));
    Some(resident()?.saturating_sub(before))
}
