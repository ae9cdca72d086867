//! How the time of the whole process grows when one thing about its input is ten times as large.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use super::{header, large};

/// Runs in `folder`, and gives the seconds that it took.
fn run(folder: &Path, arguments: &[&str]) -> f64 {
    let start = Instant::now();
    let output = Command::new(env!("CARGO_BIN_EXE_pctpn"))
        .current_dir(folder)
        .args(arguments)
        .stdout(Stdio::null())
        .output()
        .expect("pctpn starts");
    let messages = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{arguments:?}: {messages}");
    start.elapsed().as_secs_f64()
}

/// The fastest of as many runs as start within three seconds, nine at most.
fn best(folder: &Path, arguments: &[&str]) -> f64 {
    let start = Instant::now();
    let runs = (0..9).take_while(|_| start.elapsed().as_secs() < 3);
    runs.map(|_| run(folder, arguments))
        .fold(f64::INFINITY, f64::min)
}

fn check(net: &str, arguments: &[&str]) -> f64 {
    let folder = tempfile::tempdir().expect("a scratch folder");
    std::fs::write(folder.path().join("net"), net).expect("a scratch file");
    best(folder.path(), &[&["check", "net"], arguments].concat())
}

/// A batch of so many files `caseN/model.cts`, against the baseline from before their folder moved.
fn moved_baseline(models: usize) -> f64 {
    let scratch = tempfile::tempdir().expect("a scratch folder");
    let root = scratch.path();
    for index in 0..models {
        let case = root.join(format!("before/case{index}"));
        std::fs::create_dir_all(&case).expect("a scratch folder");
        let net = format!("initially {{ int x = {index}; }} check maxv x");
        std::fs::write(case.join("model.cts"), net).expect("a scratch file");
    }
    run(root, &["batch", "before", "--output", "baseline.jsonl"]);
    std::fs::rename(root.join("before"), root.join("after")).expect("a scratch folder");
    best(root, &["batch", "after", "--baseline", "baseline.jsonl"])
}

/// What grows, its smaller size, and the seconds for a size.
type Case = (&'static str, usize, fn(usize) -> f64);

const CASES: [Case; 13] = [
    ("firings in `--gantt`", 8000, |firings| {
        check(&large::long_run(firings / 4), &["--gantt", "chart.svg"])
    }),
    ("parts of an answer in `--plot`", 100, |parts| {
        // The board is square, so 1,000 parts become 1,024.
        let side = (parts - 1).isqrt() + 1;
        check(&large::squares(side), &["--plot", "plot.svg"])
    }),
    ("values of a counter, for `maxv`", 10_000, |last| {
        check(&large::counter(last), &["maxv n"])
    }),
    ("steps that each earn, for `mincost`", 10_000, |last| {
        check(&large::counter(last), &["mincost n >= 0"])
    }),
    ("values of a parameter in the rate", 1000, |values| {
        check(&large::rates(values), &["mincost x == 1", "--integer"])
    }),
    ("the same with `--function`", 1000, |values| {
        let arguments = ["mincost x == 1", "--integer", "--function"];
        check(&large::rates(values), &arguments)
    }),
    ("alternatives in `a == 0 or a == 1 or ...`", 100, |count| {
        check(&large::points(count), &["EF x == 1"])
    }),
    ("transitions that compete for one token", 100, |count| {
        check(&large::competitors(count), &["EF q7 == 1"])
    }),
    ("the same with a cost", 100, |count| {
        check(&large::competitors(count), &["mincost q7 == 1", "--rate=1"])
    }),
    (
        "transitions in a chain that share one place",
        1000,
        |steps| check(&large::chain(steps), &[&format!("EF p{steps} == 1")]),
    ),
    ("transitions in a chain on one variable", 1000, |steps| {
        check(
            &large::chain_on_a_variable(steps),
            &[&format!("EF n == {steps}")],
        )
    }),
    ("places of a fork", 3000, |places| {
        check(&large::fork(places), &["EF end == 1"])
    }),
    (
        "models in a baseline from a moved folder",
        500,
        moved_baseline,
    ),
];

pub fn table() {
    header("what grows | size | time | ten times the size | ratio");
    for (name, size, seconds) in CASES {
        let [small, large] = [size, 10 * size].map(seconds);
        println!(
            "| {name} | {size} | {:.0} ms | {:.0} ms | {:.1} |",
            1000.0 * small,
            1000.0 * large,
            large / small
        );
    }
}
