//! Which format a file has. Its content counts first, and then its extension.

use hashbrown::HashSet;

use super::adjacency::{is_from_networkx, refuse_multiline};
use super::builder::Builder;
use super::head::{HEAD_BYTES, Row, filled_rows, lines, separator};
use super::{dimacs, matrix, metis, sif};
use crate::graph::options::Format;
use crate::table::is_json;
use crate::text::number::{is_missing, is_number};
use crate::text::{Words, whole};
use crate::{Error, Result, set, setting};

fn matrix_doubt() -> Error {
    let formats = ["matrix", "edges"].map(|name| set("graph_format", name));
    Error::ambiguous("this may be an adjacency matrix")
        .remedy("give {}, or {} if each line is an arc", formats)
}

/// Formats that are not read: how their files start, their extensions, and their names.
const UNREAD: [(&[&str], &[&str], &str); 10] = [
    (&["nodedef>"], &[], "GDF"),
    (&["dl n=", "dl n =", "dl\n", "dl\r", "dl,n", "dl, n"], &[], "UCINET's DL"),
    (&["*node data", "*tie data", "*node properties"], &[], "VNA"),
    (&["*nodes"], &[], "Network Workbench's format"),
    (&["leda.graph"], &[], "LEDA's format"),
    (&["(tlp"], &[], "Tulip's TLP"),
    (&["adjacencygraph", "weightedadjacencygraph"], &[], "Ligra's format"),
    (&[">>graph6", ">>sparse6", ">>digraph6"], &["g6", "s6", "d6"], "graph6 or sparse6"),
    (&["@prefix ", "@base "], &["nt", "ttl", "nq"], "RDF"),
    (&[], &["tgf"], "TGF"),
];

/// The format of a file, from its name and up to [`HEAD_BYTES`] of its text.
pub(crate) fn detect(file_name: &str, head: &[u8]) -> Result<Format> {
    let name = file_name.to_ascii_lowercase();
    let is_packing = |part: &&str| ["gz", "zst", "zstd", "bz2", "xz", "zip", "txt"].contains(part);
    let parts: Vec<&str> = name.split('.').skip(1).collect();
    let extension = parts.into_iter().rfind(|part| !is_packing(part)).unwrap_or_default();
    if let Some(format) = by_keywords(head, extension)? {
        return Ok(format);
    }
    match extension {
        "lgl" => return Err(unread("LGL")),
        "adjlist" => return Ok(Format::Adjacency),
        "metis" => return Ok(Format::Metis),
        _ => refuse_multiline(head)?,
    }
    if is_from_networkx(head) {
        return Ok(Format::Adjacency);
    }
    let (rows, is_whole) = (filled_rows(head, separator(head)), head.len() < HEAD_BYTES);
    let grid = matrix::Margins::of(&rows).cut(&rows);
    if is_sif(head, &rows, extension == "sif") {
        Ok(Format::Sif)
    } else if is_metis(head, &rows, extension == "graph") {
        Ok(Format::Metis)
    } else if !has_table_comment(head) && is_matrix(&grid, is_whole)? {
        Ok(Format::Matrix)
    } else if names_columns_as_rows(&grid) {
        Err(matrix_doubt())
    } else if extension == "adj" {
        Ok(Format::Adjacency)
    } else if is_ragged(&rows) {
        let formats = ["adjacency", "metis", "edges"].map(|name| set("graph_format", name));
        Err(Error::ambiguous("the lines hold different numbers of nodes")
            .remedy("give {}, {} or {}", formats))
    } else {
        Ok(Format::Edges)
    }
}

fn unread(format: &str) -> Error {
    let error = Error::unsupported(format!("this seems to be {format}, which is not read"));
    error.remedy(
        "save it as GraphML or an edge list, or name its format with {}",
        [setting("graph_format")],
    )
}

