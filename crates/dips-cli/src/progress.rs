//! Progress bars. They show on a terminal only, and only for work that takes a while.

use std::io::IsTerminal;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

const DELAY: Duration = Duration::from_millis(200);

fn draw(bar: &ProgressBar, (label, counts): (&str, &str), done: u64, total: Option<u64>) {
    let shape = if total.is_some() { "[{bar:30}]" } else { "{spinner}" };
    if let Ok(style) = ProgressStyle::with_template(&format!("{label} {shape} {counts}")) {
        bar.set_style(style.progress_chars("=> "));
    }
    bar.set_length(total.unwrap_or(0));
    bar.set_position(done);
}

/// Runs `work`, and meanwhile shows what `state` says is done, and of how much if that is known.
fn show<T>(
    label: &str,
    counts: &str,
    state: impl Fn() -> (u64, Option<u64>) + Send,
    work: impl FnOnce() -> T,
) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    let (working, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut bar = None;
            while ended.recv_timeout(DELAY) == Err(RecvTimeoutError::Timeout) {
                let (done, total) = state();
                draw(bar.get_or_insert_with(ProgressBar::no_length), (label, counts), done, total);
            }
            bar.inspect(|bar| bar.finish_and_clear());
        });
        let result = work();
        drop(working);
        result
    })
}

/// An input's size, if it is known, and its bytes that have been read.
pub(crate) type Gauge = (Option<u64>, std::sync::Arc<AtomicU64>);

/// Runs `work`, which reads the input of this gauge.
pub(crate) fn gauging<T>((size, position): Gauge, work: impl FnOnce() -> T) -> T {
    show("reading", "{bytes}", move || (position.load(Ordering::Relaxed), size), work)
}

/// Runs `work`, which reads `input`.
pub(crate) fn reading<T>(input: dips_io::Input, work: impl FnOnce(dips_io::Input) -> T) -> T {
    gauging(input.progress(), || work(input))
}

/// Runs `work` with `options` that report their progress, in units of `label`. The reports
/// draw the bar themselves, since a selection may take less time than starting a thread does.
pub(crate) fn watching<T>(
    label: &str,
    options: dips_im::Options<'_>,
    work: impl FnOnce(&dips_im::Options<'_>) -> T,
) -> T {
    let (start, bar, next) = (Instant::now(), OnceLock::new(), AtomicU64::new(1));
    let watcher = |dips_im::Progress { done, total, .. }| {
        let beat = start.elapsed().div_duration_f64(DELAY) as u64;
        if next.fetch_max(beat + 1, Ordering::Relaxed) <= beat && std::io::stderr().is_terminal() {
            let bar = bar.get_or_init(ProgressBar::no_length);
            draw(bar, (label, "{human_pos} of {human_len}"), done, Some(total));
        }
        std::ops::ControlFlow::Continue(())
    };
    let result = work(&options.watch(&watcher));
    bar.get().inspect(|bar| bar.finish_and_clear());
    result
}
