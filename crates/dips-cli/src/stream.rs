//! `dips stream`: an index that another program drives over a pipe.

use std::io;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use dips::{Design, Lookahead, PpsMap};
use dips_io::table::{Order, Table};
use dips_survey::{Label, Layout, check_repeat};
use rand::SeedableRng;
use serde::{Deserialize, Serialize};

use crate::lines::{Name, Replies, check_refused, serve};
use crate::options::Seed;
use crate::progress;
use crate::table::{Reading, report};

/// Its output for a seed is the same on every platform.
type Generator = rand::rngs::Xoshiro256PlusPlus;

const EXAMPLE: &str = r#"Operations, one a line:
  {"op":"insert","key":"a","weight":2.5}
  {"op":"update","key":"a","weight":7}
  {"op":"delete","key":"a"}
  {"op":"sample","size":1,"repeat":3}
  {"op":"sample","size":2,"exact_size":true}
  {"op":"stats"}
  {"op":"dump"}

Example:
  echo '{"op":"sample","size":3}' | dips stream --load towns.csv --id code --weight population"#;

/// Keep changing weights and sample them, by JSON Lines on standard input
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub(crate) struct Stream {
    /// Start with the rows of this table
    #[arg(long, value_name = "FILE", requires_all = ["id", "weight"])]
    load: Option<PathBuf>,
    /// The table's column of keys, by name or number
    #[arg(long, value_name = "COL", requires = "load")]
    id: Option<String>,
    /// The table's column of weights, by name or number
    #[arg(long, value_name = "COL", requires = "load")]
    weight: Option<String>,
    #[command(flatten)]
    seed: Seed,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Deserialize)]
#[serde(tag = "op", rename_all = "snake_case", deny_unknown_fields)]
enum Operation {
    Insert { key: Name, weight: f64 },
    Update { key: Name, weight: f64 },
    Set { key: Name, weight: f64 },
    Delete { key: Name },
    Sample { size: Option<f64>, repeat: Option<u64>, exact_size: Option<bool> },
    Stats {},
    Dump {},
}

#[derive(Serialize)]
#[serde(untagged)]
enum Reply<'a> {
    Sample { keys: &'a [&'a String], probabilities: Vec<f64> },
    Stats { len: usize, total_weight: f64 },
    Element { op: &'a str, key: &'a str, weight: f64 },
}

impl Stream {
    pub(crate) fn run(self) -> Result<()> {
        let mut map = self.load()?;
        let mut rng = Lookahead::new(Generator::seed_from_u64(self.seed.choose()));
        check_refused(serve(io::stdin(), &mut Replies::new(), |operation, replies| {
            apply(&mut map, &mut rng, operation, replies)
        })?)
    }

    fn load(&self) -> Result<PpsMap<String>> {
        let (Some(path), Some(id), Some(weight)) = (&self.load, &self.id, &self.weight) else {
            return Ok(PpsMap::new());
        };
        ensure!(
            path.as_os_str() != "-",
            "--load needs a file: standard input carries the operations"
        );
        let (mut maps, summary) = progress::reading(path, |input| {
            let table = Table::open(input, &self.reading.options(), weight)?;
            let (id, weight) = (table.column(id)?, table.column(weight)?);
            let skips_missing = self.reading.skips_missing();
            let layout = Layout { weight: Some(weight), skips_missing, ..Layout::default() };
            table.scan(&[weight], Order::File(1), PpsMap::new, |map, part| {
                let mut label = Label::new(std::slice::from_ref(&id));
                layout.for_each(part, |row, _, weight| {
                    let key = label.id(part, row)?;
                    match map.insert(key.to_owned(), weight) {
                        Ok(None) => Ok(()),
                        Ok(_) => Err(part.error(row, id, format!("the key {key:?} is repeated"))),
                        Err(error) => Err(part.error(row, id, error.to_string())),
                    }
                })
            })
        })?;
        let map = maps.remove(0);
        report(&summary, map.len() as u64, "");
        Ok(map)
    }
}

fn apply(
    map: &mut PpsMap<String>,
    rng: &mut Lookahead<Generator>,
    operation: Operation,
    replies: &mut Replies,
) -> Result<()> {
    match operation {
        Operation::Insert { key: Name(key), weight } => {
            ensure!(!map.contains_key(&key), "key {key:?} is already there: use \"update\"");
            map.insert(key, weight)?;
        }
        Operation::Update { key: Name(key), weight } => {
            ensure!(map.contains_key(&key), "key {key:?} is unknown: use \"insert\"");
            map.insert(key, weight)?;
        }
        Operation::Set { key, weight } => _ = map.insert(key.0, weight)?,
        Operation::Delete { key: Name(key) } => {
            ensure!(map.remove(&key).is_some(), "key {key:?} is unknown");
        }
        Operation::Sample { size, repeat, exact_size } => {
            let size = (size.unwrap_or(1.0), exact_size.unwrap_or(false));
            sample(map, rng, size, repeat.unwrap_or(1), replies)?;
        }
        Operation::Stats {} => {
            replies.send(&Reply::Stats { len: map.len(), total_weight: map.total_weight() })?;
        }
        Operation::Dump {} => {
            for (key, weight) in map.iter() {
                replies.send(&Reply::Element { op: "insert", key, weight })?;
            }
        }
    }
    Ok(())
}

fn sample(
    map: &PpsMap<String>,
    rng: &mut Lookahead<Generator>,
    (asked, is_exact): (f64, bool),
    repeat: u64,
    replies: &mut Replies,
) -> Result<()> {
    let design = Design::expected_size(asked)?;
    ensure!(!is_exact || asked.fract() == 0.0, dips_survey::Error::Fraction(asked));
    let size = asked.min(map.len() as f64);
    check_repeat(repeat, size)?;
    if is_exact || repeat == 1 {
        let mut keys = Vec::new();
        for _ in 0..repeat {
            match is_exact {
                true => keys = map.sample_exact(asked as usize, rng)?,
                false => rng.sample_into(map, design, &mut keys),
            }
            let probabilities = map.probabilities_of(keys.iter().copied(), design).flatten();
            replies.send(&Reply::Sample { keys: &keys, probabilities: probabilities.collect() })?;
        }
        return Ok(());
    }
    // Batches of so many samples take little memory.
    let batch = (65_536.0 / size.max(1.0)).ceil() as u64;
    for done in (0..repeat).step_by(batch as usize) {
        let samples = map.try_sample_many(design, batch.min(repeat - done) as usize, rng)?;
        let all = samples.iter().flatten().copied();
        let mut probabilities = map.probabilities_of(all, design).flatten();
        for keys in samples.iter() {
            let probabilities = probabilities.by_ref().take(keys.len()).collect();
            replies.send(&Reply::Sample { keys, probabilities })?;
        }
    }
    Ok(())
}
