//! Runs one job in a child process, and kills it if it does not keep to its own limits.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use anyhow::Context;
use parking_lot::Mutex;

use super::record::{JobResult, Outcome, Record};
use crate::cli::arguments::Batch;
use crate::cli::console::{self, Stats, Tone};
use crate::cli::{Exit, machine};
use crate::options::Engine;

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
    /// Those that depend on the machine, or only add statistics.
    resources: Vec<String>,
    workers: usize,
    timeout: Duration,
    /// For each job.
    pub memory: Option<u64>,
    pub interrupt: Arc<AtomicBool>,
    /// The jobs of one net give the same warnings and notes, which are passed on once.
    warned: Mutex<std::collections::HashSet<String>>,
}

/// How a child ended.
#[derive(Default)]
struct Finish {
    /// `None` if it was killed.
    code: Option<i32>,
    output: String,
    /// Its error message, or why it was killed.
    complaint: String,
    seconds: f64,
    stats: Option<Stats>,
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
            stats,
            ..
        }: &Batch,
        strict: bool,
    ) -> anyhow::Result<Self> {
        let cores = search.cores();
        let workers = jobs.map_or(cores, usize::from);
        let timeout = search.timeout.unwrap_or(DEFAULT_TIMEOUT);
        let memory = search.memory(workers);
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
        resources.extend(stats.then(|| "--stats".to_owned()));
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
            // This thread is a worker too, so the work gets done however few the system allows.
            let start = |_| std::thread::Builder::new().spawn_scoped(scope, serve).ok();
            let threads: Vec<_> = (1..workers).map_while(start).collect();
            serve()?;
            threads.into_iter().try_for_each(|thread| {
                thread
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        })
    }

    /// Why a child must be killed now, if it must.
    fn offence(&self, elapsed: Duration, used: u64) -> Option<&'static str> {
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

    /// Waits until the child closes its output, or must be killed. Gives what it wrote to standard
    /// output and standard error, and its offence.
    fn supervise(&self, child: &mut Child) -> std::io::Result<(String, String, Option<&str>)> {
        let start = Instant::now();
        let (stdout, stderr) = (child.stdout.take(), child.stderr.take());
        let (reading, closed) = mpsc::channel::<()>();
        let output = std::thread::Builder::new().spawn(move || {
            let _reading = reading;
            drain(stdout)
        })?;
        let messages = std::thread::Builder::new().spawn(move || drain(stderr))?;
        let mut system = sysinfo::System::new();
        let mut offence = None;
        while offence.is_none() && closed.recv_timeout(TICK) == Err(mpsc::RecvTimeoutError::Timeout)
        {
            offence = self.offence(start.elapsed(), machine::memory_of(&mut system, child.id()));
        }
        if offence.is_some() {
            child.kill()?;
        }
        let [output, messages] = [output, messages].map(|own| own.join().unwrap_or_default());
        Ok((output, messages, offence))
    }

    /// Says what a job on `net` has warned of or noted, unless another has said the same.
    fn pass_on(&self, net: &str, messages: &str) {
        for line in messages.lines() {
            let (tone, text) = match line.split_once(": ") {
                Some(("warning", text)) => (Tone::Warning, text.to_owned()),
                // Rust adds this advice when an allocation fails.
                Some(("note", text)) if text.contains("RUST_BACKTRACE") => continue,
                Some(("note", text)) if text.starts_with(net) => (Tone::Note, text.to_owned()),
                Some(("note", text)) => (Tone::Note, format!("{net}: {text}")),
                _ => continue,
            };
            if self.warned.lock().insert(text.clone()) {
                console::say(tone, &text);
            }
        }
    }

    fn try_run(&self, net: &str, arguments: &[String]) -> std::io::Result<Finish> {
        let start = Instant::now();
        let mut child = Command::new(&self.program)
            .arg("--as-job")
            .args(arguments)
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        let supervised = self.supervise(&mut child);
        if supervised.is_err() {
            child.kill()?;
        }
        let status = child.wait()?;
        let (output, messages, offence) = supervised?;
        self.pass_on(net, &messages);
        let error = messages
            .strip_prefix("error: ")
            .or_else(|| Some(messages.split_once("\nerror: ")?.1));
        let complaint = offence.or(error).map_or_else(
            || format!("the job ended abnormally ({status}) {messages}"),
            str::to_owned,
        );
        let stats = messages
            .lines()
            .find_map(|line| serde_json::from_str(line.strip_prefix("stats: ")?).ok());
        Ok(Finish {
            code: status.code(),
            output,
            complaint: complaint.trim_end().to_owned(),
            seconds: (start.elapsed().as_millis() as f64) / 1000.0,
            stats,
        })
    }

    /// Runs pctpn with `arguments`, which are about `net`.
    fn run(&self, net: &str, arguments: &[String]) -> Finish {
        self.try_run(net, arguments).unwrap_or_else(|error| Finish {
            complaint: format!("a job cannot be started: {error}"),
            ..Finish::default()
        })
    }

    /// The net's outline as JSON, or why it cannot be read.
    pub fn outline(&self, net: &Path) -> Result<String, String> {
        let net = net.to_string_lossy();
        let finish = self.run(&net, &["outline", "--", &net].map(str::to_owned));
        if finish.code == Some(0) {
            Ok(finish.output)
        } else {
            Err(finish.complaint)
        }
    }

    /// `None` if the job was interrupted, and so must run again.
    pub fn check(
        &self,
        Record {
            net, define, query, ..
        }: &Record,
    ) -> Option<JobResult> {
        let mut arguments = vec!["check".to_owned(), "--json".to_owned()];
        arguments.extend([&self.flags[..], &self.limits, &self.resources].concat());
        arguments.extend(define.iter().map(|define| format!("--define={define}")));
        arguments.extend(["--", net, query].map(str::to_owned));
        let Finish {
            code,
            output,
            complaint,
            seconds,
            stats,
        } = self.run(net, &arguments);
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
                ..JobResult::default()
            },
            _ if self.interrupt.load(Relaxed) => return None,
            (Some(Exit::Partial), Err(_)) if output.is_empty() => {
                JobResult::failure("killed, as a limit was reached before it had a result".into())
            }
            (Some(_), Err(_)) => {
                JobResult::failure("a job is one query; give several with several --query".into())
            }
            (None, _) => JobResult::failure(complaint),
        };
        Some(JobResult {
            seconds,
            stats,
            ..result
        })
    }
}
