//! Progress bars. They show on a terminal only, and only for work that takes a while.

use std::io::IsTerminal;
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use dips_io::{Input, Result};
use dips_network::Watcher;
use dips_survey::files::Gauge;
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

/// A thread that draws a bar, until this is dropped.
struct Drawing(mpsc::Sender<()>, Option<JoinHandle<()>>);

impl Drop for Drawing {
    fn drop(&mut self) {
        let _ = self.0.send(());
        let _ = self.1.take().map(JoinHandle::join);
    }
}

/// Shows how much of an input has been read, until the result is dropped.
pub(crate) fn gauging((size, position): Gauge) -> Box<dyn Send> {
    let (stop, stopped) = mpsc::channel();
    let show = move || {
        let mut bar = None;
        while stopped.recv_timeout(DELAY) == Err(RecvTimeoutError::Timeout) {
            let bar = bar.get_or_insert_with(ProgressBar::no_length);
            draw(bar, ("reading", "{bytes}"), position.load(Ordering::Relaxed), size);
        }
        bar.inspect(|bar| bar.finish_and_clear());
    };
    Box::new(Drawing(stop, std::io::stderr().is_terminal().then(|| std::thread::spawn(show))))
}

/// Opens a file, and runs `work`, which reads it.
pub(crate) fn reading<T>(path: &Path, work: impl FnOnce(Input) -> Result<T>) -> Result<T> {
    let input = Input::open(path)?;
    let _bar = gauging(input.progress());
    work(input)
}

/// Runs `work` with a watcher of its progress, in units of `label`. The watcher draws the bar
/// itself, since a selection may take less time than starting a thread does.
pub(crate) fn watching<T>(label: &str, work: impl FnOnce(Watcher<'_>) -> T) -> T {
    let (start, bar, next) = (Instant::now(), OnceLock::new(), AtomicU64::new(1));
    let watcher = |dips_im::Progress { done, total, .. }| {
        let beat = start.elapsed().div_duration_f64(DELAY) as u64;
        if next.fetch_max(beat + 1, Ordering::Relaxed) <= beat && std::io::stderr().is_terminal() {
            let bar = bar.get_or_init(ProgressBar::no_length);
            draw(bar, (label, "{human_pos} of {human_len}"), done, Some(total));
        }
        std::ops::ControlFlow::Continue(())
    };
    let result = work(&watcher);
    bar.get().inspect(|bar| bar.finish_and_clear());
    result
}
