//! The index beside rand_distr and dynamic-weighted-index.

mod contenders;
mod keyed;
pub(crate) mod loops;
mod trial;
mod weights;

use std::collections::BTreeMap;

use anyhow::Result;
use dips::PpsIndex;
use rand::{RngExt, SeedableRng};

use crate::measure::{
    Generator, figure, median, numbers_from_child, parse_count, print_header, print_row,
    resident_bytes,
};
use trial::{BATCH, Contender, Operation, Trial};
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

const OPERATIONS: [(Operation, &str); 18] = [
    (Operation::Step, "step: draw, then change the drawn"),
    (Operation::AheadStep, "step with Lookahead"),
    (Operation::Build, "build, an element"),
    (Operation::Query, "query"),
    (Operation::AheadQuery, "query with Lookahead"),
    (Operation::BatchQuery, "query in a batch"),
    (Operation::Draw, "draw"),
    (Operation::BatchDraw, "draw in a batch"),
    (Operation::Change, "change of weight"),
    (Operation::BatchChange, "change in a batch"),
    (Operation::Insert, "insert"),
    (Operation::Delete, "delete"),
    (Operation::ChangeAndQuery, "change, then query"),
    (Operation::Dominating, "dominating weight in or out, then query"),
    (Operation::Heavy, "19% of the total in or out"),
    (Operation::Giants, "query of size 10 over nine giants, an element"),
    (Operation::LargeQuery, "change, then query of size 1000, an element"),
    (Operation::Floor, "the floor: a random word and a random read"),
];

const CONTENDERS: [(Contender, &str); 4] = [
    (Contender::Dips, "dips"),
    (Contender::Tree, "WeightedTreeIndex"),
    (Contender::Levels, "dynamic-weighted-index"),
    (Contender::Alias, "WeightedAliasIndex"),
];

/// The nanoseconds of each round.
struct Times(BTreeMap<(Weights, usize, Operation, Contender), Vec<f64>>);

impl Times {
    fn get(&self, weights: Weights, n: usize, operation: Operation, who: Contender) -> Option<f64> {
        median(self.0.get(&(weights, n, operation, who))?.iter().copied())
    }
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let mut times = Times(BTreeMap::new());
    for &n in &options.sizes {
        for round in 0..options.rounds {
            for &weights in &options.weights {
                eprintln!("n = {n}, round {}, {}", round + 1, weights.name());
                let mut trial = Trial::new(weights, n, options.operations, round);
                trial.run();
                for (operation, who, nanos) in trial.times {
                    times.0.entry((weights, n, operation, who)).or_default().push(nanos);
                }
            }
        }
    }
    options.weights.iter().for_each(|&weights| print_times(options, &times, weights));
    print_ratios(options, &times);
    keyed::print_ratios(options);
    print_memories(options)
}

/// One figure for each size, in one cell.
fn by_size(options: &Options, value: impl Fn(usize) -> Option<f64>) -> String {
    let values: Vec<_> = options.sizes.iter().map(|&n| value(n)).collect();
    if values.iter().all(Option::is_none) {
        return String::new();
    }
    values.into_iter().map(figure).collect::<Vec<_>>().join(" / ")
}

fn sizes(options: &Options) -> String {
    let sizes: Vec<String> = options.sizes.iter().map(|&n| format!("{:e}", n as f64)).collect();
    format!("n = {}", sizes.join(" / "))
}

fn print_times(options: &Options, times: &Times, weights: Weights) {
    let title = format!("Nanoseconds, {} weights, {}", weights.name(), sizes(options));
    print_header(&title, [""].into_iter().chain(CONTENDERS.map(|c| c.1)).map(String::from));
    for (operation, name) in OPERATIONS {
        let cell = |(who, _)| by_size(options, |n| times.get(weights, n, operation, who));
        print_row([name.to_owned()].into_iter().chain(CONTENDERS.map(cell)));
    }
}

