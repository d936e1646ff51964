//! What needs a cargo feature works with it, and names it without. `scripts/check` runs both builds.

use crate::{Run, dips, dips_on};

/// A feature's name, and whether this build has it.
macro_rules! feature {
    ($name:literal) => {
        ($name, cfg!(feature = $name))
    };
}

#[track_caller]
fn assert_needs((name, is_on): (&str, bool), run: Run) {
    if is_on {
        run.ok();
    } else {
        run.fails_with(&[&format!("cargo feature `{name}`")]);
    }
}

#[test]
fn tables() {
    for (feature, table) in [
        (feature!("parquet"), &include_bytes!("fixtures/typed.parquet")[..]),
        (feature!("parquet"), include_bytes!("fixtures/types.feather")),
        (feature!("workbooks"), include_bytes!("fixtures/book.xlsx")),
        (feature!("workbooks"), include_bytes!("fixtures/margin.ods")),
        (feature!("compressions"), include_bytes!("fixtures/towns.csv.zst")),
        (feature!("compressions"), include_bytes!("fixtures/two_streams.csv.bz2")),
        (feature!("compressions"), include_bytes!("fixtures/two_streams.csv.xz")),
    ] {
        assert_needs(feature, dips("sample - --size 1", table));
    }
    for format in ["parquet", "feather"] {
        let line = format!("sample examples/towns.csv --size 1 --format {format}");
        assert_needs(feature!("parquet"), dips(&line, ""));
    }
    dips("sample examples/towns.csv --size 1", "").ok();
}

#[test]
fn graphs() {
    let graphml = br#"<graphml><graph edgedefault="directed"><node id="a"/><node id="b"/>
        <edge source="a" target="b"/></graph></graphml>"#;
    for (feature, graph) in [
        (feature!("xml"), &graphml[..]),
        (feature!("parquet"), include_bytes!("fixtures/arcs.parquet")),
        (feature!("workbooks"), include_bytes!("fixtures/arcs.xlsx")),
    ] {
        assert_needs(feature, dips("influence - -k 1", graph));
    }
    dips("influence - -k 1", "a b\n").ok();
}

#[test]
fn charts() {
    let folder = tempfile::tempdir().unwrap();
    let (feature, plot) = (feature!("charts"), folder.path().join("spread.svg"));
    assert_needs(feature, dips_on("influence - -k 1 --plot {}", &[&plot], "a b\n"));
    assert_eq!(plot.exists(), feature.1);
}

/// With the feature, `experiment.rs` runs them.
#[cfg(not(feature = "experiments"))]
#[test]
fn experiments() {
    for line in ["experiment", "experiment all --out results --quick"] {
        assert_needs(feature!("experiments"), dips(line, ""));
    }
}
