//! The index beside rand_distr and dynamic-weighted-index.

mod contenders;
pub(crate) mod exact;
mod keyed;
pub(crate) mod loops;
mod names;
mod trial;
mod weights;

use std::collections::HashSet;

use anyhow::Result;
use rand::{RngExt, SeedableRng};

use crate::measure::{
    Generator, figure, median, nanos_of_calls, numbers_from_child, parse_count, print_header,
    print_row, resident_bytes,
};
use names::*;
use trial::{BATCH, Timing, Trial};
use weights::Weights;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The numbers of elements
    #[arg(long, value_delimiter = ',', value_parser = parse_count, default_value = "10,100,1e3,1e4,1e5,1e6,1e7")]
    sizes: Vec<usize>,
    /// The distributions of weights
    #[arg(long, value_delimiter = ',', default_value = "exponential,log-normal,zipf,wide")]
    weights: Vec<Weights>,
    /// Rounds, each on new weights; the median is reported
    #[arg(long, default_value_t = 5)]
    rounds: u64,
    /// Operations in one timing
    #[arg(long, value_parser = parse_count, default_value = "1e6")]
    operations: usize,
}

impl Options {
    fn sizes(&self) -> String {
        let sizes: Vec<String> = self.sizes.iter().map(|&n| format!("{:e}", n as f64)).collect();
        format!("n = {}", sizes.join(" / "))
    }

    /// One figure for each size, in one cell.
    fn by_size(&self, value: &dyn Fn(usize) -> Option<f64>) -> String {
        let values: Vec<_> = self.sizes.iter().map(|&n| value(n)).collect();
        if values.iter().all(Option::is_none) {
            return String::new();
        }
        values.into_iter().map(figure).collect::<Vec<_>>().join(" / ")
    }

    fn print_row(&self, label: &str, value: &dyn Fn(usize) -> Option<f64>) {
        print_row(label, &[self.by_size(value)]);
    }
}

/// The timings of all rounds, each after its weights and its number of elements.
struct Times(Vec<(Weights, usize, Timing)>);

impl Times {
    fn get(&self, weights: Weights, n: usize, operation: &str, who: &str) -> Option<f64> {
        let timings = self.0.iter().filter(|it| (it.0, it.1) == (weights, n)).map(|it| it.2);
        median(timings.filter(|it| (it.0, it.1) == (operation, who)).map(|it| it.2))
    }

    /// In the order in which they were timed.
    fn operations(&self) -> impl Iterator<Item = &'static str> {
        let mut seen = HashSet::new();
        self.0.iter().map(|&(_, _, (operation, ..))| operation).filter(move |&it| seen.insert(it))
    }
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let mut times = Times(Vec::new());
    for &n in &options.sizes {
        for round in 0..options.rounds {
            for &weights in &options.weights {
                eprintln!("n = {n}, round {}, {}", round + 1, weights.name());
                let timings = Trial::new(weights, n, options.operations, round).run();
                times.0.extend(timings.into_iter().map(|timing| (weights, n, timing)));
            }
        }
    }
    options.weights.iter().for_each(|&weights| print_times(options, &times, weights));
    print_ratios(options, &times);
    keyed::print_ratios(options);
    print_memories(options)
}

fn print_times(options: &Options, times: &Times, weights: Weights) {
    let title = format!("Nanoseconds, {} weights, {}", weights.name(), options.sizes());
    let contenders = [DIPS, TREE, LEVELS, ALIAS];
    print_header(&title, "", &contenders);
    for operation in times.operations() {
        let cell = |who| options.by_size(&|n| times.get(weights, n, operation, who));
        print_row(operation, &contenders.map(cell));
    }
}

fn print_ratios(options: &Options, times: &Times) {
    let usual = |n, operation, who| times.get(Weights::Exponential, n, operation, who);
    let faster = |ours, theirs, peers: &[&'static str]| {
        options.print_row(&format!("{ours}, against {}", peers.join(" or ")), &|n| {
            let best = peers.iter().filter_map(|&who| usual(n, theirs, who)).reduce(f64::min)?;
            Some(best / usual(n, ours, DIPS)?)
        });
    };
    print_header("Times faster, exponential weights", "", &[options.sizes()]);
    for operation in [STEP, BUILD, QUERY, CHANGE, INSERT, DELETE] {
        faster(operation, operation, &[TREE]);
    }
    faster(AHEAD_STEP, STEP, &[TREE]);
    faster(BATCH_QUERY, QUERY, &[TREE]);
    faster(BATCH_CHANGE, CHANGE, &[TREE]);
    faster(QUERY, QUERY, &[TREE, LEVELS]);
    faster(CHANGE_AND_QUERY, CHANGE_AND_QUERY, &[TREE, LEVELS]);
    faster(QUERY, QUERY, &[ALIAS]);
    faster(AHEAD_QUERY, QUERY, &[ALIAS]);

    print_header("Times slower", "", &[options.sizes()]);
    for (one, other) in [(BATCH_QUERY, FLOOR), (LARGE_QUERY, QUERY), (DOMINATING, CHANGE_AND_QUERY)]
    {
        let ratio = |n| Some(usual(n, one, DIPS)? / usual(n, other, DIPS)?);
        options.print_row(&format!("{one}, against {other}"), &ratio);
    }
    for &weights in options.weights.iter().filter(|&&weights| weights != Weights::Exponential) {
        let label = format!("{} weights, against exponential: the worst operation", weights.name());
        options.print_row(&label, &|n| {
            let ratio = |it| Some(times.get(weights, n, it, DIPS)? / usual(n, it, DIPS)?);
            times.operations().filter(|&it| it != FLOOR).filter_map(ratio).reduce(f64::max)
        });
    }
}

fn print_memories(options: &Options) -> Result<()> {
    let columns = ["n", "from_weights", "pushed, then every weight changed twice"];
    print_header("Resident bytes an element", "weights", &columns);
    for &weights in &options.weights {
        for n in options.sizes.iter().filter(|&&n| n >= 1_000_000).map(usize::to_string) {
            let mut cells = vec![n.clone()];
            let law = clap::ValueEnum::to_possible_value(&weights).expect("each has a name");
            for churn in ["false", "true"] {
                let bytes = numbers_from_child(&["index-memory", law.get_name(), &n, churn])?;
                cells.push(figure(bytes.first().copied()));
            }
            print_row(weights.name(), &cells);
        }
    }
    Ok(())
}

#[derive(clap::Args)]
pub(crate) struct MemoryOptions {
    weights: Weights,
    n: usize,
    #[arg(action = clap::ArgAction::Set)]
    churn: bool,
}

pub(crate) fn print_memory(&MemoryOptions { weights, n, churn }: &MemoryOptions) -> Result<()> {
    let mut rng = Generator::seed_from_u64(0);
    let before = resident_bytes()?;
    let mut index = weights.index(if churn { 0 } else { n }, &mut rng)?;
    if churn {
        for _ in 0..n {
            index.push(weights.draw(n, &mut rng))?;
        }
        for _ in 0..2 * n {
            index.set(rng.random_range(0..n), weights.draw(n, &mut rng))?;
        }
    }
    println!("{}", (resident_bytes()? - before) / index.len() as f64);
    Ok(())
}

pub(crate) fn print_batch_query(n: usize) -> Result<()> {
    let mut rng = Generator::seed_from_u64(0);
    let index = Weights::Exponential.index(n, &mut rng)?;
    let mut batch = || index.sample_many(contenders::design(1.0), BATCH, &mut rng);
    nanos_of_calls(1000, &mut batch);
    println!("{}", nanos_of_calls(4000, batch) / BATCH as f64);
    Ok(())
}
