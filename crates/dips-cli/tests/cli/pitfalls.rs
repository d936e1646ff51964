//! Tables that look right and are not, and runs that are cut short.

use std::io::Write;

use super::{Scratch, dips, spawn};

const SAMPLE: &str = "sample - --weight pop --size 2 --seed 1";

#[test]
fn subtotals_are_told_with_their_lines() {
    let rows = ["A,0,60", "A,1,10", "A,2,20", "A,3,30", "B,0,12", "B,1,5", "B,2,7"];
    let notices =
        |rows: &[&str]| dips(SAMPLE, format!("state,county,pop\n{}\n", rows.join("\n"))).ok().err;
    let above = notices(&rows);
    assert!(above.contains("line 2") && above.contains("line 6") && above.contains("subtotals"));
    let below = notices(&rows.into_iter().rev().collect::<Vec<_>>());
    assert!(below.contains("line 4") && below.contains("line 8") && below.contains("above it"));
    let small: Vec<String> =
        (0..500).map(|row| format!("A,{row},{}", 1 + row * row % 7 % 3)).collect();
    assert!(!notices(&small.iter().map(String::as_str).collect::<Vec<_>>()).contains("subtotals"));
}

#[test]
fn labels_that_look_alike_are_told() {
    for (names, how) in [(["valley", "VALLEY"], "letter case"), (["\u{e9}", "e\u{301}"], "NFD")] {
        let rows = names.map(|name| format!("{name},0.5\n")).concat();
        let table = format!("region,pop\n{rows}");
        assert!(dips(&format!("{SAMPLE} --strata region"), &table).ok().err.contains(how));
        assert!(dips("estimate - --probability pop --by region", &table).ok().err.contains(how));
    }
}

#[test]
fn a_run_that_is_killed_leaves_no_file() {
    let scratch = Scratch::new();
    let out = scratch.path("out.csv");
    let mut child = spawn(&["sample", "-", "--size", "1", "-o", out.to_str().unwrap()]);
    // When so much has been taken, the output is open.
    child.stdin.as_mut().unwrap().write_all("name\n".repeat(4 << 20).as_bytes()).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(std::fs::read_dir(out.parent().unwrap()).unwrap().count(), 0);
}

#[test]
fn a_plot_is_written_though_the_reader_has_gone() {
    let scratch = Scratch::new();
    let plot = scratch.path("plot.svg");
    let flags = ["influence", "examples/friends.txt", "-k", "1", "--updates", "-", "--plot"];
    let mut child = spawn(&[&flags[..], &[plot.to_str().unwrap()]].concat());
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(b"{\"op\":\"select\"}\n").unwrap();
    assert!(child.wait().unwrap().success());
    assert!(std::fs::read_to_string(plot).unwrap().contains("<svg"));
}

#[test]
fn a_file_that_is_written_again_between_the_passes_is_refused() {
    use std::io::{Read, Seek, SeekFrom};

    let scratch = Scratch::new();
    let path = scratch.file("t.csv", format!("w\n{}", "1\n".repeat(4 << 20)));
    let flags = ["--weight", "w", "--size", "50", "--threads", "1"];
    let mut child = spawn(&[&["probabilities", path.to_str().unwrap()], &flags[..]].concat());
    // The second pass now waits for its reader, far from the end.
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    let mut file = std::fs::File::options().write(true).open(&path).unwrap();
    let modified = file.metadata().unwrap().modified().unwrap();
    file.seek(SeekFrom::End(-2)).and_then(|_| file.write(b"9")).unwrap();
    file.set_modified(modified).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("changed while it was read"));
}
