//! Any bytes as a graph file of any format: an error, or arcs between named nodes with valid weights.

#![no_main]

use dips_io::graph::{Format, Options, Values};
use dips_io::{Input, Result};

fn read(bytes: &[u8], options: &Options) -> Result<()> {
    let input = Input::new("input", std::io::Cursor::new(bytes.to_vec()))?;
    let list = dips_io::graph::read(input, options)?;
    assert_eq!(list.sources.len(), list.targets.len());
    assert!(list.both_ways.is_empty() || list.both_ways.len() == list.sources.len());
    let nodes = list.names.id_bound();
    assert!(list.sources.iter().chain(&list.targets).all(|&node| (node as usize) < nodes));
    if let Some(values) = list.values {
        assert_eq!(values.len(), list.sources.len());
        assert!(values.iter().all(|value| (0.0..=f64::MAX).contains(value)));
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The length picks how the bytes are read, so that a run is short.
    let third = || Values::Weights("3".to_owned());
    let plain = Options::default();
    let options = match bytes.len() % 16 {
        0 => Options { values: third(), header: Some(true), ..plain },
        1 => Options { values: third(), header: Some(false), ..plain },
        2 => Options { time: Some("3".to_owned()), ..plain },
        pick => Options {
            format: Format::NAMES.get(pick - 3).map(|name| name.parse().unwrap()),
            ..plain
        },
    };
    if let Err(error) = read(bytes, &options) {
        assert!(error.to_string().contains("input"), "{error}");
    }
});
