//! Clocks, memory gauges and tables.

use std::borrow::Borrow;
use std::hint::black_box;
use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};

/// Runs `work`, which does `count` operations, and returns the nanoseconds for each.
pub(crate) fn nanos_each(count: usize, work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e9 / count as f64
}

/// The nanoseconds for each of `count` calls of `step`.
pub(crate) fn nanos_of_calls<T>(count: usize, mut step: impl FnMut() -> T) -> f64 {
    nanos_each(count, || (0..count).for_each(|_| drop(black_box(step()))))
}

/// The one generator of all contenders.
pub(crate) type Generator = rand::rngs::Xoshiro256PlusPlus;

pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

pub(crate) fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len();
    values.sum::<f64>() / count as f64
}

/// This process's resident memory in bytes. Linux only.
pub(crate) fn resident_bytes() -> Result<f64> {
    memory_bytes("self", "VmRSS:")
}

/// The most resident memory that a running `process` has had, in bytes. Linux only.
pub(crate) fn peak_bytes(process: &str) -> Result<f64> {
    memory_bytes(process, "VmHWM:")
}

fn memory_bytes(process: &str, field: &str) -> Result<f64> {
    let status =
        std::fs::read_to_string(format!("/proc/{process}/status")).context("memory needs Linux")?;
    let line = status.lines().find_map(|line| line.strip_prefix(field));
    Ok(line.context("the process has ended")?.trim_end_matches("kB").trim().parse::<f64>()?
        * 1024.0)
}

/// Runs `command` to its end, and returns what it printed and the seconds that it took.
pub(crate) fn run_timed(command: &mut Command) -> Result<(String, f64)> {
    let start = Instant::now();
    let output = command.output().with_context(|| format!("cannot run {command:?}"))?;
    let seconds = start.elapsed().as_secs_f64();
    ensure!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    Ok((String::from_utf8(output.stdout)?, seconds))
}

/// Runs this program again with `arguments`, and returns the numbers that it prints.
pub(crate) fn numbers_from_child(arguments: &[&str]) -> Result<Vec<f64>> {
    let (text, _) = run_timed(Command::new(std::env::current_exe()?).args(arguments))?;
    text.split_whitespace().map(|word| Ok(word.parse()?)).collect()
}

/// The `dips` command, which a build of the workspace puts beside this program.
pub(crate) fn dips_path() -> Result<PathBuf> {
    Ok(std::env::current_exe()?.with_file_name("dips"))
}

/// Starts a table, whose `first` column holds the rows' labels.
pub(crate) fn print_header(title: &str, first: &str, columns: &[impl Borrow<str>]) {
    println!("\n### {title}\n");
    print_row(first, columns);
    println!("|{}", "---|".repeat(1 + columns.len()));
}

pub(crate) fn print_row(label: &str, cells: &[impl Borrow<str>]) {
    println!("| {label} | {} |", cells.join(" | "));
}

/// A figure with the digits that noise leaves meaningful, or a dash.
pub(crate) fn figure(value: impl Into<Option<f64>>) -> String {
    match value.into() {
        None => "–".to_owned(),
        Some(value) if value < 0.3 => format!("{value:.3}"),
        Some(value) if value < 3.0 => format!("{value:.2}"),
        Some(value) if value < 30.0 => format!("{value:.1}"),
        Some(value) => format!("{value:.0}"),
    }
}

/// Reads a count such as `1000` or `1e7`.
pub(crate) fn parse_count(text: &str) -> Result<usize, String> {
    match text.parse::<f64>() {
        Ok(count) if count >= 2.0 && count.fract() == 0.0 => Ok(count as usize),
        _ => Err("expected a whole number from 2 up, such as 1e6".to_owned()),
    }
}
