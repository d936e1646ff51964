//! `dips sample` beside Polars and DuckDB, on one large CSV or Parquet file.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use rand::{RngExt, SeedableRng};

use crate::measure::{
    Generator, dips_path, figure, median, parse_count, peak_bytes, print_header, print_row,
    run_timed,
};

const PEERS: &str = include_str!("../peers/sample_table.py");
const SIZE: &str = "1000";
const FLAGS: [&[&str]; 4] = [&[], &["--id", "id"], &["--strata", "region"], &["--exact-size"]];
const HEADER: &str = "id,region,year,weight,value\n";

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A Python that has numpy, polars and duckdb
    #[arg(long, default_value = "python3")]
    python: PathBuf,
    /// The rows of the file
    #[arg(long, value_parser = parse_count, default_value = "1e7")]
    rows: usize,
    /// Sample the table as Parquet
    #[arg(long)]
    parquet: bool,
    /// Runs of each program; the median is reported
    #[arg(long, default_value_t = 7)]
    rounds: usize,
}

fn write_table(path: &Path, rows: usize) -> Result<()> {
    let (mut out, mut rng) = (BufWriter::new(File::create(path)?), Generator::seed_from_u64(1));
    out.write_all(HEADER.as_bytes())?;
    for id in 0..rows {
        let region = ["north", "south", "east", "west", "centre"][rng.random_range(0..5)];
        let weight = (3.0 + 1.5 * rng.sample::<f64, _>(rand_distr::StandardNormal)).exp();
        writeln!(
            out,
            "{id},{region},{},{weight:.6},{:.3}",
            rng.random_range(1990..2026),
            rng.random_range(0.0..1e4)
        )?;
    }
    Ok(out.into_inner()?.sync_all()?)
}

fn sample(file: &Path, flags: &[&str]) -> Result<Command> {
    let mut command = Command::new(dips_path()?);
    command.arg("sample").arg(file).args(["--weight", "weight", "--size", SIZE]).args(flags);
    Ok(command)
}

/// The peak megabytes of dips when it has been piped the file's rows `copies` times.
fn peak_megabytes(file: &Path, copies: usize) -> Result<f64> {
    let mut child = sample(Path::new("-"), &[])?
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()?;
    let mut pipe = child.stdin.take().context("no pipe")?;
    for copy in 0..copies {
        let mut rows = File::open(file)?;
        io::Seek::seek_relative(&mut rows, if copy > 0 { HEADER.len() as i64 } else { 0 })?;
        io::copy(&mut rows, &mut pipe)?;
    }
    let peak = peak_bytes(&child.id().to_string())?;
    drop(pipe);
    ensure!(child.wait()?.success(), "dips failed");
    Ok(peak / 1e6)
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let mut file = folder.path().join("table.csv");
    write_table(&file, options.rows)?;
    let python = |job: &str, file: &Path| {
        run_timed(Command::new(&options.python).args(["-c", PEERS, job]).arg(file).arg(SIZE))
    };
    let mut peers = vec!["Polars", "DuckDB"];
    if options.parquet {
        python("convert", &file)?;
        std::fs::remove_file(&file)?;
        file.set_extension("parquet");
        peers.push("lazy Polars");
    }
    let peer = |library: &&str| {
        let (text, _) = python(library, &file)?;
        anyhow::Ok(text.split_whitespace().next().context("no time")?.parse::<f64>()?)
    };
    let ours = |flags: &&[&str]| anyhow::Ok(run_timed(&mut sample(&file, flags)?)?.1);
    let round = |_| FLAGS.iter().map(ours).chain(peers.iter().map(peer)).collect();
    let rounds = (0..options.rounds).map(round).collect::<Result<Vec<Vec<f64>>>>()?;
    let seconds = |who: usize| median(rounds.iter().map(|round| round[who]));
    let seconds: Vec<_> = (0..FLAGS.len() + peers.len()).map(seconds).collect();
    let megabytes = file.metadata()?.len() as f64 / 1e6;
    let title = format!("{} rows, {megabytes:.0} MB, size {SIZE}", options.rows);
    print_header(&title, "", &["seconds", "times faster than the fastest peer"]);
    let best = seconds[FLAGS.len()..].iter().flatten().copied().reduce(f64::min);
    let names = FLAGS.iter().map(|flags| format!("dips {}", flags.join(" ")));
    for (name, &seconds) in names.chain(peers.iter().map(|&name| name.to_owned())).zip(&seconds) {
        let ratio = best.zip(seconds).map(|(best, ours)| best / ours);
        print_row(&name, &[seconds, ratio].map(figure));
    }
    if !options.parquet {
        let (once, tenfold) = (peak_megabytes(&file, 1)?, peak_megabytes(&file, 10)?);
        println!("\nPeak memory of dips: {once:.0} MB, and {tenfold:.0} MB on ten times the rows.");
    }
    Ok(())
}
