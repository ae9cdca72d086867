//! Times the `pctpn` binary. Each run is a process of its own, so that its peak memory is known.
//!
//! `cargo bench` prints every table as Markdown; `cargo bench -- engines threads` prints some.

mod large;
mod nets;
mod scaling;
mod schedules;

use std::path::Path;
use std::process::{Command, Output};
use std::time::Instant;

const AUTOSAR: &str = "mincost(four==4 and two==2 and one==1)";
const MUTEX: &str = "AG (inside<=1)";
/// A run is stopped after this many seconds; one that is there only to lose, after fewer.
const PATIENCE: &str = "--timeout=60";
const SHORT_PATIENCE: &str = "--timeout=5";
/// For the tables that time the search itself, and need it to be long.
const UNREDUCED: &str = "--without=symmetry,solver,zones,parts,merges,probes,timetables";

/// What `--stats` reports: the time from the parsed net to the replayed witness.
#[derive(Clone, Copy)]
struct Measure {
    seconds: f64,
    classes: f64,
    mebibytes: f64,
    /// For the whole process.
    wall: f64,
    is_exact: bool,
}

impl Measure {
    fn time(self) -> String {
        match self.seconds {
            seconds if !self.is_exact => format!("> {seconds:.0} s"),
            seconds if seconds < 1.0 => format!("{:.1} ms", 1000.0 * seconds),
            seconds => format!("{seconds:.2} s"),
        }
    }

    fn cells(self) -> String {
        format!(
            "{} | {} | {:.0} | {} MiB",
            self.time(),
            self.classes,
            self.classes / self.seconds,
            self.mebibytes
        )
    }
}

struct Case {
    name: String,
    net: tempfile::NamedTempFile,
    arguments: Vec<String>,
}

impl Case {
    /// `arguments` are the command, then what follows the net.
    fn new(name: impl Into<String>, text: &str, arguments: &[&str]) -> Self {
        let net = tempfile::NamedTempFile::new().expect("a scratch file");
        std::fs::write(&net, text).expect("a scratch file");
        Self {
            name: name.into(),
            net,
            arguments: arguments
                .iter()
                .map(|&argument| argument.to_owned())
                .collect(),
        }
    }

    /// A query on a net of `benches/nets` or `examples`.
    fn stored(file: &str, arguments: &[&str]) -> Self {
        let read = |folder| {
            std::fs::read_to_string(
                Path::new(env!("CARGO_MANIFEST_DIR"))
                    .join(folder)
                    .join(format!("{file}.xml")),
            )
        };
        Self::new(
            format!("{file} `{}`", arguments.join(" ")),
            &read("benches/nets")
                .or_else(|_| read("examples"))
                .expect("a stored net"),
            &[&["check"], arguments].concat(),
        )
    }

    fn output(&self, flags: &[&str]) -> Output {
        Command::new(env!("CARGO_BIN_EXE_pctpn"))
            .arg(&self.arguments[0])
            .arg(self.net.path())
            .args(&self.arguments[1..])
            .args(flags)
            .arg("--stats")
            .output()
            .expect("pctpn starts")
    }

    fn run_once(&self, flags: &[&str]) -> Measure {
        let start = Instant::now();
        let output = self.output(flags);
        let messages = String::from_utf8_lossy(&output.stderr);
        let stats = messages
            .lines()
            .find_map(|line| line.strip_prefix("stats: "))
            .unwrap_or_else(|| panic!("{}: {messages}", self.name));
        let numbers: Vec<f64> = stats
            .split([' ', '/'])
            .filter_map(|word| word.parse().ok())
            .collect();
        Measure {
            seconds: numbers[0],
            classes: numbers[1],
            mebibytes: numbers[3],
            wall: start.elapsed().as_secs_f64(),
            is_exact: output.status.success(),
        }
    }

    /// The fastest of as many runs as start within three seconds, nine at most.
    fn run(&self, flags: &[&str]) -> Measure {
        let start = Instant::now();
        let runs = (0..9)
            .take_while(|_| start.elapsed().as_secs() < 3)
            .map(|_| self.run_once(flags));
        runs.min_by(|a, b| a.seconds.total_cmp(&b.seconds))
            .expect("one run")
    }
}

fn header(columns: &str) {
    println!(
        "\n| {columns} |\n|{}",
        " --- |".repeat(columns.split('|').count())
    );
}

/// Prints a row for both engines on one thread, and gives their ratio.
fn compare(case: &Case) -> f64 {
    let auto = case.run(&["--threads=1", UNREDUCED, PATIENCE]);
    let ppl = case.run(&["--threads=1", UNREDUCED, PATIENCE, "--engine=ppl"]);
    let ratio = ppl.seconds / auto.seconds;
    println!(
        "| {} | {} | {} | {} |",
        case.name,
        auto.cells(),
        ppl.cells(),
        if ppl.is_exact {
            format!("{ratio:.0}")
        } else {
            format!("> {ratio:.0}")
        }
    );
    ratio
}

