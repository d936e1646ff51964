//! What the machine is, and how much memory it has left.

use sysinfo::{
    CpuRefreshKind, MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, RefreshKind, System,
};

fn system() -> System {
    let kinds = RefreshKind::nothing().with_memory(MemoryRefreshKind::everything());
    System::new_with_specifics(kinds.with_cpu(CpuRefreshKind::nothing()))
}

pub(super) fn describe() -> String {
    let system = system();
    let processor = system.cpus().first().map_or("an unknown processor", |cpu| cpu.brand().trim());
    let memory = system.total_memory() as f64 / 1e9;
    format!("{processor}, {} cores, {memory:.0} GB, {}", system.cpus().len(), std::env::consts::OS)
}

/// Fails with the reason if `bytes` more would not fit.
pub(super) fn check_room(bytes: u64) -> Result<(), String> {
    // A tenth is left for all else.
    dips_network::check_room(bytes.saturating_add(bytes / 9)).map_err(|error| error.to_string())
}

/// This process's resident memory, in bytes.
pub(super) fn resident() -> Option<u64> {
    let (mut system, process) = (System::new(), sysinfo::get_current_pid().ok()?);
    let kind = ProcessRefreshKind::nothing().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[process]), false, kind);
    Some(system.process(process)?.memory())
}

#[cfg(test)]
mod tests {
    #[test]
    fn what_cannot_fit_is_refused_with_the_reason() {
        assert_eq!(super::check_room(1000), Ok(()));
        assert!(super::check_room(1 << 60).unwrap_err().contains("GB are free"));
    }
}
