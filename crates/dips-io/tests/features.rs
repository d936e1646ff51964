//! A file is recognised whether its feature is on or off. Run with `-p dips-io` for all to be off.

use dips_io::table::Table;
use dips_io::{Feature, Input, graph};

#[test]
fn an_error_names_a_feature_just_if_it_is_off() {
    let cases: [(Feature, &str, &[u8]); 8] = [
        (Feature::Parquet, "`parquet`", b"PAR1\x15\x00"),
        (Feature::Parquet, "`parquet`", b"ARROW1\0\0"),
        (Feature::Workbooks, "`workbooks`", b"\xd0\xcf\x11\xe0"),
        (Feature::Compressions, "`compressions`", b"\x28\xb5\x2f\xfd"),
        (Feature::Compressions, "`compressions`", b"BZh91AY&SY"),
        (Feature::Compressions, "`compressions`", b"\xfd7zXZ\0"),
        (Feature::Xml, "`xml`", b"<graphml>"),
        (Feature::Xml, "`xml`", b"graph ["),
    ];
    for (feature, name, start) in cases {
        let input = || Input::new("cut off", start);
        let mut errors =
            vec![input().and_then(|input| graph::read(input, &Default::default())).err()];
        if !matches!(feature, Feature::Xml) {
            errors
                .push(input().and_then(|input| Table::open(input, &Default::default(), "")).err());
        }
        for error in errors.into_iter().map(Option::unwrap) {
            assert_eq!(error.cause.contains(name), feature.require().is_err(), "{error}");
            assert_eq!(error.place.file, "cut off");
        }
    }
}
