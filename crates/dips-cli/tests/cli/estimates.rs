//! Estimates from samples.

use dips_testkit::assert_close;
use serde_json::json;

use crate::surveys::table;
use crate::{Scratch, column, dips, dips_on};

#[test]
fn a_stratum_of_take_all_units_has_no_error() {
    let frame = format!("{}900,small,3\n901,small,40\n", table(0..900));
    let sample = dips("sample - --weight w --size 60 --strata stratum --seed 1", frame).ok().out;
    let groups = dips("estimate - --value w --by stratum --json", &sample).ok().json();
    assert!(
        groups[0]["group"] == "small"
            && groups[0]["total"] == 43.0
            && groups[0]["standard_error"] == 0.0
    );
    for group in &groups[1..] {
        // Each row stands for a sixtieth of its stratum's weight.
        assert_close(
            group["total"].as_f64().unwrap(),
            15_150.0 * group["rows"].as_f64().unwrap() / 60.0,
            1e-12,
        );
        assert!(
            group["interval"][0].as_f64() < Some(15_150.0)
                && Some(15_150.0) < group["interval"][1].as_f64()
        );
    }
    let text = dips("estimate - --value w --by stratum", &sample).ok().out;
    assert!(
        text.starts_with("stratum  rows  total  standard error") && text.contains("43 to 43"),
        "{text}"
    );
}

#[test]
fn each_draw_has_its_own_estimate_and_an_empty_sample_has_one() {
    let sample = dips("sample - --weight w --size 50 --repeat 12 --seed 1", table(0..900)).ok().out;
    let draws = dips("estimate - --value w --json", sample).ok().json();
    assert!(draws.iter().map(|draw| draw["draw"].as_u64().unwrap()).eq(1..=12));
    assert_eq!(
        dips("estimate - --value w --json", "w,inclusion_probability\n").ok().json()[0]["total"],
        0.0
    );
    dips("estimate - --value w", "w,inclusion_probability\n1,0\n")
        .fails_with(&["line 2", "above 0"]);
    dips("estimate - --value w", "w,inclusion_probability\nNA,1\n").fails_with(&["--missing skip"]);
    dips("estimate - --value w --confidence 95", "").fails_with(&["0.95"]);
}

#[test]
fn a_sample_with_decimal_commas_is_estimated_in_its_own_style() {
    let (scratch, table) = (crate::Scratch::new(), "w;y\n1,5;1.500\n2,5;2.500\n4;3.000\n");
    let file = scratch.path("sample.csv");
    crate::dips_on("sample - --weight w --size 2.99 --seed 2 -o {}", &[&file], table).ok();
    let sample = std::fs::read_to_string(file).unwrap();
    dips("estimate - --value y", &sample).fails_with(&["ambiguous", "--decimal comma"]);
    let total = |sample: &str| {
        let run = dips("estimate - --value y --decimal comma --json", sample).ok();
        run.json()[0]["total"].as_f64().unwrap()
    };
    dips_testkit::assert_close(total(&sample), 1500.0 / 0.99 + 5500.0, 1e-12);
    assert_eq!(total("y;inclusion_probability\n1.500;0,5\n2;1,000\n"), 3002.0);
}

#[test]
fn pooling_rows_that_may_be_several_samples_is_reported() {
    let sample = "draw,y,inclusion_probability\n1,5,1\n2,5,1\n";
    assert!(dips("estimate - --value y", sample).ok().err.contains("--by draw"));
    assert!(!dips("estimate - --value y --by draw", sample).ok().err.contains("--by draw"));
}

#[test]
fn a_fixed_size_has_its_own_variance_in_each_stratum_and_draw() {
    let file = "s,y,inclusion_probability\na,1,0.5\na,3,0.5\nb,10,0.25\nb,10,0.25\n";
    let error = |flags: &str| {
        let run = dips(&format!("estimate - --value y --json {flags}"), file).ok();
        run.json()[0]["standard_error"].as_f64().unwrap()
    };
    // Simple random sampling of 2 from 4 has the variance 4² · (1 − ½) · 2 / 2.
    assert_close(error("--exact-size --strata s"), 8f64.sqrt(), 1e-12);
    assert!(error("--exact-size") > 10.0 && error("") > error("--exact-size"));
    dips("estimate - --value y --strata s", file).fails_with(&["--exact-size"]);

    let flags = "--weight w --size 20 --exact-size --strata stratum --repeat 3";
    let sample = dips(&format!("sample - {flags}"), table(0..900)).ok().out;
    let draws =
        dips("estimate - --value w --exact-size --strata stratum --json", sample).ok().json();
    assert_eq!(draws.len(), 3);
    for draw in draws {
        assert_close(draw["total"].as_f64().unwrap(), 45_450.0, 1e-12);
        assert_eq!(draw["standard_error"], 0.0);
    }
}

#[test]
fn design_weights_estimate_totals_and_counts_by_several_columns() {
    let file = "a,b,y,weight\nx,p,1,2\nx,p,3,4\nx,q,5,10\n";
    let found =
        |flags: &str| dips(&format!("estimate - --weight weight --json {flags}"), file).ok();
    assert_eq!(found("--value y").json()[0]["total"], 64.0);
    let run = found("--by a --by b");
    let groups = run.json();
    assert!(groups[0]["group"] == json!(["x", "p"]) && groups[0]["total"] == 6.0);
    assert_eq!(groups[0]["standard_error"], 14f64.sqrt());
    let text = dips("estimate - --weight weight", file).ok().out;
    assert!(text.contains("units") && !text.contains("mean"), "{text}");
    dips("estimate - --weight w --value y", "w,y\n2,1e-300\n").fails_with(&["too small"]);
    dips("estimate - --weight w", "w\n-0.5\n").fails_with(&["line 2", "from 0 up"]);
}

