//! Runs one job in a child process, and kills it if it does not keep to its own limits.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use anyhow::Context;
use parking_lot::Mutex;

use super::record::{JobResult, Outcome, Record};
use crate::check::Engine;
use crate::cli::arguments::Batch;
use crate::cli::console::{self, Tone};
use crate::cli::{Exit, machine};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);
/// What a job may take beyond its limits, for loading and printing, before it is killed.
const SPARE_TIME: Duration = Duration::from_secs(10);
const SPARE_MEMORY: u64 = 256 << 20;
const TICK: Duration = Duration::from_millis(50);

pub struct Runner {
    program: PathBuf,
    /// The flags that can change an exact result.
    pub flags: Vec<String>,
    /// Those that only decide how far a search gets.
    pub limits: Vec<String>,
    /// Those that depend on the machine.
    resources: Vec<String>,
    workers: usize,
    timeout: Duration,
    memory: Option<u64>,
    pub interrupt: Arc<AtomicBool>,
    /// The jobs of one net give the same warnings, which are passed on once.
    warned: Mutex<std::collections::HashSet<String>>,
}

/// How a child ended.
struct Finish {
    /// `None` if it was killed.
    code: Option<i32>,
    output: String,
    /// Its error message, or why it was killed.
    complaint: String,
    seconds: f64,
}

pub fn failure(error: String) -> JobResult {
    JobResult {
        outcome: Outcome::Error,
        error: Some(error),
        ..JobResult::default()
    }
}

fn drain(stream: Option<impl Read>) -> String {
    let mut bytes = Vec::new();
    let _ = stream.map(|mut stream| stream.read_to_end(&mut bytes));
    String::from_utf8_lossy(&bytes).into_owned()
}

