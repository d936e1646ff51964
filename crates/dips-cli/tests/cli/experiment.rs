//! `dips experiment`.

use std::fs::read_to_string;

use crate::{Scratch, column, dips_on};

#[test]
fn a_quick_run_writes_every_table_and_plot() {
    let scratch = Scratch::new();
    let out = scratch.path("results");
    let run = dips_on("experiment all --quick --seed 1 --out {}", &[&out], "").ok();
    assert!(run.err.contains("influence-update: Weibull"));
    let page = read_to_string(out.join("index.html")).unwrap();
    assert!(page.contains("<code>dips experiment all --quick") && page.contains("cores"));
    let plots: Vec<&str> =
        page.split("<img src=\"").skip(1).map(|rest| rest.split('"').next().unwrap()).collect();
    assert_eq!(plots.len(), 4 + 2 + 4 + 16 + 4 + 1 + 2 + 2 + 2);
    for plot in plots {
        let svg = read_to_string(out.join(plot)).unwrap();
        assert!(
            ["dips", "DIPS (paper)", "R-ODSS", "R-BSS", "R-HSS"]
                .iter()
                .all(|name| svg.contains(name)),
            "{plot}"
        );
    }

    let table = |name: &str| read_to_string(out.join(format!("{name}.csv"))).unwrap();
    let errors = column::<f64>(&table("error"), "largest_error");
    assert!(errors.chunks(3).all(|errors| errors[2] < errors[0] / 4.0 && errors[2] < 1e-3));
    let pairs = table("independence");
    let cases =
        column::<String>(&pairs, "pairs").into_iter().zip(column::<String>(&pairs, "method"));
    for ((pairs, method), ratio) in cases.zip(column::<f64>(&pairs, "frequency_over_truth")) {
        let is_dependent = pairs == "within a bucket" && method.contains("printed");
        assert!(
            if is_dependent { ratio > 1.5 } else { (ratio - 1.0).abs() < 0.15 },
            "{pairs}, {method}: {ratio}"
        );
    }
    let megabytes = column::<f64>(&table("memory"), "megabytes");
    assert!(
        megabytes[10..].iter().all(|megabytes| (15.0..40.0).contains(megabytes)),
        "{megabytes:?}"
    );
}

#[test]
fn separate_runs_add_up_and_the_users_text_stays_text() {
    let scratch = Scratch::new();
    let (out, graph) = (scratch.path("results"), scratch.file("<b>graph", "a b\nb c\nc a\nc d\n"));
    dips_on("experiment tradeoff --quick --out {}", &[&out], "").ok();
    dips_on("experiment influence --quick --undirected --graph {} --out {}", &[&graph, &out], "")
        .ok();
    let page = read_to_string(out.join("index.html")).unwrap();
    assert!(page.contains("tradeoff.csv") && page.contains("4 nodes and 8 arcs"));
    assert!(page.contains("&lt;b&gt;graph") && !page.contains("<b>"));
    dips_on("experiment tradeoff --out {}", &[&graph], "").fails_with(&["cannot make"]);
}

#[test]
fn arc_updates_say_what_was_timed_on_each_graph() {
    let scratch = Scratch::new();
    let out = scratch.path("results");
    dips_on("experiment arc-updates --quick --seed 1 --out {}", &[&out], "").ok();
    let page = read_to_string(out.join("index.html")).unwrap();
    assert!(page.contains("timed on fewer arcs") && page.contains("<td>timed_arcs</td>"));
    let table = read_to_string(out.join("arc-updates.csv")).unwrap();
    let numbers = |name| column::<f64>(&table, name);
    let (picked, timed) = (numbers("picked_arcs"), numbers("timed_arcs"));
    assert_eq!(picked.len(), 3 * 2 * 7);
    assert!(timed.iter().zip(&picked).all(|(timed, picked)| (1.0..=*picked).contains(timed)));
    assert!(numbers("update_ns").iter().all(|nanos| nanos.is_finite() && *nanos > 0.0));

    // A uniform arc meets a node in proportion to its in-degree.
    let (arcs, means) = (numbers("graph_arcs"), numbers("picked_target_in_degree"));
    for (row, largest) in column::<u64>(&table, "largest_in_degree").into_iter().enumerate() {
        let degrees = (1..=1000).map(|rank| (largest / rank).max(20) as f64);
        assert_eq!(arcs[row], degrees.clone().sum::<f64>());
        let expected = degrees.map(|degree| degree * degree).sum::<f64>() / arcs[row];
        assert!((means[row] / expected - 1.0).abs() < 0.1, "{} for {expected}", means[row]);
    }
}