/// The format of a file that starts with words of its own.
fn by_keywords(head: &[u8], extension: &str) -> Result<Option<Format>> {
    let text = String::from_utf8_lossy(head).to_ascii_lowercase();
    let mut text = text.trim_start();
    if ["%%matrixmarket", "% sym", "% asym", "% bip"].iter().any(|start| text.starts_with(start)) {
        return Ok(Some(Format::Edges));
    }
    while text.starts_with(['#', '%']) || text.starts_with("//") || text.starts_with("/*") {
        let rest = if text.starts_with("/*") {
            text.split_once("*/")
        } else {
            text.split_once(['\n', '\r'])
        };
        text = rest.map_or("", |parts| parts.1.trim_start());
    }
    let starts = |starts: &[&str]| starts.iter().any(|start| text.starts_with(start));
    let followed = |word: &str, marks: &[char]| {
        text.match_indices(word).any(|(at, _)| {
            text[at + word.len()..]
                .trim_start_matches([' ', '\t', '\n', '\r', ':'])
                .starts_with(marks)
        })
    };
    if let Some(found) = UNREAD.iter().find(|found| starts(found.0) || found.1.contains(&extension))
    {
        return Err(unread(found.2));
    }
    if starts(&["<?xml", "<!", "<graph", "<gexf", "<gxl", "<html"]) {
        let xml = |name: &str| name.parse().ok().filter(|_| matches!(name, "graphml" | "gexf"));
        let root = text.split('<').find_map(|tag| {
            xml(tag.split([' ', '\t', '\n', '\r', '>', '/']).next()?.rsplit(':').next()?)
        });
        return match (root, xml(extension)) {
            (Some(root), _) => Ok(Some(root)),
            _ if text.contains("xgmml") => Err(unread("XGMML")),
            _ if text.contains("<gxl") => Err(unread("GXL")),
            _ if text.contains("<html") => Err(unread("a web page")),
            (None, Some(named)) => Ok(Some(named)),
            _ => Err(unread("XML other than GraphML and GEXF")),
        };
    }
    let has_list = |keys: &[&str]| keys.iter().any(|key| followed(key, &['[', '{']));
    let is_node_link = has_list(&["\"nodes\"", "\"links\"", "\"edges\""]);
    let is_other =
        has_list(&["\"elements\"", "\"adjacency\""]) || ["cx", "cx2", "cyjs"].contains(&extension);
    if starts(&["{"]) && is_node_link && !is_other {
        return Ok(Some(Format::NodeLink));
    } else if starts(&["{", "["]) && (is_node_link || is_other) {
        return Err(unread("a JSON graph other than node-link"));
    }
    if is_json(text.as_bytes()) || starts(&["{\n", "{\r", "[\n", "[\r"]) {
        return Ok(Some(Format::Edges));
    }
    let first: Vec<&str> = text.split_whitespace().take(12).collect();
    let opens = |at: usize| {
        first
            .iter()
            .take(at)
            .any(|word| word.contains('{') && !word.starts_with("{'") && *word != "{}")
    };
    if starts(&["digraph", "graph", "strict "])
        && opens(if starts(&["graph"]) { 6 } else { 12 })
        && !text.starts_with("graph [")
    {
        return Err(unread("Graphviz's DOT"));
    }
    if starts(&["graph", "creator", "version", "comment"]) && followed("graph", &['[']) {
        return Ok(Some(Format::Gml));
    }
    if starts(&["*vertices", "*network", "*partition", "*description", "*arcs", "*edges"])
        || lines(text.as_bytes()).take(20).any(|line| line.starts_with(b"*vertices "))
    {
        return Ok(Some(Format::Pajek));
    }
    let problem =
        lines(text.as_bytes()).map(<[u8]>::trim_ascii).find(|line| !line.starts_with(b"c"));
    let problem = String::from_utf8_lossy(problem.unwrap_or_default());
    if let ["p", kind, nodes, _, ..] = problem.split_whitespace().collect::<Vec<_>>()[..]
        && (dimacs::PROBLEMS.contains(&kind) || ["min", "cnf", "tw", "td", "ds"].contains(&kind))
        && whole(nodes.as_bytes()).is_some()
    {
        return Ok(Some(Format::Dimacs));
    }
    Ok(match extension {
        "gml" if followed("graph", &['[']) || text.is_empty() => Some(Format::Gml),
        "graphml" if starts(&["<"]) || text.is_empty() => Some(Format::Graphml),
        "gexf" if starts(&["<"]) || text.is_empty() => Some(Format::Gexf),
        "dimacs" | "col" | "clq" | "gr" | "max" if starts(&["c ", "c\n", "c\r"]) => {
            Some(Format::Dimacs)
        }
        _ => None,
    })
}