#[test]
fn what_a_sample_cannot_show_is_said() {
    let file = "g,y,inclusion_probability\na,10,0.5\nb,1,0.5\nb,2,0.5\nb,,0.5\n";
    let run = dips("estimate - --value y --by g --missing skip --json", file).ok();
    assert_eq!(run.json()[0]["mean_interval"], json!([null, null]));
    assert!(
        run.err.contains("one row has no interval") && run.err.contains("leaves out the units")
    );
    let text = dips("estimate - --value y --by g --missing skip", file).ok().out;
    assert!(!text.contains("10 to 10") && !text.contains("NaN"), "{text}");
}

const SURVEY: &str =
    "kind,value,y,x,inclusion_probability\nfarm,n,3,1,0.5\n=1+1,n,1,2,0.25\nfarm,s,10,10,1\n";

#[test]
fn shares_ratios_and_several_values_have_their_fields() {
    let shares = dips("estimate - --share kind --json", SURVEY).ok().json();
    let farms = &shares[1];
    assert_eq!((&farms["category"], &farms["total"]), (&json!("farm"), &json!(3.0)));
    assert_close(farms["share"].as_f64().unwrap(), 3.0 / 7.0, 1e-15);
    assert!(
        farms["share_interval"][0].as_f64() > Some(0.0) && farms["share_standard_error"] != 0.0
    );
    let both = dips("estimate - --value y --value x --per x --known-total 40 --json", SURVEY);
    let both = both.ok().json();
    assert_eq!((&both[0]["value"], &both[1]["value"]), (&json!("y"), &json!("x")));
    assert_eq!((&both[0]["ratio"], &both[0]["total"]), (&json!(1.0), &json!(40.0)));
    assert_close(both[0]["standard_error"].as_f64().unwrap(), 2.0 * 20f64.sqrt(), 1e-14);
    assert_eq!(both[1]["ratio_interval"], json!([1.0, 1.0]));
    assert!(dips("estimate - --value y --json", SURVEY).ok().json()[0].get("value").is_none());
    dips("estimate - --value kind", SURVEY).fails_with(&["line 2", "--share"]);
    dips("estimate - --value y --share kind", SURVEY).fails_with(&["--share", "--value"]);
    dips("estimate - --known-total 4", SURVEY).fails_with(&["--per"]);
    dips("estimate - --per x --known-total 4 --by kind", SURVEY).fails_with(&["--by"]);
}

#[test]
fn estimates_are_written_as_a_table() {
    let scratch = Scratch::new();
    let path = scratch.path("found.csv");
    assert_eq!(dips_on("estimate - --share kind -o {}", &[&path], SURVEY).ok().out, "");
    let text = std::fs::read_to_string(&path).unwrap();
    assert_eq!(column::<String>(&text, "category"), ["'=1+1", "farm"]);
    assert_eq!(column::<f64>(&text, "total"), [4.0, 3.0]);
    for name in ["found.parquet", "found.feather", "found.jsonl"] {
        let path = scratch.path(name);
        dips_on("estimate - --value y --by value -o {}", &[&path], SURVEY).ok();
        let again = dips_on("probabilities {} --size 1 --format csv", &[&path], "").ok();
        assert_eq!(again.column::<String>("by_value"), ["n", "s"]);
        assert_eq!(again.column::<f64>("total"), [10.0, 10.0]);
        assert_eq!(again.column::<String>("mean_lower")[1], "");
    }
    let sample = scratch.file("sample.csv", SURVEY);
    assert_eq!(dips_on("estimate {} -o {}", &[&sample, &sample], "").code, Some(2));
}

#[test]
fn a_typed_sample_carries_its_design_and_text_says_what_is_assumed() {
    let (scratch, frame) = (Scratch::new(), table(0..900));
    for flags in ["", "--repeat 2", "--id id"] {
        let sample =
            format!("sample - --weight w --size 30 --strata stratum --exact-size --seed 1 {flags}");
        let text = dips(&sample, &frame).ok().out;
        let said = dips("estimate - --exact-size --strata stratum --json", &text).ok();
        let forgotten = dips("estimate - --json", &text).ok();
        assert!(forgotten.err.contains("assumed") && forgotten.err.contains("--exact-size"));
        assert_ne!(forgotten.out, said.out);
        for path in ["s.parquet", "s.feather"].map(|name| scratch.path(name)) {
            dips_on(&format!("{sample} -o {{}}"), &[&path], &frame).ok();
            let carried = dips_on("estimate {} --json", &[&path], "").ok();
            assert_eq!((&carried.out, &carried.err), (&said.out, &said.err));
        }
    }
}

#[test]
fn weights_below_one_have_the_variance_of_sampling_with_replacement() {
    let run = dips("estimate - --value y --weight w --json", "y,w\n5,0.4\n7,0\n2,2\n").ok();
    assert!(run.err.contains("with replacement"), "{}", run.err);
    assert_close(run.json()[0]["standard_error"].as_f64().unwrap(), 12f64.sqrt(), 1e-14);
}