fn print_ratios(options: &Options, times: &Times) {
    use {Contender::*, Operation::*};
    let usual = |n, operation, who| times.get(Weights::Exponential, n, operation, who);
    let row = |name: &str, ratio: &dyn Fn(usize) -> Option<f64>| {
        print_row([name.to_owned(), by_size(options, ratio)]);
    };
    let against = |name: &str, ours, theirs, peers: &[Contender]| {
        row(name, &|n| {
            let best = peers.iter().filter_map(|&who| usual(n, theirs, who)).reduce(f64::min)?;
            Some(best / usual(n, ours, Dips)?)
        });
    };
    print_header("Times faster, exponential weights", [String::new(), sizes(options)]);
    against("step with Lookahead, against WeightedTreeIndex", AheadStep, Step, &[Tree]);
    against("step, against WeightedTreeIndex", Step, Step, &[Tree]);
    against("build, against WeightedTreeIndex", Build, Build, &[Tree]);
    against("query, against WeightedTreeIndex", Query, Query, &[Tree]);
    against("query with Lookahead, against WeightedAliasIndex", AheadQuery, Query, &[Alias]);
    against("query, against the faster dynamic crate", Query, Query, &[Tree, Levels]);
    against("query, against WeightedAliasIndex", Query, Query, &[Alias]);
    against("query in a batch, against WeightedTreeIndex", BatchQuery, Query, &[Tree]);
    against("change of weight, against WeightedTreeIndex", Change, Change, &[Tree]);
    against("change in a batch, against WeightedTreeIndex", BatchChange, Change, &[Tree]);
    against("insert, against WeightedTreeIndex", Insert, Insert, &[Tree]);
    against("delete, against WeightedTreeIndex", Delete, Delete, &[Tree]);
    let pair = ChangeAndQuery;
    against("change, then query, against the faster dynamic crate", pair, pair, &[Tree, Levels]);

    print_header("Times slower", [String::new(), sizes(options)]);
    row("query in a batch, against one random read", &|n| {
        Some(usual(n, BatchQuery, Dips)? / usual(n, Floor, Dips)?)
    });
    row("query of size 1000, an element, against a query of size 1", &|n| {
        Some(usual(n, LargeQuery, Dips)? / usual(n, Query, Dips)?)
    });
    row("dominating weight, against a usual change and query", &|n| {
        Some(usual(n, Dominating, Dips)? / usual(n, ChangeAndQuery, Dips)?)
    });
    for &weights in options.weights.iter().filter(|&&weights| weights != Weights::Exponential) {
        row(
            &format!("{} weights, against exponential: the worst operation", weights.name()),
            &|n| {
                let ratio = |operation| {
                    Some(times.get(weights, n, operation, Dips)? / usual(n, operation, Dips)?)
                };
                let operations = OPERATIONS.iter().map(|&(operation, _)| operation);
                operations
                    .filter(|&operation| operation != Floor)
                    .filter_map(ratio)
                    .reduce(f64::max)
            },
        );
    }
}

fn print_memories(options: &Options) -> Result<()> {
    let columns = ["weights", "n", "from_weights", "pushed, then every weight changed twice"];
    print_header("Resident bytes an element", columns.map(String::from));
    for &weights in &options.weights {
        for n in options.sizes.iter().filter(|&&n| n >= 1_000_000).map(usize::to_string) {
            let mut cells = vec![weights.name().to_owned(), n.clone()];
            let law = clap::ValueEnum::to_possible_value(&weights).expect("each has a name");
            for churn in ["false", "true"] {
                let bytes = numbers_from_child(&["index-memory", law.get_name(), &n, churn])?;
                cells.push(figure(bytes.first().copied()));
            }
            print_row(cells);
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
    let first = if churn { 0 } else { n };
    let mut index = PpsIndex::from_weights((0..first).map(|_| weights.draw(n, &mut rng)))?;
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
    let index = PpsIndex::from_weights((0..n).map(|_| Weights::Exponential.draw(n, &mut rng)))?;
    let mut run = |batches: usize| {
        let query = |_| {
            drop(std::hint::black_box(index.sample_many(contenders::design(1.0), BATCH, &mut rng)))
        };
        crate::measure::nanos_each(batches * BATCH, || (0..batches).for_each(query))
    };
    run(1000);
    println!("{}", run(4000));
    Ok(())
}
