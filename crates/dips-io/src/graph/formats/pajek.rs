//! Pajek's networks, and projects that hold one network.

use html_escape::decode_html_entities;

use super::builder::Builder;
use super::matrix::read_entry;
use crate::source::{decode, quote};
use crate::text::{Words, whole};
use crate::{Result, bail};

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Top,
    Vertices,
    /// `*Arcs` or `*Edges`, and the number of lines if it is given.
    Pairs {
        both_ways: bool,
        declared: Option<u64>,
    },
    Lists {
        both_ways: bool,
    },
    Matrix,
    /// A partition, a vector or the like, with a `*Vertices` of its own.
    Other,
}

#[derive(Default)]
struct Vertices {
    count: u64,
    /// In a two-mode network, how many are of the first mode.
    first_mode: Option<u64>,
}

impl Vertices {
    /// The rows and columns of a `*Matrix`, and the number of nodes before its first column.
    fn matrix(&self) -> (u64, u64, u64) {
        self.first_mode.map_or((self.count, self.count, 0), |rows| (rows, self.count - rows, rows))
    }
}

pub(super) fn read(words: &mut Words, graph: &mut Builder) -> Result<()> {
    graph.is_one_by_default = true;
    let (mut section, mut vertices, mut has_arcs) = (Section::Top, None::<Vertices>, false);
    // The lines or entries of the section so far.
    let mut found = 0;
    while words.next_row(b"%#")? {
        if words.first_byte()? != Some(b'*') {
            found += match (section, &vertices) {
                (Section::Top | Section::Other, _) => 0,
                (_, None) => bail!("expected *Vertices"),
                (_, Some(vertices)) => read_line(section, found, vertices, words, graph)?,
            };
            continue;
        }
        check_end(section, found, vertices.as_ref())?;
        let title = words.expect("a section")?.to_ascii_lowercase();
        let both_ways = title.starts_with(b"*edges");
        section = match title.split(|&byte| byte == b':').next().unwrap_or_default() {
            b"*vertices" if section == Section::Other => Section::Other,
            b"*network" | b"*vertices" if vertices.is_some() => {
                bail!("a second network starts here: save the one to read by itself");
            }
            b"*network" | b"*description" if vertices.is_none() => Section::Top,
            b"*vertices" => {
                let count = words.number("the number of vertices")?;
                let first_mode =
                    words.word()?.and_then(whole).filter(|first| (1..count).contains(first));
                vertices = Some(Vertices { count, first_mode });
                Section::Vertices
            }
            b"*arcs" | b"*edges" => {
                Section::Pairs { both_ways, declared: words.word()?.and_then(whole) }
            }
            b"*arcslist" | b"*edgeslist" => Section::Lists { both_ways },
            b"*matrix" => Section::Matrix,
            b"*partition" | b"*vector" | b"*permutation" | b"*cluster" | b"*hierarchy" => {
                Section::Other
            }
            _ => bail!("the section {} is not read", quote(&title)),
        };
        has_arcs |=
            matches!(section, Section::Pairs { .. } | Section::Lists { .. } | Section::Matrix);
        found = 0;
    }
    check_end(section, found, vertices.as_ref())?;
    let count = vertices.ok_or("the file has no *Vertices")?.count;
    if !has_arcs && count > 0 {
        bail!("the file ends before *Arcs or *Edges, so it may be cut off");
    }
    graph.list.names.add_isolated(1, count)
}

/// Reads a line of a section that has `found` lines or entries so far, and returns how many it adds.
fn read_line(
    section: Section,
    found: u64,
    vertices: &Vertices,
    words: &mut Words,
    graph: &mut Builder,
) -> Result<u64> {
    let (line, count) = (words.line, vertices.count);
    if section == Section::Matrix {
        let ((height, width, before), mut at) = (vertices.matrix(), found);
        while let Some(entry) = words.word()? {
            if at >= height.saturating_mul(width) {
                bail!("the matrix has more than {height} × {width} entries");
            }
            let source = graph.numbered(at / width + 1, count)?;
            let target = graph.numbered(before + at % width + 1, count)?;
            read_entry(graph, (source, target), Some(before > 0), entry, line)?;
            at += 1;
        }
        return Ok(at - found);
    }
    let node = graph.numbered(words.number("the number of a vertex")?, count)?;
    match section {
        Section::Pairs { both_ways, .. } => {
            let target = graph.numbered(words.number("the number of a vertex")?, count)?;
            // Drawing options such as `c Blue`, or times in brackets, may stand in its place.
            let is_value = |word: &&[u8]| {
                word.first().is_some_and(|&byte| !byte.is_ascii_alphabetic() && byte != b'[')
                    || word.eq_ignore_ascii_case(b"nan")
                    || word.eq_ignore_ascii_case(b"inf")
            };
            let value = words.word()?.filter(is_value).filter(|_| graph.wants_own());
            let value = value.map(|text| graph.value(text, line)).transpose()?;
            graph.arc((node, target), Some(both_ways), value, line);
        }
        Section::Lists { both_ways } => {
            while words.first_byte()?.is_some() {
                // A minus is a mark for drawing.
                words.take(b'-')?;
                let number = words.number("the number of a vertex")?;
                let target = graph.numbered(number, count)?;
                graph.arc((node, target), Some(both_ways), None, line);
            }
        }
        // Pajek and igraph spell a quote or a foreign letter by its number, as in `&#34;`.
        _ => match words.word()?.unwrap_or_default() {
            label if label.windows(2).any(|two| two == b"&#") => {
                graph.label(node, decode_html_entities(&decode(label)).as_bytes());
            }
            label => graph.label(node, label),
        },
    }
    Ok(1)
}

fn check_end(section: Section, found: u64, vertices: Option<&Vertices>) -> Result<()> {
    match (section, vertices.map(Vertices::matrix)) {
        (Section::Pairs { declared: Some(declared), .. }, _) if declared != found => {
            bail!("the section declares {declared} lines, but ends after {found}")
        }
        (Section::Matrix, Some((height, width, _))) if found != height.saturating_mul(width) => {
            bail!("the matrix ends after {found} of its {height} × {width} entries")
        }
        _ => Ok(()),
    }
}
