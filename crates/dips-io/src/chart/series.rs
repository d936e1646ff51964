//! What a chart shows.

/// An axis, with its unit in the label.
#[derive(Clone, Copy, Debug)]
pub enum Axis<'a> {
    /// From 0.
    Linear(&'a str),
    /// Points at 0 or below are left out.
    Log(&'a str),
    /// From the least value to the largest, with these marks and their texts.
    Marked(&'a str, &'a [(f64, String)]),
}

/// The points of one line, in order.
#[derive(Clone, Debug)]
pub struct Series {
    /// Its name in the legend. If no line has one, there is no legend.
    pub name: String,
    /// Picks the colour and the marker, so that a line looks the same in every chart.
    pub style: usize,
    /// x and y.
    pub points: Vec<(f64, f64)>,
    /// How far each point's error bar reaches either way; or nothing.
    pub errors: Vec<f64>,
}
