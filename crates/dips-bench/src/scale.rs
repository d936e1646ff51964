//! Single runs at sizes and lengths that the other benchmarks do not reach.

use std::time::Instant;

use anyhow::{Error, Result, ensure};
use dips::{Design, PpsIndex, PpsMap};
use dips_testkit::{Joint, reference_probabilities};
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;

use crate::measure::{Generator, nanos_each, parse_count, peak_bytes, resident_bytes};

#[derive(clap::Subcommand)]
pub(crate) enum Trial {
    /// Builds one index, and queries and updates it
    Index {
        #[arg(value_parser = parse_count, default_value = "1e9")]
        n: usize,
    },
    /// The time of each update while an index and a map grow to n and shrink again
    Latency {
        #[arg(value_parser = parse_count, default_value = "1e8")]
        n: usize,
    },
    /// Many mixed updates, then checks of the total, the distribution and the memory
    Endurance {
        #[arg(value_parser = parse_count, default_value = "1e9")]
        updates: usize,
    },
}

impl Trial {
    pub(crate) fn run(self) -> Result<()> {
        let mut rng = Generator::seed_from_u64(1);
        match self {
            Self::Index { n } => index(n, &mut rng)?,
            Self::Latency { n } => latency(n, &mut rng)?,
            Self::Endurance { updates } => endurance(updates, &mut rng)?,
        }
        println!("peak memory: {:.2} GB", peak_bytes("self")? / 1e9);
        Ok(())
    }
}

fn index(n: usize, rng: &mut Generator) -> Result<()> {
    const COUNT: usize = 1_000_000;
    let start = Instant::now();
    let mut index = PpsIndex::from_weights((0..n).map(|_| rng.sample(Exp1)))?;
    println!("built in {:.2} s", start.elapsed().as_secs_f64());
    let (design, mut ids) = (Design::expected_size(1.0)?, Vec::new());
    let query = nanos_each(COUNT, || {
        (0..COUNT).for_each(|_| index.sample_into(design, rng, std::hint::black_box(&mut ids)))
    });
    let batch =
        nanos_each(COUNT, || drop(std::hint::black_box(index.sample_many(design, COUNT, rng))));
    let change = nanos_each(COUNT, || {
        (0..COUNT).for_each(|_| index.set(rng.random_range(0..n), rng.sample(Exp1)).expect("valid"))
    });
    println!("query {query:.0} ns, in a batch {batch:.0} ns, change of weight {change:.0} ns");
    let start = Instant::now();
    index.scale_all(0.7)?;
    println!("scaled in {:.2} s", start.elapsed().as_secs_f64());
    Ok(())
}

/// Times `count` steps one by one, and prints the 99.9th percentile and the worst.
fn print_latency(what: &str, count: usize, mut step: impl FnMut(usize)) {
    let (mut tally, mut worst, mut last) = (vec![0; 10_000], 0, Instant::now());
    for i in 0..count {
        step(i);
        let now = Instant::now();
        let nanos = (now - std::mem::replace(&mut last, now)).as_nanos() as usize;
        tally[(nanos / 10).min(9999)] += 1;
        worst = worst.max(nanos);
    }
    (1..tally.len()).for_each(|i| tally[i] += tally[i - 1]);
    let percentile = 10 * tally.partition_point(|&below| below < count - count / 1000);
    println!("{what}: 99.9% within {percentile} ns, the worst {:.2} ms", worst as f64 / 1e6);
}

fn latency(n: usize, rng: &mut Generator) -> Result<()> {
    // Multiplying by a prime visits every id once, in no order that a cache would like.
    let scattered = |i: usize, n: usize| (i as u64 * 2_654_435_761 % n as u64) as usize;
    print_latency("the machine alone, reading memory at random", n, {
        let words = vec![1u8; n];
        move |i| _ = std::hint::black_box(words[scattered(i, n)])
    });
    let mut index = PpsIndex::new();
    print_latency("PpsIndex, growing", n, |_| _ = index.push(rng.sample(Exp1)));
    print_latency("PpsIndex, shrinking", n, |i| _ = index.remove(scattered(i, n)));
    let (mut map, n) = (PpsMap::new(), n / 10);
    print_latency("PpsMap of a tenth the size, growing", n, |i| {
        _ = map.insert(i, rng.sample(Exp1))
    });
    print_latency("PpsMap of a tenth the size, shrinking", n, |i| _ = map.remove(&scattered(i, n)));
    ensure!(index.is_empty() && map.is_empty(), "elements are left");
    Ok(())
}

fn endurance(updates: usize, rng: &mut Generator) -> Result<()> {
    const N: usize = 50_000;
    let mut index = PpsIndex::from_weights([1.0; N])?;
    let mut model = vec![1.0; N];
    for _ in 0..10 {
        for _ in 0..updates / 10 {
            let id = rng.random_range(0..N);
            model[id] = match rng.random::<u16>() {
                0 => 10f64.powf(rng.random_range(-300.0..300.0)),
                1..16_000 => 0.0,
                _ => rng.sample(Exp1),
            };
            if model[id] == 0.0 { _ = index.remove(id) } else { index.set(id, model[id])? }
        }
        print!("{:.1} ", resident_bytes()? / 1e6);
    }
    println!("MB resident after each tenth");
    ensure!(
        index.total_weight() == PpsIndex::from_weights(model.iter().copied())?.total_weight(),
        "the total is not exact"
    );
    for size in [1.0, 20.0] {
        let joint = Joint::new(&reference_probabilities(&model, size));
        let design = Design::expected_size(size)?;
        joint.check(2_000_000, |ids| index.sample_into(design, rng, ids)).map_err(Error::msg)?;
    }
    println!("the total is that of a fresh index, and samples pass the joint check");
    Ok(())
}