const BOTH_ENGINES: &str =
    "case | time | classes | a second | memory | PPL: time | classes | a second | memory | ratio";

fn engines() {
    header(BOTH_ENGINES);
    for file in ["autosar", "autosar-ab"] {
        compare(&Case::stored(file, &[AUTOSAR]));
    }
    let cases = [
        ("autosar-800", "mincost(four==8 and two==4 and one==2)"),
        ("jobshop3-pq", "EF (done==3 and cost<=22)"),
        ("airland1", "mincost(landed==10 and due==10)"),
        ("fischer4", MUTEX),
    ];
    let product: f64 = cases
        .iter()
        .map(|(file, query)| compare(&Case::stored(file, &[query])))
        .product();
    println!(
        "\nGeometric mean of the last four ratios: {:.0}.",
        product.powf(0.25)
    );
}

fn schedule(periods: usize) -> Case {
    Case::new(
        format!("schedule, {periods} periods"),
        &nets::schedule(periods),
        &[
            "check",
            &format!("mincost(done1=={} and done2=={periods})", 2 * periods),
        ],
    )
}

fn job_shop((jobs, machines): (usize, usize)) -> Case {
    Case::new(
        format!("job shop, {jobs} x {machines}"),
        &nets::job_shop(jobs, machines),
        &["check", &format!("mincost(done=={jobs})")],
    )
}

fn landings(planes: usize) -> Case {
    Case::new(
        format!("landings, {planes} planes"),
        &nets::landings(planes),
        &[
            "check",
            &format!("mincost(landed=={planes} and due=={planes})"),
        ],
    )
}

fn fischer(processes: usize) -> Case {
    Case::new(
        format!("Fischer, {processes} processes"),
        &nets::fischer(processes),
        &["check", MUTEX],
    )
}

fn crossing(trains: usize) -> Case {
    Case::new(
        format!("crossing, {trains} trains, `graph`"),
        &nets::crossing(trains),
        &["graph"],
    )
}

/// A net that ends with its own query.
fn own(name: String, net: &str) -> Case {
    Case::new(name, net, &["check"])
}

fn shop_with_counters((jobs, machines): (usize, usize)) -> Case {
    own(
        format!("job shop with counters, {jobs} x {machines}"),
        &nets::shop_with_counters(jobs, machines),
    )
}

fn tasks(count: usize) -> Case {
    own(
        format!("{count} pre-emptive tasks"),
        &nets::tasks(count, ""),
    )
}

fn tasks_with_parameters(count: usize) -> Case {
    own(
        format!("{count} pre-emptive tasks, 2 parameters"),
        &nets::tasks_with_parameters(count),
    )
}

fn cores(count: usize) -> Case {
    own(
        format!("{count} cores with 5 tasks each"),
        &nets::cores(count),
    )
}

fn uncertain_shop((jobs, machines): (usize, usize)) -> Case {
    own(
        format!("game: job shop with uncertain durations, {jobs} x {machines}"),
        &nets::uncertain_shop(jobs, machines),
    )
}

/// Whole answers, with the default flags.
fn sizes() {
    header("model | time | classes | a second | memory");
    let fork_join = |parts| own(format!("fork-join, {parts} parts"), &nets::fork_join(parts));
    let cases = [12, 16]
        .map(tasks)
        .into_iter()
        .chain([tasks_with_parameters(12), cores(4)])
        .chain([12, 16].map(fork_join))
        .chain(
            [("ft06", 6), ("la01", 10)]
                .map(|(file, jobs)| Case::stored(file, &[&format!("mincost(done=={jobs})")])),
        )
        .chain([(10, 5), (20, 5), (8, 8)].map(shop_with_counters))
        .chain([schedule(8), landings(20)])
        .chain([12, 20].map(fischer))
        .chain([4, 5].map(crossing))
        .chain([(3, 3), (4, 4), (5, 4)].map(uncertain_shop));
    for case in cases {
        println!("| {} | {} |", case.name, case.run(&[PATIENCE]).cells());
    }
}

/// As a schedule that the solver does not see whole would be searched.
fn unsolved(mut case: Case) -> Case {
    case.name += ", without `solver`";
    case.arguments.push("--without=solver".into());
    case
}

