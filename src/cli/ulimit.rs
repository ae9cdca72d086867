//! Turns the limits of `ulimit`, which the system enforces with signals and failed allocations, into
//! partial answers and errors.

use std::os::unix::process::CommandExt;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use rustix::process::{Resource, getrlimit};
use signal_hook::consts::SIGABRT;

use super::{Exit, console, machine};

/// How much processor time before its limit a search is stopped. Half is for finishing the answer, and
/// half for the error of the system's count, which is made in whole ticks of its clock.
const SPARE_TIME: Duration = Duration::from_secs(3);
/// How many addresses our allocator reserves at a time, in KiB. It reads this as the process starts.
const RESERVE: &str = "MIMALLOC_ARENA_RESERVE";

/// Raised when `ulimit -t` is near, which stops a search as its own time limit does.
pub static OUT_OF_TIME: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// The allocators reserve addresses in blocks of up to 1 GiB, which can leave none for a thread's
/// stack or for PPL. So this starts the program again, with settings that suit `limit`.
fn restart_with_small_reserves(limit: u64) {
    if limit >= 4 << 30 || std::env::var_os(RESERVE).is_some() {
        return;
    }
    let Ok(program) = std::env::current_exe() else {
        return;
    };
    let reserve = if limit < 512 << 20 { 0 } else { limit / 8 };
    // This returns only if it fails, and the program then goes on as it is.
    let _ = std::process::Command::new(program)
        .args(std::env::args_os().skip(1))
        .env(RESERVE, format!("{}KiB", reserve >> 10))
        .env("MALLOC_ARENA_MAX", "1")
        .env("RUST_BACKTRACE", "0")
        .exec();
}

/// An allocation may fail between two looks at the memory. Rust and GMP then say so and abort, and
/// PPL's failure is a panic; this makes each an exit with the code of an error.
fn guard_memory(limit: u64) {
    let code = Exit::Error.code().into();
    let _ = signal_hook::flag::register_conditional_shutdown(SIGABRT, code, Arc::new(true.into()));
    std::panic::set_hook(Box::new(move |panic| {
        let payload = panic.payload();
        let cause = payload.downcast_ref::<String>().map(String::as_str);
        let cause = cause.or(payload.downcast_ref::<&str>().copied());
        console::fail(&format!(
            "{}; the {} MiB of memory that `ulimit` allows may be too few",
            cause.unwrap_or("internal error"),
            limit >> 20
        ))
    }));
}

fn watch_processor_time(limit: Duration) {
    let cores = machine::cores() as u32;
    let spare = (SPARE_TIME + limit / 100).min(limit / 5 * 3);
    let (stop, end) = (limit - spare, limit - spare / 2);
    let mut system = sysinfo::System::new();
    while let Some(used) = machine::processor_time(&mut system) {
        if used >= end {
            console::fail(&format!(
                "this needs more processor time than the {} s that `ulimit -t` allows",
                limit.as_secs()
            ));
        }
        OUT_OF_TIME.store(used >= stop, Relaxed);
        let next = if used < stop { stop } else { end };
        std::thread::sleep(((next - used) / cores).max(Duration::from_millis(5)));
    }
}

/// To be called before anything else.
pub fn guard() {
    if let Some(limit) = machine::address_limit() {
        restart_with_small_reserves(limit);
        guard_memory(limit);
    }
    if let Some(seconds) = getrlimit(Resource::Cpu).current {
        let limit = Duration::from_secs(seconds);
        // Where no thread can be had, a search is refused anyway.
        let _ = std::thread::Builder::new().spawn(move || watch_processor_time(limit));
    }
}
