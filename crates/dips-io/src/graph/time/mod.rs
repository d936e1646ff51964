//! The times of a log: reading them exactly, and spelling others like them.

mod format;
mod length;
mod spelling;
mod ticks;
mod times;

pub use format::TimeFormat;
pub use length::Length;
pub use spelling::Spelling;
pub use ticks::{Ticks, is_unix};
pub use times::Times;
