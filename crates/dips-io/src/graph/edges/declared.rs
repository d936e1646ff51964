//! What the comments at the top of an edge list declare: Matrix Market, KONECT and SNAP.

use crate::{Error, Result, bail, setting};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Dialect {
    #[default]
    Plain,
    MatrixMarket,
    Konect,
}

#[derive(Debug, Default)]
pub(super) struct Declared {
    pub(super) dialect: Dialect,
    pub(super) is_undirected: bool,
    /// It says so, or names a kind of file whose rows go one way.
    pub(super) is_directed: bool,
    /// The first line that speaks of an undirected graph without plainly declaring one.
    pub(super) mention: Option<u64>,
    /// The third column holds weights.
    pub(super) is_weighted: bool,
    /// A third column, if there is one, counts repeated arcs.
    pub(super) may_count: bool,
    /// The number of rows, and of nodes, which are then 1 to that number.
    pub(super) rows: Option<u64>,
    pub(super) nodes: Option<u64>,
    /// The line that gives the numbers.
    pub(super) line: u64,
    comments: usize,
}

impl Declared {
    /// Takes in a comment line that comes before the first row.
    pub(super) fn read(&mut self, comment: &[u8], line: u64) -> Result<()> {
        let text = String::from_utf8_lossy(comment).to_lowercase();
        let words: Vec<&str> = text.trim_start_matches(['%', '#']).split_whitespace().collect();
        self.comments += 1;
        match (comment[0], &words[..]) {
            (b'%', ["matrixmarket", kind @ ..]) => self.read_matrix_market(kind)?,
            (b'%', [shape @ ("sym" | "asym" | "bip"), rest @ ..]) if self.comments == 1 => {
                self.read_konect(shape, rest.first().unwrap_or(&"unweighted"))?;
            }
            (b'%', [rows, nodes @ ..]) if self.dialect == Dialect::Konect && self.comments == 2 => {
                (self.rows, self.line) = (rows.parse().ok(), line);
                self.nodes = self.rows.and(nodes.first()).and_then(|nodes| nodes.parse().ok());
            }
            // SNAP's ids have gaps, so its number of nodes does not say which they are.
            (b'#', ["nodes:", _, "edges:", rows]) => {
                (self.rows, self.line) = (rows.parse().ok(), line)
            }
            _ if self.dialect == Dialect::Plain => self.read_direction(&text, line),
            _ => {}
        }
        self.is_directed |= self.dialect != Dialect::Plain && !self.is_undirected;
        Ok(())
    }

    fn read_direction(&mut self, text: &str, line: u64) {
        let words: Vec<&str> =
            text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        match words[..] {
            ["undirected", "false" | "no" | "0"] | ["directed", "graph", ..] => {
                self.is_directed = true
            }
            ["directed", "false" | "no" | "0"]
            | ["undirected"]
            | ["undirected", "true" | "yes" | "1"]
            | ["undirected", "graph" | "network" | "weighted" | "unweighted" | "edges", ..]
            | ["undirected", "edge", "list", ..]
            | ["type" | "graph" | "direction" | "weighted" | "unweighted", "undirected"]
            | ["graph" | "network", "type", "undirected"] => self.is_undirected = true,
            _ if words.contains(&"undirected") => _ = self.mention.get_or_insert(line),
            _ => {}
        }
    }

    fn read_matrix_market(&mut self, kind: &[&str]) -> Result<()> {
        let [
            "matrix",
            "coordinate",
            field @ ("pattern" | "real" | "double" | "integer" | "unsigned-integer"),
            symmetry @ ("general" | "symmetric"),
        ] = kind
        else {
            return Err(Error::unsupported(
                "only a coordinate matrix that is real, integer or a pattern, and general or symmetric, is a graph",
            ));
        };
        self.dialect = Dialect::MatrixMarket;
        (self.is_weighted, self.is_undirected) = (*field != "pattern", *symmetry == "symmetric");
        Ok(())
    }

    fn read_konect(&mut self, shape: &str, weights: &str) -> Result<()> {
        if shape == "bip" {
            bail!(
                "the graph is bipartite, and its two columns use the same ids for different nodes"
            );
        }
        if weights == "dynamic" {
            let error = Error::unsupported("the file lists insertions and deletions");
            return Err(error.remedy("give them to {}", [setting("updates")]));
        }
        self.dialect = Dialect::Konect;
        (self.is_undirected, self.may_count) = (shape == "sym", weights == "positive");
        self.is_weighted = weights.ends_with("signed")
            || (weights.ends_with("weighted") && weights != "unweighted");
        Ok(())
    }
}
