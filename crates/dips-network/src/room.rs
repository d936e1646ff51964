//! Whether memory is left, asked before a step that would otherwise abort or be killed.

use dips_im::Error;
use dips_io::is_granted;
use sysinfo::{MemoryRefreshKind, RefreshKind, System};

/// The bytes that the machine has left, or the group of this process; all, if that is not known.
fn free() -> u64 {
    let kinds = RefreshKind::nothing().with_memory(MemoryRefreshKind::everything());
    let system = System::new_with_specifics(kinds);
    // A group's free memory leaves out the file cache, which would give way.
    let in_group =
        system.cgroup_limits().map(|limits| limits.total_memory.saturating_sub(limits.rss));
    let free = system.available_memory().min(in_group.unwrap_or(u64::MAX));
    if system.total_memory() == 0 { u64::MAX } else { free.saturating_add(system.free_swap()) }
}

/// Fails with [`Error::OutOfMemory`] if so many more bytes would not fit.
pub fn check_room(needed: u64) -> Result<(), Error> {
    let (mut free, mut step) = (free(), needed / 2);
    if needed <= free && is_granted(needed) {
        return Ok(());
    } else if needed <= free {
        // A limit on addresses shows only when they are asked for.
        free = 0;
        while step > needed / 256 {
            free += if is_granted(free + step) { step } else { 0 };
            step /= 2;
        }
    }
    Err(Error::OutOfMemory { needed, free })
}
