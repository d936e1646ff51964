//! Real graphs, against reference spreads. These run if `DIPS_DATA` is set.

use std::io::Read;
use std::path::Path;

use dips_testkit::{assert_close, check_mean, real_data};
use rand::{RngExt, SeedableRng};
use serde_json::Value;

use crate::{Scratch, dips, dips_on};

/// The file, its flags, nodes, arcs, the best node's spread, and the spread at k = 50.
const GRAPHS: [(&str, &str, u64, u64, f64, f64); 8] = [
    ("facebook_combined.txt.gz", "--undirected", 4039, 176_468, 191.3, 1221.0),
    ("hep.txt", "--undirected", 15233, 62752, 44.1, 962.0),
    ("ca-GrQc.mtx", "", 5242, 28968, 30.9, 747.0),
    ("Wiki-Vote.txt", "", 7115, 103_689, 51.7, 673.0),
    ("CollegeMsg.txt.gz", "", 1899, 20296, 157.2, 1017.0),
    ("soc-sign-bitcoinotc.csv.gz", "", 5881, 35592, 740.9, 3232.0),
    ("out.advogato", "--unweighted", 6539, 47135, 485.1, 1859.0),
    ("soc-Slashdot0902.txt.gz", "", 82168, 870_161, 2516.0, 17710.0),
];

/// Selects seeds, checks their estimate against forward simulation, and returns the selection and
/// the simulated spread.
fn select_and_simulate(path: &Path, flags: &str, goal: &str, simulations: &str) -> (Value, f64) {
    let found = dips_on(&format!("influence {{}} {flags} {goal} --json --seed 1"), &[path], "")
        .ok()
        .json()
        .remove(0);
    let seeds: Vec<&str> =
        found["seeds"].as_array().unwrap().iter().map(|seed| seed.as_str().unwrap()).collect();
    let line =
        format!("spread {{}} {flags} {simulations} --seeds {} --json --seed 2", seeds.join(","));
    let simulated = dips_on(&line, &[path], "").ok().json().remove(0);
    let [estimate, spread] = [&found, &simulated].map(|report| report["spread"].as_f64().unwrap());
    let variance =
        [&found, &simulated].map(|report| report["standard_error"].as_f64().unwrap().powi(2));
    check_mean(&format!("{} {flags}", path.display()), estimate, spread, variance.iter().sum())
        .unwrap();
    assert!((0.53..=1.0).contains(&found["approximation"].as_f64().unwrap()));
    (found, spread)
}

#[test]
fn every_graph_loads_and_the_default_reaches_the_reference_spreads() {
    for (name, flags, nodes, arcs, best_node, best_fifty) in GRAPHS {
        let Some(path) = real_data(&format!("graphs/{name}")) else { return };
        let (found, spread) = select_and_simulate(&path, flags, "-k 50", "");
        assert!(found["nodes"] == nodes && found["arcs"] == arcs, "{name}: {found}");
        assert!(spread >= 0.99 * best_fifty, "{name}: {spread}");
        let (_, spread) = select_and_simulate(&path, flags, "-k 1", "");
        assert!(spread >= 0.98 * best_node, "{name}: {spread}");
    }
}

fn unpack(path: &Path) -> String {
    let mut text = String::new();
    flate2::read::GzDecoder::new(std::fs::File::open(path).unwrap())
        .read_to_string(&mut text)
        .unwrap();
    text
}

#[test]
fn estimates_agree_with_simulation_on_exponential_and_weibull_weights() {
    let mut rng = rand::rngs::Xoshiro256PlusPlus::seed_from_u64(1);
    let scratch = Scratch::new();
    for (name, flags, ..) in [GRAPHS[0], GRAPHS[4], GRAPHS[7]] {
        let Some(path) = real_data(&format!("graphs/{name}")) else { return };
        let text = unpack(&path);
        for is_weibull in [false, true] {
            let rows = text.lines().filter(|line| !line.starts_with('#')).map(|line| {
                let (scale, shape) = if is_weibull {
                    (rng.random_range(0.0..10.0), rng.random_range(0.01..10.0))
                } else {
                    (1.0, 1.0)
                };
                let weight = rng.sample::<f64, _>(rand_distr::Weibull::new(scale, shape).unwrap());
                let ends: Vec<&str> = line.split_whitespace().take(2).collect();
                format!("{} {weight:e}\n", ends.join(" "))
            });
            let weighted = scratch.file("weighted", rows.collect::<String>());
            for model in ["ic", "lt"] {
                let flags = format!("{flags} --weight 3 --model {model}");
                select_and_simulate(&weighted, &flags, "-k 20", "--simulations 2000");
            }
        }
    }
    let Some(advogato) = real_data("graphs/out.advogato") else { return };
    select_and_simulate(&advogato, "", "-k 20 --epsilon 0.1", "--simulations 2000");
}

#[test]
fn windows_are_like_their_messages_freshly_loaded() {
    let Some(path) = real_data("graphs/CollegeMsg.txt.gz") else { return };
    let line = "influence {} --time 3 --window 28d --step 28d -k 5 --json --seed 1";
    let (text, windows) = (unpack(&path), dips_on(line, &[&path], "").ok().json());
    assert_eq!(windows.len(), 7);
    let time = |line: &str| line.rsplit(' ').next().unwrap().parse::<u64>().unwrap();
    for window in windows.iter().step_by(2) {
        let end = window["time"].as_u64().unwrap();
        let inside = text.lines().filter(|line| (end - 28 * 86_400..end).contains(&time(line)));
        let rows: String =
            inside.map(|line| format!("{} 1\n", line.rsplit_once(' ').unwrap().0)).collect();
        let fresh = &dips("influence - --weight 3 -k 5 --json --seed 2", rows).ok().json()[0];
        assert_eq!((&window["nodes"], &window["arcs"]), (&fresh["nodes"], &fresh["arcs"]));
        assert_close(window["spread"].as_f64().unwrap(), fresh["spread"].as_f64().unwrap(), 0.03);
    }
}

#[test]
fn with_one_probability_the_default_reaches_the_reference_spreads_and_its_gains_mean_something() {
    let rows = [
        (1, "0.01", 72.9),
        (1, "0.1", 974.0),
        (0, "0.02", 1085.0),
        (0, "0.1", 3123.0),
        (7, "0.1", 24317.0),
    ];
    for (graph, p, best) in rows {
        let (name, flags, ..) = GRAPHS[graph];
        let Some(path) = real_data(&format!("graphs/{name}")) else { return };
        let (found, spread) =
            select_and_simulate(&path, &format!("{flags} --probability {p}"), "-k 50", "");
        assert!(
            spread >= 0.99 * best && found["gains"][49].as_f64().unwrap() > 1.0,
            "{name}: {found}"
        );
    }
    let Some(path) = real_data("graphs/soc-Slashdot0902.txt.gz") else { return };
    let run = dips_on("influence {} --probability 0.1 -k 50 --epsilon 0.1 --seed 1", &[&path], "");
    assert!(run.ok().out.contains("too rough"));
}
