//! Which two columns hold an arc's ends.

use hashbrown::HashSet;

use crate::source::quote;
use crate::text::columns::loosely;
use crate::text::number::{is_number, plain_number};
use crate::{Error, setting};

/// Names of the two columns that make a line a header.
const ENDS: [(&str, &str); 22] = [
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("sourceid", "targetid"),
    ("src", "dst"),
    ("src", "dest"),
    ("from", "to"),
    ("fromid", "toid"),
    ("fromnode", "tonode"),
    ("fromnodeid", "tonodeid"),
    ("node1", "node2"),
    ("id1", "id2"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("origin", "destination"),
    ("start", "end"),
    ("sourcenode", "targetnode"),
    ("protein1", "protein2"),
    ("gene1", "gene2"),
    ("caller", "callee"),
    ("follower", "followee"),
    ("citing", "cited"),
];

/// Asks the user for the ends, as `cause` leaves them in doubt.
pub(super) fn ask(cause: impl ToString) -> Error {
    let advice = "give the columns of an arc's ends with {} and {}";
    Error::ambiguous(cause).remedy(advice, [setting("source"), setting("target")])
}

/// A name without case, spaces, dashes or underscores.
pub(super) fn squeezed(name: &str) -> String {
    loosely(name).replace([' ', '_', '-'], "")
}

/// The columns that have the usual names of a source and a target.
pub(super) fn named(names: &[String]) -> Option<(usize, usize)> {
    let loose: Vec<String> = names.iter().map(|name| squeezed(name)).collect();
    let at = |wanted: &str| {
        [names, &loose].iter().find_map(|names| names.iter().position(|name| name == wanted))
    };
    ENDS.iter().find_map(|(source, target)| at(source).zip(at(target)))
}

/// Whether two names belong together, as `Interactor A` and `Interactor B` do.
pub(super) fn are_pair(first: &str, second: &str) -> bool {
    if is_number(first.as_bytes()) {
        return false;
    }
    let (first, second) = (squeezed(first), squeezed(second));
    [("1", "2"), ("a", "b"), ("u", "v"), ("i", "j"), ("source", "target"), ("from", "to")]
        .iter()
        .any(|(one, two)| {
            let is_same = |rests: Option<(&str, &str)>| rests.is_some_and(|(a, b)| a == b);
            is_same(first.strip_suffix(one).zip(second.strip_suffix(two)))
                || is_same(first.strip_prefix(one).zip(second.strip_prefix(two)))
        })
}

/// Whether a row is the header of a node's neighbours, as `name, friend1, friend2` is.
pub(crate) fn lists_neighbours(row: &[String]) -> bool {
    let stem = |name: &str| name.trim_end_matches(|last: char| last.is_ascii_digit()).to_owned();
    matches!(row, [node, first, second, ..] if first.ends_with('1')
        && are_pair(first, second)
        && !is_index(node)
        && stem(node) == *node
        && *node != stem(first))
}

/// Whether a column is the one in which R or pandas numbers the rows.
pub(super) fn is_index(name: &str) -> bool {
    ["", "Unnamed: 0", "__index_level_0__"].contains(&name.trim())
}

/// Whether the first two names are those of a table of nodes, as Gephi saves one.
pub(super) fn are_of_nodes(names: &[String]) -> bool {
    matches!(names, [id, label, ..]
        if squeezed(id) == "id" && ["label", "name"].contains(&&*squeezed(label)))
}

/// Whether the names are those of a table of edges, as Cytoscape saves one.
pub(super) fn are_of_cytoscape(names: &[String]) -> bool {
    ["shared name", "shared interaction"].iter().all(|own| names.iter().any(|name| name == own))
}

/// Whether a cell starts as a date or a time of day does.
pub(super) fn is_time(cell: &[u8]) -> bool {
    let run = |part: &[u8]| part.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let shape = |mark: u8| {
        let mut parts = cell.splitn(3, |&byte| byte == mark);
        let mut whole = || parts.next().filter(|part| run(part) == part.len()).map(<[u8]>::len);
        (whole(), whole(), parts.next().map(run))
    };
    let is_date = |mark: &u8| {
        matches!(
            shape(*mark),
            (Some(4), Some(1 | 2), Some(1 | 2)) | (Some(1 | 2), Some(1 | 2), Some(4))
        )
    };
    b"-/.".iter().any(is_date)
        || matches!(shape(b':'), (Some(1 | 2), Some(2), None | Some(2)))
        || matches!(shape(b'/'), (Some(1 | 2), Some(1 | 2), Some(2)))
}

/// Why the first two of the columns `free` may not be the ends, which nothing else names.
pub(super) fn doubt(
    names: Option<&[String]>,
    body: &[Vec<String>],
    free: &[usize],
) -> Option<String> {
    if names.is_some_and(are_of_nodes) {
        return Some("this looks like a table of nodes, not of arcs".to_owned());
    }
    let [first, second, ref others @ ..] = *free else { return None };
    let third = *others.first()?;
    let name = |at: usize| names.map_or("", |names| &names[at]);
    let shown = |at: usize| names.map_or((at + 1).to_string(), |_| quote(name(at).as_bytes()));
    let cells = |at: usize| body.iter().filter_map(move |row| row.get(at).map(String::as_bytes));
    let is_all = |at: usize, test: fn(&[u8]) -> bool| cells(at).count() > 0 && cells(at).all(test);
    let is_word = |cell: &[u8]| !cell.is_empty() && !is_number(cell) && !is_time(cell);
    if are_pair(name(first), name(second)) {
        return None;
    }
    if names.is_some_and(are_of_cytoscape) {
        let cause = "Cytoscape's table of edges may have the ends only within \"name\", and then \
                     the network must be exported as SIF or GraphML";
        return Some(cause.to_owned());
    }
    // As in `a,pp,b` and `a,0.5,b`, what is said of an arc may stand between its ends.
    let is_named = ["interaction", "relation", "predicate", "weight", "score", "probability"]
        .contains(&&*squeezed(name(second)));
    let has_fractions = is_all(second, is_number) && cells(second).any(|cell| cell.contains(&b'.'));
    if is_named
        || is_all(second, |cell| matches!(cell, b"pp" | b"pd"))
        || (has_fractions && is_all(first, is_word) && is_all(third, is_word))
    {
        return Some(format!("column {} seems to describe the arcs", shown(second)));
    }
    for at in [first, second] {
        let is_named =
            ["date", "time", "datetime", "timestamp", "year", "t"].contains(&&*squeezed(name(at)));
        let is_pair = is_all(first, is_time) && is_all(second, is_time) && !is_all(third, is_word);
        if (is_named && at == first) || (is_all(at, is_time) && !is_pair) {
            return Some(format!("column {} seems to hold times", shown(at)));
        }
    }
    let [firsts, seconds] = [first, second].map(|at| cells(at).collect::<HashSet<_>>());
    let is_named_id =
        ["id", "suid", "edgeid", "edge", "index", "row", "no"].contains(&&*squeezed(name(first)));
    let numbers: Vec<Option<u64>> = cells(first).map(plain_number).collect();
    let counts_up = numbers.len() > 1
        && numbers.windows(2).all(|pair| pair[0].is_some_and(|one| Some(one + 1) == pair[1]));
    if (is_named_id && firsts.len() == body.len())
        || (counts_up && is_all(second, is_word) && is_all(third, is_word))
    {
        return Some(format!("column {} seems to number the rows", shown(first)));
    }
    let are_apart = firsts.is_disjoint(&seconds);
    others.iter().take(100).find_map(|&other| {
        let is_end = |cell: &[u8]| firsts.contains(cell) || seconds.contains(cell);
        let has_nodes = are_apart && cells(other).any(|cell| is_end(cell) && is_word(cell));
        (has_nodes || [first, second].iter().any(|&at| are_pair(name(at), name(other))))
            .then(|| format!("column {} seems to hold nodes too", shown(other)))
    })
}
