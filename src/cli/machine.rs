//! What the machine has, and what this process uses of it.

use std::path::Path;
use std::time::Duration;

use rustix::process::{Resource, getrlimit};

/// The tightest limit on the way from a process's cgroup up to the root, in either version.
/// `groups` is the process's list of cgroups, and `mount` is where they are.
fn cgroup_limit(groups: &str, mount: &Path) -> Option<u64> {
    let mut limits = Vec::new();
    for line in groups.lines() {
        let [_, controllers, group] = line.splitn(3, ':').collect::<Vec<_>>()[..] else {
            continue;
        };
        // Past `memory.high` a process is not killed, but slowed until it all but stands.
        let (root, files): (_, &[&str]) = match controllers {
            "" => (mount.to_owned(), &["memory.max", "memory.high"]),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (mount.join("memory"), &["memory.limit_in_bytes"])
            }
            _ => continue,
        };
        for ancestor in Path::new(group.trim_start_matches('/')).ancestors() {
            let texts = files
                .iter()
                .filter_map(|file| std::fs::read_to_string(root.join(ancestor).join(file)).ok());
            limits.extend(texts.filter_map(|text| text.trim().parse::<u64>().ok()));
        }
    }
    limits.into_iter().min()
}

/// What `ulimit -v` and `ulimit -d` allow to each process.
pub fn address_limit() -> Option<u64> {
    let limits = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
    limits.into_iter().flatten().min()
}

/// The default for `--max-memory`: four fifths of what each of so many `processes` can have.
pub fn usable_memory(processes: usize) -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let shared = [
        Some(system.total_memory()).filter(|bytes| *bytes > 0),
        cgroup_limit(&groups, Path::new("/sys/fs/cgroup")),
    ];
    let shares = shared.into_iter().flatten();
    let shares = shares.map(|bytes| bytes / processes as u64);
    // `ulimit` counts reserved addresses too, of which about a third are ever used.
    let own = address_limit().map(|bytes| bytes / 3);
    shares.chain(own).min().map(|bytes| (bytes / 5 * 4).max(1))
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

pub fn resident_memory() -> u64 {
    memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem as u64)
}

/// The most memory that this process has held; where the system does not say, what it holds now.
pub fn peak_memory() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?
            .trim()
            .strip_suffix(" kB")?
            .parse::<u64>()
            .ok()
    });
    peak.map_or_else(resident_memory, |kilobytes| kilobytes << 10)
}

fn process(
    system: &mut sysinfo::System,
    id: u32,
    wanted: sysinfo::ProcessRefreshKind,
) -> Option<&sysinfo::Process> {
    let id = sysinfo::Pid::from_u32(id);
    let only = sysinfo::ProcessesToUpdate::Some(&[id]);
    system.refresh_processes_specifics(only, true, wanted.without_tasks());
    system.process(id)
}

/// The memory that another process holds.
pub fn memory_of(system: &mut sysinfo::System, id: u32) -> u64 {
    let wanted = sysinfo::ProcessRefreshKind::nothing().with_memory();
    process(system, id, wanted).map_or(0, sysinfo::Process::memory)
}

/// The processor time that all threads of this process have used.
pub fn processor_time(system: &mut sysinfo::System) -> Option<Duration> {
    let wanted = sysinfo::ProcessRefreshKind::nothing().with_cpu();
    let own = process(system, std::process::id(), wanted)?;
    Some(Duration::from_millis(own.accumulated_cpu_time()))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_tightest_of_memory_high_and_memory_max_counts() {
        let mount = tempfile::tempdir().unwrap();
        std::fs::create_dir_all(mount.path().join("jobs/ours")).unwrap();
        let limit_after = |file: &str, text: &str| {
            std::fs::write(mount.path().join(file), text).unwrap();
            super::cgroup_limit("0::/jobs/ours\n", mount.path())
        };
        assert_eq!(limit_after("jobs/ours/memory.high", "max\n"), None);
        assert_eq!(limit_after("jobs/ours/memory.max", "900\n"), Some(900));
        assert_eq!(limit_after("jobs/memory.high", "500\n"), Some(500));
    }
}
