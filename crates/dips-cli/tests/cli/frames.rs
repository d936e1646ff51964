//! Real sampling frames, against values from R. These run if `DIPS_DATA` is set.

use std::collections::BTreeMap;

use dips_testkit::{Joint, assert_close, real_data, reference_probabilities};
use serde_json::json;

use crate::{column, dips};

pub(crate) const FRAMES: [(&str, &str); 3] = [
    ("MU284", "P75"),
    ("swissmunicipalities", "POPTOT"),
    ("co-est2019-alldata", "POPESTIMATE2019"),
];

/// A file of the frames' folder. The county file loses its rows for whole states.
pub(crate) fn frame(name: &str) -> Option<Vec<u8>> {
    let bytes = std::fs::read(real_data(&format!("frames/{name}.csv"))?).unwrap();
    let lines = bytes.split_inclusive(|&byte| byte == b'\n');
    Some(lines.filter(|line| !line.starts_with(b"040,")).flatten().copied().collect())
}

pub(crate) fn text(name: &str) -> Option<String> {
    Some(String::from_utf8(frame(name)?).unwrap())
}

#[test]
fn probabilities_agree_with_r() {
    for (name, weight) in FRAMES {
        let (Some(rows), Some(from_r)) = (frame(name), text(&format!("{name}.pi"))) else { return };
        let columns = from_r.lines().next().unwrap().split(',');
        let sizes: Vec<&str> = columns.filter_map(|name| name.strip_prefix("pi_n")).collect();
        assert!(sizes.len() >= 4);
        for size in sizes {
            let run = dips(&format!("probabilities - --weight {weight} --size {size}"), &rows).ok();
            let ours: Vec<f64> = run.column("inclusion_probability");
            let theirs: Vec<f64> = column(&from_r, &format!("pi_n{size}"));
            assert_eq!(ours.len(), theirs.len());
            ours.into_iter()
                .zip(theirs)
                .for_each(|(ours, theirs)| assert_close(ours, theirs, 1e-12));
        }
    }
}

#[test]
fn samples_of_swiss_municipalities_follow_the_probabilities_from_r() {
    let (Some(rows), Some(from_r)) = (frame("swissmunicipalities"), text("swissmunicipalities.pi"))
    else {
        return;
    };
    let row_of: BTreeMap<u32, usize> = column(&from_r, "id").into_iter().zip(0..).collect();
    let run = dips("sample - --weight POPTOT --size 200 --repeat 2000 --seed 1", rows).ok();
    let rows: Vec<(u32, u32)> = run.column("draw").into_iter().zip(run.column("COM")).collect();
    let mut samples = rows.chunk_by(|a, b| a.0 == b.0);
    let joint = Joint::new(&column(&from_r, "pi_n200"));
    joint
        .check(2000, |out| out.extend(samples.next().unwrap().iter().map(|row| row_of[&row.1])))
        .unwrap();
}

#[test]
fn world_population_replays_year_by_year() {
    let Some(table) = text("worldbank-population") else { return };
    let mut years: BTreeMap<u32, BTreeMap<String, f64>> = BTreeMap::new();
    let rows = column(&table, "Country Code").into_iter().zip(column(&table, "Value"));
    for (year, (code, value)) in column(&table, "Year").into_iter().zip(rows) {
        years.entry(year).or_default().insert(code, value);
    }
    let (mut input, mut last) = (Vec::new(), &BTreeMap::new());
    for year in years.values() {
        let gone = last.keys().filter(|code| !year.contains_key(*code));
        input.extend(gone.map(|code| json!({"op": "delete", "key": code})));
        for (code, value) in year {
            let op = if last.contains_key(code) { "update" } else { "insert" };
            input.push(json!({"op": op, "key": code, "weight": value}));
        }
        input.extend([json!({"op": "stats"}), json!({"op": "sample", "size": 60})]);
        last = year;
    }
    let input: String = input.iter().map(|line| format!("{line}\n")).collect();
    let replies = dips("stream --seed 1", input).ok().json();
    assert!(years.len() > 60 && replies.len() == 2 * years.len());
    for (year, replies) in years.values().zip(replies.chunks(2)) {
        // The values are whole or half numbers, so a plain sum is exact.
        let weights: Vec<f64> = year.values().copied().collect();
        assert_eq!(
            replies[0],
            json!({"len": year.len(), "total_weight": weights.iter().sum::<f64>()})
        );
        let expected: BTreeMap<&str, f64> =
            year.keys().map(String::as_str).zip(reference_probabilities(&weights, 60.0)).collect();
        let keys = replies[1]["keys"].as_array().unwrap();
        assert!(keys.len() > 40);
        for (i, key) in keys.iter().enumerate() {
            assert_close(
                replies[1]["probabilities"][i].as_f64().unwrap(),
                expected[key.as_str().unwrap()],
                1e-12,
            );
        }
    }
}
