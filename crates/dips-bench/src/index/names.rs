//! The contenders and the operations, as the tables name them.

pub(super) const DIPS: &str = "dips";
pub(super) const TREE: &str = "WeightedTreeIndex";
pub(super) const LEVELS: &str = "dynamic-weighted-index";
pub(super) const ALIAS: &str = "WeightedAliasIndex";

pub(super) const STEP: &str = "step: draw, then change the drawn";
pub(super) const AHEAD_STEP: &str = "step with Lookahead";
pub(super) const BUILD: &str = "build, an element";
pub(super) const QUERY: &str = "query";
pub(super) const AHEAD_QUERY: &str = "query with Lookahead";
pub(super) const BATCH_QUERY: &str = "query in a batch";
pub(super) const DRAW: &str = "draw";
pub(super) const BATCH_DRAW: &str = "draw in a batch";
pub(super) const CHANGE: &str = "change of weight";
pub(super) const BATCH_CHANGE: &str = "change in a batch";
pub(super) const INSERT: &str = "insert";
pub(super) const DELETE: &str = "delete";
pub(super) const CHANGE_AND_QUERY: &str = "change, then query";
pub(super) const DOMINATING: &str = "dominating weight in or out, then query";
pub(super) const HEAVY: &str = "19% of the total in or out";
pub(super) const GIANTS: &str = "query of size 10 over nine giants, an element";
pub(super) const LARGE_QUERY: &str = "change, then query of size 1000, an element";
pub(super) const FLOOR: &str = "the floor: a random word and a random read";