impl Runner {
    pub fn new(
        Batch {
            valuations,
            costs,
            search,
            jobs,
            ..
        }: &Batch,
        strict: bool,
    ) -> anyhow::Result<Self> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let workers = jobs.map_or(cores, usize::from);
        let timeout = search.timeout.unwrap_or(DEFAULT_TIMEOUT);
        let memory = search
            .max_memory
            .or_else(|| Some(machine::usable_memory()? / workers as u64));
        let switches = [
            (valuations.integer, "--integer"),
            (valuations.no_parameters, "--no-parameters"),
            (costs.function, "--function"),
            (costs.robust, "--robust"),
            (costs.assume_nonnegative, "--assume-nonnegative"),
            (costs.no_trace, "--no-trace"),
            (strict, "--strict"),
        ];
        let mut flags: Vec<String> = switches
            .iter()
            .filter(|(is_on, _)| *is_on)
            .map(|&(_, flag)| flag.to_owned())
            .collect();
        if search.engine != Engine::Auto {
            flags.push(format!("--engine={}", search.engine.name()));
        }
        flags.extend(
            valuations
                .with
                .iter()
                .map(|constraint| format!("--with={constraint}")),
        );
        flags.extend(costs.rate.iter().map(|rate| format!("--rate={rate}")));
        flags.extend(
            costs
                .heuristic
                .iter()
                .map(|heuristic| format!("--heuristic={heuristic}")),
        );
        flags.extend(
            search
                .without()
                .names()
                .iter()
                .map(|name| format!("--without={name}")),
        );
        let mut limits = Vec::from_iter(
            search
                .max_classes
                .map(|count| format!("--max-classes={count}")),
        );
        limits.push(format!("--timeout={}", timeout.as_secs_f64()));
        let mut resources = vec![format!(
            "--threads={}",
            search
                .threads
                .map_or((cores / workers).clamp(1, 1024), usize::from)
        )];
        if search.max_memory.is_some() {
            &mut limits
        } else {
            &mut resources
        }
        .extend(memory.map(|bytes| format!("--max-memory={bytes}")));
        Ok(Self {
            program: std::env::current_exe().context("pctpn cannot find its own program")?,
            flags,
            limits,
            resources,
            workers,
            warned: Mutex::default(),
            timeout,
            memory,
            interrupt: Arc::default(),
        })
    }

    /// Does `work` on each item, several at a time, until one fails or the user interrupts.
    pub fn each<T: Send>(
        &self,
        items: Vec<T>,
        work: impl Fn(T) -> anyhow::Result<()> + Sync,
    ) -> anyhow::Result<()> {
        let workers = self.workers.min(items.len());
        let queue = Mutex::new(items.into_iter());
        let next = || {
            if self.interrupt.load(Relaxed) {
                None
            } else {
                queue.lock().next()
            }
        };
        let serve = || {
            std::iter::from_fn(next)
                .try_for_each(&work)
                .inspect_err(|_| self.interrupt.store(true, Relaxed))
        };
        std::thread::scope(|scope| {
            let threads: Vec<_> = (0..workers).map(|_| scope.spawn(serve)).collect();
            threads.into_iter().try_for_each(|thread| {
                thread
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        })
    }

    /// Why a child must be killed now, if it must.
    fn offence(
        &self,
        child: u32,
        elapsed: Duration,
        system: &mut sysinfo::System,
    ) -> Option<&'static str> {
        let child = sysinfo::Pid::from_u32(child);
        system.refresh_processes_specifics(
            sysinfo::ProcessesToUpdate::Some(&[child]),
            true,
            sysinfo::ProcessRefreshKind::nothing().with_memory(),
        );
        let used = system.process(child).map_or(0, sysinfo::Process::memory);
        let offences = [
            (self.interrupt.load(Relaxed), "interrupted"),
            (
                elapsed > self.timeout + SPARE_TIME,
                "killed, as it did not stop at the time limit",
            ),
            (
                self.memory
                    .is_some_and(|limit| used > limit.saturating_add(SPARE_MEMORY)),
                "killed, as it did not stop at the memory limit",
            ),
        ];
        offences
            .into_iter()
            .find(|(applies, _)| *applies)
            .map(|(_, reason)| reason)
    }

    fn run(&self, arguments: impl FnOnce(&mut Command) -> &mut Command) -> anyhow::Result<Finish> {
        let mut command = Command::new(&self.program);
        let start = Instant::now();
        arguments(command.arg("--as-job"))
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = command.spawn().context("a job cannot be started")?;
        let stdout = child.stdout.take();
        let stderr = child.stderr.take();
        let (reading, closed) = mpsc::channel::<()>();
        let output = std::thread::spawn(move || {
            let output = drain(stdout);
            drop(reading);
            output
        });
        let messages = std::thread::spawn(move || drain(stderr));
        let mut system = sysinfo::System::new();
        let mut offence = None;
        while offence.is_none() && closed.recv_timeout(TICK) == Err(mpsc::RecvTimeoutError::Timeout)
        {
            offence = self.offence(child.id(), start.elapsed(), &mut system);
        }
        for _ in offence.iter() {
            child.kill()?;
        }
        let status = child.wait()?;
        let messages = messages.join().unwrap_or_default();
        for warning in messages
            .lines()
            .filter_map(|line| line.strip_prefix("warning: "))
        {
            if self.warned.lock().insert(warning.to_owned()) {
                console::say(Tone::Warning, warning);
            }
        }
        let error = messages
            .strip_prefix("error: ")
            .or_else(|| Some(messages.split_once("\nerror: ")?.1));
        let complaint = offence
            .or(error)
            .map_or_else(
                || format!("the job ended abnormally ({status}) {messages}"),
                str::to_owned,
            )
            .trim_end()
            .to_owned();
        Ok(Finish {
            code: status.code(),
            output: output.join().unwrap_or_default(),
            complaint,
            seconds: (start.elapsed().as_millis() as f64) / 1000.0,
        })
    }

    /// The net's outline as JSON, or why it cannot be read.
    pub fn outline(&self, net: &Path) -> anyhow::Result<Result<String, String>> {
        let finish = self.run(|command| command.args(["outline", "--"]).arg(net))?;
        Ok(if finish.code == Some(0) {
            Ok(finish.output)
        } else {
            Err(finish.complaint)
        })
    }

    /// `None` if the job was interrupted, and so must run again.
    pub fn check(
        &self,
        Record {
            net, define, query, ..
        }: &Record,
    ) -> Option<JobResult> {
        let finish = self.run(|command| {
            command
                .args(["check", "--json"])
                .args(&self.flags)
                .args(define.iter().map(|define| format!("--define={define}")))
                .args(&self.limits)
                .args(&self.resources)
                .args(["--", net, query])
        });
        let Finish {
            code,
            output,
            complaint,
            seconds,
        } = match finish {
            Ok(finish) => finish,
            Err(error) => return Some(failure(format!("{error:#}"))),
        };
        let exit = [Exit::Exact, Exit::Mismatch, Exit::Partial]
            .into_iter()
            .find(|exit| code == Some(exit.code().into()));
        let result = match (exit, serde_json::from_str::<serde_json::Value>(&output)) {
            (_, Ok(answer))
                if answer["stopped_by"] == "interrupt" && self.interrupt.load(Relaxed) =>
            {
                return None;
            }
            (Some(exit), Ok(answer)) => JobResult {
                outcome: if exit == Exit::Partial {
                    Outcome::Partial
                } else {
                    Outcome::Exact
                },
                answer: Some(answer),
                error: None,
                seconds,
            },
            _ if self.interrupt.load(Relaxed) => return None,
            (Some(_), Err(_)) => {
                failure("a job is one query; give several with several --query".into())
            }
            (None, _) => JobResult {
                seconds,
                ..failure(complaint)
            },
        };
        Some(result)
    }
}
