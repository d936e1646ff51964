//! Tables and graphs in zip archives.

use std::io::{Cursor, Write};

use crate::edge_lists::{check, select};
use crate::{dips, gzip};

const ARCS: &[u8] = b"a b\na c\n";

fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let options = zip::write::SimpleFileOptions::default().large_file(true);
    for (name, content) in files {
        writer.start_file(*name, options).unwrap();
        writer.write_all(content).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

#[test]
fn the_one_data_file_is_read() {
    let litter = [("net/", &b""[..]), ("net/readme.html", b"x"), ("__MACOSX/net/._a", b"x")];
    for content in [ARCS, &gzip(ARCS)] {
        let archive = zip(&[&litter[..], &[("net/a.edges", content)]].concat());
        assert!(check("", archive, (3, 2), "a", 3.0).contains("input/net/a.edges: 3 nodes"));
    }
    check("", zip(&[("arcs.xlsx", include_bytes!("fixtures/arcs.xlsx"))]), (3, 2), "a", 1.9);
    let table = zip(&[("towns.csv", b"name,pop\nx,0\ny,3\n")]);
    let run = dips("sample - --weight pop --size 1", table).ok();
    assert_eq!(run.column::<String>("name"), ["y"]);
}

#[test]
fn any_other_archive_is_refused() {
    select("", zip(&[("a.csv", ARCS), ("b.csv", ARCS)])).fails_with(&["\"a.csv\", \"b.csv\""]);
    select("", zip(&[("README", ARCS)])).fails_with(&["no data file"]);
    let archive = zip(&[("a.csv", ARCS)]);
    select("", &archive[..50]).fails_with(&["cut off"]);
    // The size in the directory's 64-bit field.
    let size = (ARCS.len() as u64).to_le_bytes();
    let entry = archive.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    let field = entry + 46 + "a.csv".len() + 4;
    assert_eq!(archive[field..field + 8], size);
    for (declared, cause) in [(1u64 << 40, "8 GiB"), (2, "a.csv")] {
        let mut archive = archive.clone();
        archive[field..field + 8].copy_from_slice(&declared.to_le_bytes());
        select("", archive).fails_with(&[cause]);
    }
}
