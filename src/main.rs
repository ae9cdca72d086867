//! The `pctpn` program.

/// A search makes and frees small blocks on several threads at once, which this allocator does well.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    pctpn::command_line()
}
