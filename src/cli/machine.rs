//! What the operating system says and does: memory, signals, child processes.

use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use signal_hook::consts::{SIGABRT, SIGINT, SIGTERM, SIGXFSZ};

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

/// What `ulimit -v` allows.
fn address_limit() -> Option<u64> {
    rustix::process::getrlimit(rustix::process::Resource::As).current
}

/// Under `ulimit -v` an allocation may fail between two looks at the memory, or while a net is read.
/// Rust then says so and aborts; this makes that an exit with the code of an error.
pub fn guard_address_space() {
    if address_limit().is_some() {
        let code = super::Exit::Error.code().into();
        let _ =
            signal_hook::flag::register_conditional_shutdown(SIGABRT, code, Arc::new(true.into()));
    }
}

/// Runs `work`, which cannot stop halfway, and ends the process with an error if it takes more memory
/// than there is.
pub fn within_memory<T>(what: &str, work: impl FnOnce() -> T) -> T {
    let (working, ended) = mpsc::channel::<()>();
    let watch = move || {
        let mut limit = None;
        while ended.recv_timeout(Duration::from_millis(10)) == Err(mpsc::RecvTimeoutError::Timeout)
        {
            let limit = *limit.get_or_insert_with(|| usable_memory().unwrap_or(u64::MAX));
            if memory_stats::memory_stats().is_some_and(|usage| usage.physical_mem as u64 > limit) {
                let cause = format!(
                    "{what}: this net needs more memory than the {} MiB that can be used",
                    limit >> 20
                );
                super::console::say(super::console::Tone::Error, &cause);
                signal_hook::low_level::exit(super::Exit::Error.code().into());
            }
        }
    };
    std::thread::scope(|scope| {
        // Without a thread, the work goes unwatched.
        let _ = std::thread::Builder::new().spawn_scoped(scope, watch);
        let _working = working;
        work()
    })
}

/// The default for `--max-memory`: four fifths of what this process can have.
pub fn usable_memory() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
    // `ulimit -v` counts reserved addresses too, of which about a third are ever used.
    let addresses = address_limit().map(|bytes| bytes / 3);
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    [
        Some(system.total_memory()).filter(|bytes| *bytes > 0),
        cgroup_limit(&groups, Path::new("/sys/fs/cgroup")),
        addresses,
    ]
    .into_iter()
    .flatten()
    .min()
    .map(|bytes| bytes / 5 * 4)
}

/// From now on, Ctrl-C and SIGTERM raise `flag` instead of ending the process.
pub fn catch_signals(flag: &Arc<AtomicBool>) -> std::io::Result<()> {
    [SIGINT, SIGTERM]
        .into_iter()
        .try_for_each(|signal| signal_hook::flag::register(signal, Arc::clone(flag)).map(drop))
}

/// From now on, Ctrl-C and SIGTERM end the process again.
pub fn release_signals() -> std::io::Result<()> {
    [SIGINT, SIGTERM].into_iter().try_for_each(|signal| {
        signal_hook::flag::register_conditional_default(signal, Arc::new(true.into())).map(drop)
    })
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
