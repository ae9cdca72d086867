//! The command line: arguments, commands and exit codes.

mod arguments;
mod batch;
mod check;
mod console;
mod expect;
mod files;
mod machine;
mod outputs;
mod pictures;
mod saving;
mod signals;
mod tools;
mod ulimit;
mod watchdog;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use arguments::{Arguments, Command};

/// The exit codes that scripts rely on. Of several outcomes, the last listed counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Exact,
    Partial,
    Error,
    Mismatch,
}

impl Exit {
    fn code(self) -> u8 {
        match self {
            Self::Exact => 0,
            Self::Mismatch => 1,
            Self::Error => 2,
            Self::Partial => 3,
        }
    }

    /// Ends the process at once, whatever its other threads are doing.
    fn now(self) -> ! {
        signal_hook::low_level::exit(self.code().into())
    }

    fn of(is_exact: bool) -> Self {
        if is_exact { Self::Exact } else { Self::Partial }
    }
}

fn run(
    Arguments {
        command,
        strict,
        as_job,
    }: Arguments,
) -> anyhow::Result<Exit> {
    match command {
        Command::Check(arguments) => check::check(&arguments, strict, as_job),
        Command::Graph(arguments) => tools::graph(&arguments, strict),
        Command::Replay(arguments) => tools::replay(&arguments, strict),
        Command::Info(arguments) => tools::info(&arguments, strict),
        Command::Convert(arguments) => tools::convert(&arguments, strict),
        Command::Batch(arguments) => batch::batch(&arguments, strict),
        Command::Merge(arguments) => batch::merge(&arguments, strict),
        Command::Outline { net } => batch::outline(&net),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "pctpn", &mut script);
            console::stream(|out| out.write_all(&script)).map(|()| Exit::Exact)
        }
        Command::Man { folder } => {
            std::fs::create_dir_all(&folder)?;
            Ok(clap_mangen::generate_to(Arguments::command(), folder).map(|()| Exit::Exact)?)
        }
    }
}

/// Runs `pctpn` on the arguments of this process.
pub fn main() -> ExitCode {
    ulimit::guard();
    signals::survive_size_limit();
    let arguments = Arguments::parse();
    if arguments.as_job {
        signals::end_with_parent();
    }
    let exit = run(arguments).unwrap_or_else(|error| {
        console::say(console::Tone::Error, &format!("{error:#}"));
        Exit::Error
    });
    exit.code().into()
}
