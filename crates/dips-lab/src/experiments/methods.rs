//! The methods that the experiments compare, and their names.

use crate::{BruteForce, Method, Paper, Product, RBss, RHss, ROdss};

/// The product's own graph, which has a full index only at its largest nodes.
pub(super) const COMPACT: &str = "dips graph";
pub(super) const PRINTED: &str = "Algorithm 1, printed";

/// A method's position here is its style in every plot.
pub(super) const METHODS: [&str; 7] =
    [Product::NAME, <Paper>::NAME, ROdss::NAME, RBss::NAME, RHss::NAME, BruteForce::NAME, COMPACT];

/// Calls a generic function for each method, with or without brute force, until one fails.
macro_rules! for_each_method {
    ($function:ident $arguments:tt) => {{
        for_each_method!(fast $function $arguments);
        $function::<$crate::BruteForce> $arguments?;
    }};
    (fast $function:ident $arguments:tt) => {{
        $function::<$crate::Product> $arguments?;
        $function::<$crate::Paper> $arguments?;
        $function::<$crate::ROdss> $arguments?;
        $function::<$crate::RBss> $arguments?;
        $function::<$crate::RHss> $arguments?;
    }};
}
pub(super) use for_each_method;
