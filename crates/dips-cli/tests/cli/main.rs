//! End-to-end tests of the real binary.

mod archives;
mod arcs;
mod campaign;
mod columnar;
mod designs;
mod edge_lists;
mod edge_tables;
mod estimates;
#[cfg(feature = "experiments")]
mod experiment;
mod features;
mod frames;
mod graphs;
mod influence;
mod pitfalls;
mod sample;
mod stream;
mod surveys;
mod table_files;
mod tables;
mod times;
mod windows;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

struct Run {
    code: Option<i32>,
    out: String,
    err: String,
}

fn spawn(arguments: &[&str]) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dips"));
    command.args(arguments).current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// Runs `dips` in the project's root with the words of `line`, in which `{}` stands for `paths`.
fn dips_on(line: &str, paths: &[&Path], input: impl AsRef<[u8]>) -> Run {
    let mut paths = paths.iter().map(|path| path.to_str().unwrap());
    let words =
        line.split_whitespace().map(|word| if word == "{}" { paths.next().unwrap() } else { word });
    let mut child = spawn(&words.collect::<Vec<_>>());
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref().to_vec());
    std::thread::spawn(move || stdin.write_all(&input));
    let output = child.wait_with_output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Run { code: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
}

fn dips(line: &str, input: impl AsRef<[u8]>) -> Run {
    dips_on(line, &[], input)
}

impl Run {
    #[track_caller]
    fn ok(self) -> Self {
        assert_eq!(self.code, Some(0), "{}", self.err);
        self
    }

    #[track_caller]
    fn fails_with(&self, parts: &[&str]) {
        assert_eq!(self.code, Some(2), "{}{}", self.out, self.err);
        assert!(parts.iter().all(|part| self.err.contains(part)), "{parts:?} in {}", self.err);
    }

    fn column<T: std::str::FromStr<Err: std::fmt::Debug>>(&self, name: &str) -> Vec<T> {
        column(&self.out, name)
    }

    fn json(&self) -> Vec<serde_json::Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

fn column<T: std::str::FromStr<Err: std::fmt::Debug>>(csv: &str, name: &str) -> Vec<T> {
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    let position = reader.headers().unwrap().iter().position(|cell| cell == name).expect(name);
    reader.records().map(|row| row.unwrap()[position].parse().unwrap()).collect()
}

/// A folder that goes away with the test.
struct Scratch(tempfile::TempDir);

impl Scratch {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn file(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}
