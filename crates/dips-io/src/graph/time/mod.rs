//! The times of a log: reading them exactly, and spelling others like them.

mod format;
mod spelling;
mod ticks;
mod times;

pub use format::TimeFormat;
pub use spelling::Spelling;
pub use ticks::{Length, Ticks, is_unix};
pub use times::Times;