/// Each reduction on a case that it suits.
fn reductions() {
    header("reduction | case | with it | without | ratio");
    let response = "(ready[3] == 1) --> [0,2000] (ready[3] == 0)";
    let cases = [
        ("places", job_shop((6, 6))),
        ("deadlines", unsolved(job_shop((6, 6)))),
        ("interleavings", unsolved(job_shop((6, 6)))),
        ("work", unsolved(job_shop((6, 6)))),
        ("dives", unsolved(job_shop((6, 6)))),
        ("solver", shop_with_counters((8, 8))),
        ("views", shop_with_counters((10, 5))),
        ("horizons", Case::stored("ft06", &["EF[0,54] (done==6)"])),
        (
            "responses",
            Case::new(
                "6 tasks, a response time",
                &nets::tasks(6, ""),
                &["check", response],
            ),
        ),
        (
            "zones",
            Case::new(
                "10 sensors, without `parts`",
                &nets::sensors(10, 20..40),
                &["check", "--without=parts"],
            ),
        ),
        ("parts", cores(3)),
        ("merges", tasks_with_parameters(12)),
        ("timetables", landings(20)),
        (
            "gains",
            own("16 orders with prices".into(), &nets::orders(16)),
        ),
        (
            "cycles",
            own("a loop that earns".into(), nets::EARNING_LOOP),
        ),
        (
            "extremes",
            Case::new(
                "a flag beside a counter, without `parts` and `statistics`",
                nets::FLAG_BESIDE_COUNTER,
                &["check", "--without=parts,statistics"],
            ),
        ),
        (
            "statistics",
            Case::new(
                "the same, without `parts` and `extremes`",
                nets::FLAG_BESIDE_COUNTER,
                &["check", "--without=parts,extremes"],
            ),
        ),
        (
            "folding",
            own(
                "ft06, with look-ups".into(),
                include_str!("../nets/ft06-lookup.cts"),
            ),
        ),
        ("symmetry", fischer(7)),
        ("instants", tasks(14)),
    ];
    for (reduction, case) in cases {
        let on = case.run(&["--threads=1", PATIENCE]);
        let off = case.run(&["--threads=1", SHORT_PATIENCE, "--without", reduction]);
        let at_least = if off.is_exact { "" } else { "> " };
        println!(
            "| `{reduction}` | {} | {} | {} | {at_least}{:.1} |",
            case.name,
            on.time(),
            off.time(),
            off.seconds / on.seconds
        );
    }
    header("`AF (p2==1)` on figure1, after 5,000 classes | undecided");
    let endless = Case::stored("figure1", &["AF (p2==1)", "--max-classes=5000"]);
    for (name, flags) in [
        ("with `probes`", &[][..]),
        ("without", &["--without=probes"]),
    ] {
        let answer = endless.output(flags).stdout;
        let answer = String::from_utf8_lossy(&answer);
        let undecided = answer
            .lines()
            .find_map(|line| line.strip_prefix("undecided: "));
        println!("| {name} | {} |", undecided.expect("a partial answer"));
    }
}

/// The worst response of the last task, against the check that no deadline is missed.
fn responses() {
    header("tasks | schedulability | `maxdelay` | ratio");
    for count in [8, 12, 16] {
        let last = count - 1;
        let delay = format!("maxdelay (ready[{last}] == 1) --> (ready[{last}] == 0)");
        let [check, worst] = ["AG (late == 0)", &delay].map(|query| {
            Case::new("tasks", &nets::tasks(count, ""), &["check", query])
                .run(&["--threads=1", PATIENCE])
        });
        println!(
            "| {count} | {} | {} | {:.1} |",
            check.time(),
            worst.time(),
            worst.seconds / check.seconds
        );
    }
}

fn threads() {
    header("case | one thread | two threads | speed-up | classes | a second | memory");
    let stored: [(&str, &[&str]); 5] = [
        ("autosar", &[AUTOSAR]),
        ("airland2", &["mincost(landed==15 and due==15)"]),
        (
            "airland1-s",
            &["mincost(landed==10 and due==10)", "--function"],
        ),
        ("jobshop4-pq", &["mincost(done==4)", "--function"]),
        ("jobshop6-pq", &["EF (done==6 and cost<=55)"]),
    ];
    for case in stored
        .iter()
        .map(|(file, arguments)| Case::stored(file, arguments))
        .chain([fischer(7), crossing(5)])
    {
        let [one, two] =
            ["--threads=1", "--threads=2"].map(|threads| case.run(&[threads, UNREDUCED, PATIENCE]));
        println!(
            "| {} | {} | {} | {:.2} | {} | {:.0} | {} MiB |",
            case.name,
            one.time(),
            two.time(),
            one.seconds / two.seconds,
            two.classes,
            two.classes / two.seconds,
            two.mebibytes
        );
    }
}

