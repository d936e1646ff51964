//! Reading ahead on another thread.

use std::sync::mpsc;
use std::thread::{self, JoinHandle};

/// The items that may wait.
const WAITING: usize = 16;

/// The `items`, which a thread makes ahead of their use if rayon has more than one. Nothing
/// waits for it once the result is dropped, so an error is not held up by a pipe that has stalled.
pub(crate) fn ahead<I>(items: I) -> Box<dyn Iterator<Item = I::Item>>
where
    I: Iterator<Item: Send> + Send + 'static,
{
    let ((give, take), (send, receive)) = (mpsc::channel::<I>(), mpsc::sync_channel(WAITING));
    let work = move || drop(take.recv().into_iter().flatten().try_for_each(|it| send.send(it)));
    let spawn = || thread::Builder::new().spawn(work).ok();
    let mut worker = (rayon::current_num_threads() > 1).then(spawn).flatten();
    // Without a thread, nothing is left to take them.
    if let Err(mpsc::SendError(items)) = give.send(items) {
        return Box::new(items);
    }
    Box::new(std::iter::from_fn(move || {
        let item = receive.recv().ok();
        // A panic must not pass for the end of the file.
        if let Some(Err(panic)) = worker.take_if(|_| item.is_none()).map(JoinHandle::join) {
            std::panic::resume_unwind(panic);
        }
        item
    }))
}
