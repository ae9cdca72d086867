//! What signals do to this process.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

static IS_UNCAUGHT: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// From now on, Ctrl-C and SIGTERM raise `flag` instead of ending the process.
pub fn catch(flag: &Arc<AtomicBool>) -> std::io::Result<()> {
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_default(signal, Arc::clone(&IS_UNCAUGHT))?;
        signal_hook::flag::register(signal, Arc::clone(flag))?;
    }
    Ok(())
}

/// Runs work during which Ctrl-C and SIGTERM end the process: a write to a stream, which may wait
/// for its reader for ever.
pub fn uncaught<T>(work: impl FnOnce() -> T) -> T {
    IS_UNCAUGHT.store(true, SeqCst);
    let result = work();
    IS_UNCAUGHT.store(false, SeqCst);
    result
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
