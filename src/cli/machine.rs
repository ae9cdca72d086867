//! What the operating system says and does: memory, signals, child processes.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

/// The tightest limit on the way from this process's cgroup up to the root, in either version.
fn cgroup_limit() -> Option<u64> {
    let groups = std::fs::read_to_string("/proc/self/cgroup").ok()?;
    let limits = groups.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("/sys/fs/cgroup/memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let limit =
            |group: &Path| std::fs::read_to_string(Path::new(root).join(group).join(file)).ok()?.trim().parse().ok();
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(limit).min()
    });
    limits.min()
}

/// The default for `--max-memory`: four fifths of what this process can have.
pub fn usable_memory() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
    // `ulimit -v` counts reserved addresses too, of which about a third are ever used.
    let addresses = rustix::process::getrlimit(rustix::process::Resource::As).current.map(|bytes| bytes / 3);
    [Some(system.total_memory()).filter(|bytes| *bytes > 0), cgroup_limit(), addresses]
        .into_iter()
        .flatten()
        .min()
        .map(|bytes| bytes / 5 * 4)
}

/// The most memory that this process has held; where the system does not say, what it holds now.
pub fn peak_memory() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse::<u64>().ok());
    peak.map(|kilobytes| kilobytes << 10)
        .or_else(|| Some(memory_stats::memory_stats()?.physical_mem as u64))
        .unwrap_or(0)
}

/// From now on, Ctrl-C and SIGTERM raise `flag` instead of ending the process.
pub fn catch_signals(flag: &Arc<AtomicBool>) -> std::io::Result<()> {
    [SIGINT, SIGTERM].into_iter().try_for_each(|signal| signal_hook::flag::register(signal, Arc::clone(flag)).map(drop))
}

/// From now on, Ctrl-C and SIGTERM end the process again.
pub fn release_signals() -> std::io::Result<()> {
    [SIGINT, SIGTERM]
        .into_iter()
        .try_for_each(|signal| signal_hook::flag::register_conditional_default(signal, Arc::new(true.into())).map(drop))
}

/// Makes a write past `ulimit -f` an error like a full disk, instead of the end of the process.
pub fn survive_size_limit() {
    let _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
}

/// So that the jobs of a batch that is killed do not run on.
pub fn end_with_parent() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL));
}
