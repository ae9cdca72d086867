//! Every command and flag, in one table.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};

use super::{machine, ulimit};
use crate::options::{Engine, Options, Share};
use crate::reductions::ReductionSet;

const EXAMPLES: &str = "\
Examples:
  pctpn check examples/autosar.xml 'mincost(four==4 and two==2 and one==1)' --integer
  pctpn check examples/figure1.xml 'EF (p2==1 and cost<=8)' --json
  pctpn replay examples/figure1.xml 't0@1, t1@2' --with a==1
  pctpn batch examples --timeout 10

Exit codes: 0 an exact answer; 1 a comparison failed; 2 an error; 3 a partial answer.";

const CHECK_EXAMPLES: &str = "\
Examples:
  pctpn check examples/figure1.xml 'mincost(p2==1)'
  pctpn check examples/figure1.xml 'mincost(p2==1)' --function --with 'a>=1/2'
  pctpn check examples/figure1.xml 'maxcost(p2==1)' --with 'a>=1'
  pctpn check examples/controller.cts 'maxdelay (ready[2]==1) --> (ready[2]==0)' --with 'C==6'
  pctpn check examples/glue.cts 'control (door==4 and shelf==4)' --with 'd==5'
  pctpn check examples/figure1.xml 'AF[0,5] (p2==1)' --with 'a>=1' --expect all";

/// A model checker for parametric cost time Petri nets.
///
/// It finds the least cost of reaching a goal, the timings that give it, and a run that shows it;
/// also worst cases, response times, and strategies for games.
/// Nets are Romeo XML or .cts, TINA .net or .ndr, or PNML.
#[derive(Parser)]
#[command(name = "pctpn", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Make a warning about the net or the query an error
    #[arg(long, global = true)]
    pub strict: bool,
    /// Set by `batch` on its child processes
    #[arg(long, hide = true)]
    pub as_job: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Answer a query
    #[command(after_help = CHECK_EXAMPLES)]
    Check(Check),
    /// Build the state class graph
    #[command(after_help = "Example:\n  pctpn graph examples/figure1.xml --with a==2 --format dot")]
    Graph(Graph),
    /// Check a timed run, and give its cost
    #[command(
        after_help = "Example:\n  pctpn replay examples/figure1.xml 't0@1, t1@2' --with a==1"
    )]
    Replay(Replay),
    /// List a net's places, transitions, parameters and warnings
    #[command(after_help = "Example:\n  pctpn info examples/autosar.xml")]
    Info(Info),
    /// Write a net as Romeo XML, .cts, DOT, PNML or TINA's .net
    #[command(after_help = "Example:\n  pctpn convert examples/figure1.xml figure1.cts")]
    Convert(Convert),
    /// Run folders of nets and queries
    #[command(
        after_help = "Examples:\n  pctpn batch examples --output results.jsonl\n  pctpn batch examples --baseline results.jsonl --junit junit.xml"
    )]
    Batch(Batch),
    /// Join the results of `batch --shard` or of `check --slice`
    Merge(Merge),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Write the manual pages into a folder
    Man { folder: PathBuf },
    /// Used by `batch`: a net's fingerprint and commands
    #[command(hide = true)]
    Outline { net: PathBuf },
}

/// Which valuations are meant.
#[derive(Args, Default)]
pub struct Valuations {
    /// Restrict the parameters, as in 'a<=10 and b==2*a'
    #[arg(long, value_name = "CONSTRAINT", allow_hyphen_values = true)]
    pub with: Vec<String>,
    /// Give a constant another value, or a parameter one value; `batch` also sweeps N=2..5 and N=2,4,8
    #[arg(short = 'D', long, value_name = "NAME=VALUE")]
    pub define: Vec<String>,
    /// Parameters are integers
    #[arg(long)]
    pub integer: bool,
    /// Use a Romeo file's plain bounds, not its parametric ones
    #[arg(long)]
    pub no_parameters: bool,
}

impl Valuations {
    pub fn options(&self) -> Options {
        Options {
            integer: self.integer,
            with: self.with.clone(),
            define: self.define.clone(),
            no_parameters: self.no_parameters,
            ..Options::default()
        }
    }
}

/// How costs are counted and asked for.
#[derive(Args)]
pub struct Costs {
    /// Replace the net's cost rate; with `--rate 1` and no firing costs, mincost is the minimum time
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub rate: Option<String>,
    /// For mincost, maxcost, maxdelay and a priced game: give the value at every valuation
    #[arg(long)]
    pub function: bool,
    /// Add the valuation of the answer with the most room to spare, and its margin
    #[arg(long)]
    pub robust: bool,
    /// A lower bound on the cost still to pay
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub heuristic: Option<String>,
    /// Prune by cost although the signs could not be proved; a negative cost is then an error
    #[arg(long)]
    pub assume_nonnegative: bool,
    /// Leave out the witness
    #[arg(long)]
    pub no_trace: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Search")]
pub struct Search {
    /// Stop after this long, as in 30, 5m or 2h, and print what is known
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Stop after storing this many classes
    #[arg(long, value_name = "N")]
    pub max_classes: Option<usize>,
    /// Stop at this much memory, as in 512M or 4G [default: 80% of what the machine or cgroup allows]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_memory: Option<u64>,
    /// How many threads; the answer does not depend on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// This is one of N runs on the machine: take 1/N of its memory and cores by default
    #[arg(long, value_name = "N", default_value_t = 1, hide_default_value = true, value_parser = clap::value_parser!(u16).range(1..))]
    pub share: u16,
    /// How classes are held
    #[arg(long, value_enum, default_value_t)]
    pub engine: Engine,
    /// Switch reductions off, by the names that --stats prints, or `all`
    #[arg(long, value_name = "NAMES")]
    pub without: Vec<ReductionSet>,
}

impl Search {
    pub fn without(&self) -> ReductionSet {
        self.without
            .iter()
            .copied()
            .fold(ReductionSet::default(), ReductionSet::union)
    }

