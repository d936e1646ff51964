//! Line charts as SVG.

#[cfg(feature = "charts")]
mod draw;
mod series;

#[cfg(feature = "charts")]
pub use draw::svg;
pub use series::{Axis, Series};

/// Fails, since this build draws no charts.
#[cfg(not(feature = "charts"))]
pub fn svg(_: &str, _: Axis<'_>, _: Axis<'_>, _: &[Series]) -> crate::Result<String> {
    Err(crate::Feature::Charts.missing())
}