fn is_sif(head: &[u8], table: &[Row], has_extension: bool) -> bool {
    let is_interaction = |row: &Row| row.len() > 2 && matches!(&row[1][..], b"pp" | b"pd");
    let rows = filled_rows(head, sif::separator(head));
    if rows.iter().any(is_interaction) {
        let fits = |row: &Row| row.len() == 1 || (is_interaction(row) && !is_number(&row[2]));
        return has_extension || rows.iter().all(fits);
    }
    // Commas and the like separate nothing in SIF.
    let is_table = table.iter().any(is_interaction)
        || (rows.iter().all(|row| row.len() == 1) && table.iter().any(|row| row.len() > 1));
    has_extension && !is_table && !rows.iter().all(|row| row.len() == 2)
}

/// Whether the comment above the rows names their third column as weights, as in `#a b weight`.
fn has_table_comment(head: &[u8]) -> bool {
    let comment = lines(head).map_while(|line| line.strip_prefix(b"#")).last().unwrap_or_default();
    let names = filled_rows(comment, separator(head));
    let is_tight = comment.first().is_some_and(u8::is_ascii_alphanumeric);
    let third = names.first().and_then(|names| names.get(2));
    is_tight && third.is_some_and(|name| name.eq_ignore_ascii_case(b"weight"))
}

fn are_whole(rows: &[Row]) -> bool {
    rows.iter().flatten().all(|cell| whole(cell).is_some())
}

/// Whether lines of whole numbers differ in length as those of an edge list do not.
fn is_ragged(rows: &[Row]) -> bool {
    let widths = rows.iter().skip(1).map(Vec::len);
    let (least, most) = (widths.clone().min().unwrap_or(0), widths.max().unwrap_or(0));
    are_whole(rows) && ((least == 1 && most > 2) || (most > 4 && most > least + 1))
}

fn is_metis(mut head: &[u8], rows: &[Row], has_extension: bool) -> bool {
    let Some((counts, body)) = rows.split_first() else { return false };
    if !(2..=4).contains(&counts.len()) || !are_whole(rows) || body.is_empty() {
        return false;
    }
    let is_even = body.iter().all(|row| row.len() == body[0].len());
    let is_like_edges = is_even && (2..=3).contains(&body[0].len());
    if has_extension && !is_like_edges {
        return true;
    }
    if head.len() >= HEAD_BYTES {
        // Where all nodes have the same degree, the counts show it.
        let ends = whole(&counts[0]).and_then(|nodes| nodes.checked_mul(body[0].len() as u64));
        return has_extension
            && ends == whole(&counts[1]).and_then(|edges| edges.checked_mul(2))
            && (1..).zip(body).all(|(node, row)| row.iter().all(|cell| whole(cell) != Some(node)));
    }
    (has_extension || !is_like_edges)
        && metis::read(&mut Words::new(&mut head), &mut Builder::default()).is_ok()
}

