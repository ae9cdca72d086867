//! Runs the `pctpn` binary.

#![allow(dead_code, reason = "each test program uses a part of this")]

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use num_rational::BigRational;
use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_pctpn");
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
pub const AUTOSAR: &str = "mincost(four==4 and two==2 and one==1)";

#[derive(Debug, PartialEq, Eq)]
pub struct Output {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Output {
    pub fn of(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code().unwrap_or(-1),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }

    /// Standard output, after checking the exit code.
    #[track_caller]
    pub fn exits(self, code: i32) -> String {
        assert_eq!(self.code, code, "{}{}", self.out, self.err);
        self.out
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out)
            .unwrap_or_else(|_| panic!("not JSON: {}{}", self.out, self.err))
    }

    /// Checks that it answered, with a warning that has all of `words`.
    #[track_caller]
    pub fn warned(self, words: &[&str]) {
        assert!(
            self.code == 0 && self.err.starts_with("warning: "),
            "{self:?}"
        );
        for word in words {
            assert!(self.err.contains(word), "`{word}` is not in: {}", self.err);
        }
    }

    /// Checks that it answered, and had nothing else to say.
    #[track_caller]
    pub fn is_quiet(&self) {
        assert_eq!((self.code, self.err.as_str()), (0, ""));
    }

    /// Checks that it was refused with a message that has all of `words`.
    #[track_caller]
    pub fn refused(self, words: &[&str]) {
        assert_eq!((self.code, self.out.as_str()), (2, ""), "{}", self.err);
        for word in words.iter() {
            assert!(self.err.contains(word), "`{word}` is not in: {}", self.err);
        }
    }
}

pub fn command(folder: impl AsRef<Path>, arguments: &[&str]) -> Command {
    let mut command = Command::new(BINARY);
    command
        .current_dir(folder)
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

/// Runs in the project's root.
pub fn pctpn(arguments: &[&str]) -> Output {
    Output::of(command(ROOT, arguments).output().unwrap())
}

/// Runs `pctpn VERB - ARGUMENTS` with `net` on standard input.
pub fn piped(verb: &str, net: impl AsRef<[u8]>, arguments: &[&str]) -> Output {
    let mut child = command(ROOT, &[&[verb, "-"], arguments].concat())
        .spawn()
        .unwrap();
    // A refusal may come before all is read.
    let _ = child.stdin.take().unwrap().write_all(net.as_ref());
    Output::of(child.wait_with_output().unwrap())
}

/// The text of an exact answer, without its witness.
#[track_caller]
pub fn answer(net: impl AsRef<[u8]>, query: &str, flags: &[&str]) -> String {
    let text = piped("check", net, &[&[query], flags].concat()).exits(0);
    text.lines()
        .take_while(|line| !line.starts_with("witness") && !line.starts_with("counter-example"))
        .collect::<Vec<_>>()
        .join("\n")
}

/// Waits until a batch runs a job, and gives its process.
pub fn running_job(batch: &Child) -> rustix::process::Pid {
    use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, UpdateKind};
    let mut system = sysinfo::System::new();
    loop {
        let wanted = ProcessRefreshKind::nothing().with_cmd(UpdateKind::Always);
        system.refresh_processes_specifics(ProcessesToUpdate::All, true, wanted.without_tasks());
        let job = system.processes().values().find(|process| {
            process.parent() == Some(sysinfo::Pid::from_u32(batch.id()))
                && process.cmd().iter().any(|word| word == "check")
        });
        if let Some(job) = job {
            return rustix::process::Pid::from_raw(job.pid().as_u32() as i32).unwrap();
        }
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
}

/// Sends SIGTERM, and waits for the end.
pub fn terminate(child: Child) -> Output {
    use rustix::process::{Pid, Signal, kill_process};
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    Output::of(child.wait_with_output().unwrap())
}

pub fn example(name: &str) -> String {
    std::fs::read_to_string(Path::new(ROOT).join("examples").join(name)).unwrap()
}

/// A scratch folder that goes away with the test.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for (name, text) in files.iter() {
            folder.write(name, text);
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn pctpn(&self, arguments: &[&str]) -> Output {
        Output::of(command(self.path(""), arguments).output().unwrap())
    }

    /// Runs a line of Bash here, with `pctpn` on the path.
    pub fn shell(&self, line: &str) -> Output {
        let binaries = Path::new(BINARY).parent().unwrap().display();
        let path = format!("{binaries}:{}", std::env::var("PATH").unwrap());
        let mut shell = Command::new("bash");
        shell.args(["-c", line]).env("PATH", path);
        Output::of(shell.current_dir(self.path("")).output().unwrap())
    }

    /// Starts a batch, and waits until its `journal` holds one result.
    pub fn start_batch(&self, arguments: &[&str], journal: &str) -> Child {
        let mut child = command(self.path(""), arguments).spawn().unwrap();
        while !std::fs::read(self.path(journal)).is_ok_and(|text| text.ends_with(b"\n")) {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        child
    }
}

pub fn number(value: &Value) -> BigRational {
    value.as_str().unwrap().parse().unwrap()
}

/// The value of JSON `terms` at a valuation.
pub fn linear(terms: &Value, at: &dyn Fn(&str) -> BigRational) -> BigRational {
    terms
        .as_object()
        .unwrap()
        .iter()
        .map(|(name, coefficient)| number(coefficient) * at(name))
        .sum()
}

/// Whether a valuation satisfies a JSON list of constraints.
pub fn satisfies(constraints: &Value, at: &dyn Fn(&str) -> BigRational) -> bool {
    constraints.as_array().unwrap().iter().all(|constraint| {
        let order = linear(&constraint["terms"], at).cmp(&number(&constraint["bound"]));
        constraint["op"]
            .as_str()
            .unwrap()
            .contains(['<', '=', '>'][(order as i8 + 1) as usize])
    })
}

pub fn contains(region: &Value, at: &dyn Fn(&str) -> BigRational) -> bool {
    region
        .as_array()
        .unwrap()
        .iter()
        .any(|part| satisfies(part, at))
}