    /// How many cores this run may count on.
    pub fn cores(&self) -> usize {
        (machine::cores() / usize::from(self.share)).max(1)
    }

    /// The memory limit for each of so many processes of this run.
    pub fn memory(&self, processes: usize) -> Option<u64> {
        let processes = processes.saturating_mul(self.share.into());
        self.max_memory
            .or_else(|| machine::usable_memory(processes))
    }

    pub fn options(&self, valuations: &Valuations) -> Options {
        let limits = crate::search::Limits {
            timeout: self.timeout,
            classes: self.max_classes,
            memory: self.memory(1),
            threads: Some(self.threads.map_or_else(|| self.cores(), usize::from)),
            interrupt: Default::default(),
            out_of_time: ulimit::OUT_OF_TIME.clone(),
        };
        Options {
            limits,
            without: self.without(),
            engine: self.engine,
            ..valuations.options()
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Pictures")]
pub struct Chart {
    /// Draw the run as a schedule
    #[arg(long, value_name = "F.svg")]
    pub gantt: Option<PathBuf>,
    /// The rows of that chart: places, transitions or expressions; `busy*` is all names that start so
    #[arg(long, value_name = "ROWS", allow_hyphen_values = true)]
    pub rows: Vec<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Pictures")]
pub struct Pictures {
    #[command(flatten)]
    pub chart: Chart,
    /// Draw the region or, with --function, the cost
    #[arg(long, value_name = "F.svg")]
    pub plot: Option<PathBuf>,
    /// The one or two parameters of the plot; the others are projected away
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub axes: Vec<String>,
    /// Write one page with the answer, the pictures and the net
    #[arg(long, value_name = "F.html")]
    pub report: Option<PathBuf>,
}

#[derive(Args)]
pub struct Check {
    /// The net; `-` reads standard input
    pub net: PathBuf,
    /// The query [default: the commands in a .cts file]
    pub query: Option<String>,
    /// Read the queries from a file, such as a .tctl
    #[arg(long, value_name = "FILE", conflicts_with = "query")]
    pub query_file: Option<PathBuf>,
    #[command(flatten)]
    pub valuations: Valuations,
    #[command(flatten)]
    pub costs: Costs,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// Print statistics on standard error
    #[arg(long)]
    pub stats: bool,
    /// Say on standard error of each reduction that it applied, or what kept it out
    #[arg(long)]
    pub explain: bool,
    /// Exit 1 unless the answer is this: all, some or none (of the valuations), a value, a constraint, a saved --json file, or `stated` for the remark `// expect: ANSWER` after each query
    #[arg(long, value_name = "ANSWER", allow_hyphen_values = true)]
    pub expect: Option<String>,
    /// Answer for part I of N of the parameter domain; `pctpn merge` joins the --json results
    #[arg(long, value_name = "I/N")]
    pub slice: Option<Share>,
    #[command(flatten)]
    pub search: Search,
    #[command(flatten)]
    pub pictures: Pictures,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum GraphFormat {
    Counts,
    Dot,
    Aut,
}

#[derive(Args)]
pub struct Graph {
    /// The net; `-` reads standard input
    pub net: PathBuf,
    /// What to print
    #[arg(long, value_enum, default_value = "counts")]
    pub format: GraphFormat,
    /// Print the counts as JSON
    #[arg(long, conflicts_with = "format")]
    pub json: bool,
    /// Print statistics on standard error
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub valuations: Valuations,
    #[command(flatten)]
    pub search: Search,
}

#[derive(Args)]
pub struct Replay {
    /// The net; `-` reads standard input
    pub net: PathBuf,
    /// 't0@1, t1@5/2', or the same without dates; or a file with that, or with a check's JSON
    pub run: String,
    /// Each time is a delay since the firing before, not a date
    #[arg(long, visible_alias = "relative")]
    pub delays: bool,
    /// Replace the net's cost rate
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub rate: Option<String>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub valuations: Valuations,
    #[command(flatten)]
    pub chart: Chart,
}

#[derive(Args)]
pub struct Info {
    /// The net; `-` reads standard input
    pub net: PathBuf,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub valuations: Valuations,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum NetFormat {
    Xml,
    Cts,
    #[value(alias = "gv")]
    Dot,
    Pnml,
    #[value(alias = "tina")]
    Net,
}

#[derive(Args)]
pub struct Convert {
    /// The net; `-` reads standard input
    pub net: PathBuf,
    /// The file to write; `-` is standard output
    pub out: PathBuf,
    /// What to write [default: what the ending of OUT says]
    #[arg(long, value_enum)]
    pub format: Option<NetFormat>,
    /// Give a constant another value, or a parameter one value
    #[arg(short = 'D', long, value_name = "NAME=VALUE")]
    pub define: Vec<String>,
    /// Use a Romeo file's plain bounds, not its parametric ones
    #[arg(long)]
    pub no_parameters: bool,
}

/// What becomes of the results of many jobs.
#[derive(Args)]
#[command(next_help_heading = "Results")]
pub struct Results {
    /// Print JSON instead of text
    #[arg(long)]
    pub json: bool,
    /// Save the results as JSON Lines
    #[arg(long, short, value_name = "F.jsonl", visible_alias = "jsonl")]
    pub output: Option<PathBuf>,
    /// Save a table as CSV
    #[arg(long, value_name = "F.csv")]
    pub csv: Option<PathBuf>,
    /// Save a test report as JUnit XML
    #[arg(long, value_name = "F.xml")]
    pub junit: Option<PathBuf>,
    /// Exit 1 unless each answer is this, as for `check`; `stated` is the remark `// expect: ANSWER` after each query
    #[arg(long, value_name = "ANSWER", allow_hyphen_values = true)]
    pub expect: Option<String>,
    /// Exit 1 if an answer differs from the one in these earlier results
    #[arg(long, value_name = "F.jsonl")]
    pub baseline: Option<PathBuf>,
}

#[derive(Args)]
pub struct Batch {
    /// Nets, and folders to look for nets in
    #[arg(required = true)]
    pub paths: Vec<PathBuf>,
    /// Ask this of every net [default: the commands in a .cts file, and the .tctl beside a net]
    #[arg(long)]
    pub query: Vec<String>,
    /// How many at a time; limits apply to each [default: one for each core]
    #[arg(long, short, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Keep the results of an earlier run with the same --output, where nothing has changed
    #[arg(long, requires = "output")]
    pub resume: bool,
    /// Add the classes, the peak memory and the reductions of each job to its result
    #[arg(long)]
    pub stats: bool,
    /// Run part I of N of the jobs; `pctpn merge` joins the --output files
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Share>,
    #[command(flatten)]
    pub valuations: Valuations,
    #[command(flatten)]
    pub costs: Costs,
    #[command(flatten)]
    pub search: Search,
    #[command(flatten)]
    pub results: Results,
}

#[derive(Args)]
pub struct Merge {
    /// The files of all shards, or of all slices
    #[arg(required = true, value_name = "RESULT")]
    pub parts: Vec<PathBuf>,
    #[command(flatten)]
    pub results: Results,
}

/// Seconds, or numbers with units, as in `5m` or `1h30m`.
fn seconds(text: &str) -> Result<Duration, &'static str> {
    const EXPECTED: &str =
        "expected seconds, such as 60 or 0.5, or a time with a unit, such as 500ms, 5m or 2h";
    let mut total = text.parse().unwrap_or(f64::NAN);
    if total.is_nan() && !text.is_empty() {
        total = 0.0;
        let mut rest = text;
        while !rest.is_empty() {
            let (number, tail) = rest.split_at(rest.find(char::is_alphabetic).ok_or(EXPECTED)?);
            let (unit, tail) = tail.split_at(
                tail.find(|c: char| !c.is_alphabetic())
                    .unwrap_or(tail.len()),
            );
            let length = match unit {
                "ms" => 0.001,
                "s" | "sec" => 1.0,
                "m" | "min" => 60.0,
                "h" => 3600.0,
                "d" => 86400.0,
                _ => return Err(EXPECTED),
            };
            total += length
                * number
                    .trim()
                    .parse()
                    .ok()
                    .filter(|number: &f64| *number >= 0.0)
                    .ok_or(EXPECTED)?;
            rest = tail;
        }
    }
    if total > 1e9 {
        return Err(EXPECTED);
    }
    Duration::try_from_secs_f64(total).map_err(|_| EXPECTED)
}

/// Bytes, or K, M, G or T in powers of 1024.
fn size(text: &str) -> Result<u64, &'static str> {
    let upper = text.to_uppercase();
    let (number, unit) = upper.split_at(
        upper
            .find(|c: char| c.is_alphabetic())
            .unwrap_or(upper.len()),
    );
    let power = ["", "K", "M", "G", "T"].iter().position(|known| {
        *known
            == unit
                .strip_suffix("IB")
                .or(unit.strip_suffix('B'))
                .unwrap_or(unit)
    });
    let bytes = number
        .trim()
        .parse::<f64>()
        .ok()
        .zip(power)
        .map(|(number, power)| number * 1024f64.powi(power as i32));
    bytes
        .filter(|bytes| (1.0..1e19).contains(bytes))
        .map(|bytes| bytes as u64)
        .ok_or("expected a size, such as 512M or 4G")
}