/// Whether the rows are a matrix with names. It is an error if they may be any other matrix.
fn is_matrix(rows: &[Row], is_whole: bool) -> Result<bool> {
    let doubt = || Err(matrix_doubt());
    let Some((header, body)) = rows.split_first() else { return Ok(false) };
    let Some(width) = body.first().map(Vec::len).filter(|&width| width > 0) else {
        // The first line alone fills the head.
        let is_wide = !is_whole && header.len() > 100;
        return if is_wide && !header[0].is_empty() { doubt() } else { Ok(is_wide) };
    };
    let is_flag =
        |cell: &[u8]| cell.eq_ignore_ascii_case(b"true") || cell.eq_ignore_ascii_case(b"false");
    let is_entry = |cell: &Vec<u8>| is_number(cell) || is_missing(cell) || is_flag(cell);
    if !(width..=width + 1).contains(&(header.len() + 1))
        || !body.iter().all(|row| row.iter().skip(1).all(is_entry))
    {
        return Ok(false);
    }
    let has_corner = header.len() == width;
    let columns = &header[usize::from(has_corner)..];
    let is_corner_empty = has_corner && header[0].is_empty();
    let is_table = header.iter().any(|name| {
        let name = name.to_ascii_lowercase();
        [&b"source"[..], b"from", b"src", b"target", b"weight"].contains(&&name[..])
    });
    let names: HashSet<_> = body.iter().filter_map(|row| row.first()).collect();
    let are_rows_columns = names.len() == body.len()
        && columns.iter().filter(|name| names.contains(name)).count() == body.len();
    let is_header = is_corner_empty || !is_number(&header[0]) || (!has_corner && columns.len() > 2);
    let is_square = body.len() == columns.len() || columns.len() > 4;
    if are_rows_columns && is_header && (is_corner_empty || (is_square && columns.len() > 1)) {
        // pandas numbers the rows and columns of a table of edges in the same way.
        let is_numbered = columns.len() <= 3 && columns.iter().all(|name| whole(name).is_some());
        let entries: Vec<Row> = body.iter().map(|row| row[1..].to_vec()).collect();
        return match (is_numbered && is_corner_empty, is_square) {
            (true, false) => Ok(false),
            (true, true) if !has_shape_of_matrix(&entries, true) => doubt(),
            _ => Ok(true),
        };
    }
    let has_named_rows = body.iter().all(|row| row.first().is_some_and(|name| !is_number(name)));
    let is_bit = |cell: &Vec<u8>| matches!(&cell[..], b"0" | b"1" | b"") || is_flag(cell);
    let are_bits = columns.len() > 1 && body.iter().all(|row| row[1..].iter().all(is_bit));
    let are_apart = !columns.iter().any(|name| names.contains(name));
    if !is_table
        && is_corner_empty
        && has_named_rows
        && are_apart
        && (are_bits || columns.len() > 2)
    {
        let cause = "this seems to be a two-mode matrix, whose rows and columns are different nodes: write one arc a row";
        let error = Error::unsupported(cause);
        return Err(error.remedy("if each line is an arc, give {}", [set("graph_format", "edges")]));
    }
    let is_doubtful = has_shape_of_matrix(rows, is_whole)
        || (!is_table && !is_number(&header[0]) && has_shape_of_matrix(body, is_whole))
        || (!is_table && is_corner_empty && has_named_rows && columns.len() > 2);
    if is_doubtful { doubt() } else { Ok(false) }
}

/// Whether names of columns come again as names of rows, as in a matrix with a fault in it.
fn names_columns_as_rows(rows: &[Row]) -> bool {
    let Some((header, body)) = rows.split_first() else { return false };
    let corner = header.iter().position(Vec::is_empty);
    let names: HashSet<_> = body.iter().filter_map(|row| row.get(corner.unwrap_or(0))).collect();
    let shared: HashSet<_> =
        header.iter().filter(|name| !name.is_empty() && names.contains(name)).collect();
    let words = shared.iter().filter(|name| !is_number(name)).count();
    let is_distinct = names.len() == body.len();
    match corner {
        Some(at) if at == 0 || is_distinct => words >= 2 || (at == 0 && shared.len() > 4),
        _ => is_distinct && words >= 3,
    }
}

/// Whether the rows are a square of numbers that would make an odd edge list.
fn has_shape_of_matrix(rows: &[Row], is_whole: bool) -> bool {
    let size = rows.first().map_or(0, Vec::len);
    let is_square = rows.len() == size || (rows.len() < size && (!is_whole || size > 8));
    let number = |cell: &Vec<u8>| str::from_utf8(cell).ok()?.replace(',', ".").parse::<f64>().ok();
    if size < 3 || !is_square || rows.iter().any(|row| row.len() != size) {
        return false;
    }
    let entries: Option<Vec<f64>> = rows.iter().flatten().map(number).collect();
    entries.is_some_and(|entries| {
        let at = |row: usize, column: usize| entries[row * size + column];
        let mut each = 0..rows.len();
        let is_symmetric = each.clone().all(|i| (0..i).all(|j| at(i, j) == at(j, i)));
        size > 4
            || entries.iter().all(|&entry| entry == 0.0 || entry == 1.0)
            || 2 * entries.iter().filter(|&&entry| entry == 0.0).count() > entries.len()
            || (is_symmetric && entries.contains(&0.0))
            || each.clone().all(|i| at(i, i) == 0.0)
            || each.any(|i| at(i, 0).fract() != 0.0 || at(i, 1).fract() != 0.0)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn json_graphs_are_told_from_json_tables() {
        assert_eq!(detect("g", b"{\n \"nodes\": [{\"id\": 1}]}"), Ok(Format::NodeLink));
        let other = detect("g", b"{\"elements\" : {\"nodes\": []}}");
        assert!(other.unwrap_err().cause.contains("JSON graph"));
        assert_eq!(detect("g", b"{\"source\": 1, \"target\": 2}\n"), Ok(Format::Edges));
    }
}