fn growth() {
    header("case | classes | time a class | memory a class");
    let row = |case: Case, flags: &[&str]| {
        let measure = case.run(&[flags, &["--threads=1", UNREDUCED, PATIENCE]].concat());
        println!(
            "| {} | {} | {:.2} µs | {:.0} B |",
            case.name,
            measure.classes,
            1e6 * measure.seconds / measure.classes,
            measure.mebibytes * 1048576.0 / measure.classes
        );
    };
    for limit in ["--max-classes=50000", "--max-classes=500000"] {
        for case in [schedule(40), fischer(9)] {
            row(case, &[limit]);
        }
    }
    for limit in ["--max-classes=560000", "--max-classes=5600000"] {
        row(crossing(5), &[limit]);
    }
    for transitions in [100, 1000, 10_000] {
        row(
            Case::new(
                format!("ring, {transitions} transitions"),
                &nets::ring(transitions, 500_000),
                &["check", "EF over==1", "--no-trace"],
            ),
            &[],
        );
    }
}

/// The work for one class, as more and more clocks run at once.
fn clocks() {
    header(
        "family | clocks | classes a second | time a class | memory a class | power of the time | of the memory",
    );
    type Family = (&'static str, fn(usize) -> String);
    let families: [Family; 4] = [
        ("fork-join with a cost", nets::fork_join),
        ("sensors with a parameter", |clocks| {
            nets::sensors(clocks, 20..40)
        }),
        ("sensors, far out of step", |clocks| {
            nets::sensors(clocks, 1000..2000)
        }),
        ("pre-emptive tasks", |clocks| nets::tasks(clocks / 2, "")),
    ];
    let idle = Case::new("nothing", "initially { }", &["check", "EF true"])
        .run(&[])
        .mebibytes;
    for (name, net) in families {
        let mut smaller: Option<[f64; 2]> = None;
        for clocks in [8, 16, 32, 64] {
            let flags = [
                "--threads=1",
                "--without=all",
                "--max-classes=20000",
                SHORT_PATIENCE,
            ];
            let measure = Case::new(name, &net(clocks), &["check"]).run(&flags);
            let bytes = (measure.mebibytes - idle).max(1.0) * 1048576.0;
            let costs = [1e6 * measure.seconds, bytes].map(|total| total / measure.classes);
            let [time_power, memory_power] = [0, 1].map(|at| {
                smaller.map_or(String::new(), |old| {
                    format!("{:.1}", (costs[at] / old[at]).log2())
                })
            });
            println!(
                "| {name} | {clocks} | {:.0} | {:.0} µs | {:.1} KiB | {time_power} | {memory_power} |",
                measure.classes / measure.seconds,
                costs[0],
                costs[1] / 1024.0
            );
            smaller = Some(costs);
        }
    }
}

fn priorities() {
    header("tasks | time | with a priority on `finish` | ratio");
    for count in [8, 10, 12] {
        let [plain, ranked] = ["", ", priority = 1"].map(|options| {
            Case::new("tasks", &nets::tasks(count, options), &["check"]).run(&[
                "--threads=1",
                "--without=all",
                PATIENCE,
            ])
        });
        println!(
            "| {count} | {} | {} | {:.1} |",
            plain.time(),
            ranked.time(),
            ranked.seconds / plain.seconds
        );
    }
}

fn loading() {
    header("transitions | TINA | Romeo XML | .cts | memory for XML");
    for transitions in [10_000, 100_000] {
        let source = Case::new("ring", &nets::ring(transitions, 1), &[]);
        let converted = |format| {
            Command::new(env!("CARGO_BIN_EXE_pctpn"))
                .arg("convert")
                .arg(source.net.path())
                .args(["-", "--format", format])
                .output()
                .expect("pctpn starts")
                .stdout
        };
        let texts = [
            nets::ring(transitions, 1).into_bytes(),
            converted("xml"),
            converted("cts"),
        ];
        let [tina, xml, cts] = texts.map(|text| {
            Case::new(
                "ring",
                &String::from_utf8_lossy(&text),
                &["check", "EF true"],
            )
            .run(&[])
        });
        println!(
            "| {transitions} | {:.2} s | {:.2} s | {:.2} s | {} MiB |",
            tina.wall, xml.wall, cts.wall, xml.mebibytes
        );
    }
}

fn main() {
    let wanted: Vec<String> = std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with('-'))
        .collect();
    let tables: [(&str, fn()); 11] = [
        ("sizes", sizes),
        ("schedules", schedules::table),
        ("clocks", clocks),
        ("priorities", priorities),
        ("responses", responses),
        ("reductions", reductions),
        ("engines", engines),
        ("threads", threads),
        ("growth", growth),
        ("loading", loading),
        ("scaling", scaling::table),
    ];
    for (name, print) in tables
        .into_iter()
        .filter(|(table, _)| wanted.is_empty() || wanted.iter().any(|name| name == table))
    {
        println!("\n## {name}");
        print();
    }
}
