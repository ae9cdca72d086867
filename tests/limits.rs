//! Limits, signals and failing output.

mod common;

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use common::{BINARY, Folder, Output, command, example, piped};
use rustix::process::{Pid, Signal, kill_process};

/// `heap` grows for ever.
const ENDLESS: &str =
    "tr fill [1,1] -> heap\ntr flip [1,1] up -> down\ntr flop [1,1] down -> up\npl up (1)";

const SLOW: &str = "int slow() { int n; while (n < 4000000) { n++; } return 1; }";

#[test]
fn each_limit_gives_a_partial_answer_that_names_the_growing_place() {
    for (limit, reason) in [
        ("--max-classes=500", "classes"),
        ("--timeout=0.3", "timeout"),
        ("--max-memory=48M", "memory"),
    ] {
        for command in [
            &["check", "EF deadlock"][..],
            &["check", "AF heap<0"],
            &["graph"],
        ] {
            let output = piped(
                command[0],
                ENDLESS,
                &[&command[1..], &[limit, "--json"]].concat(),
            );
            let document = output.json();
            assert_eq!(
                (
                    output.code,
                    &document["stopped_by"],
                    &document["likely_unbounded"]
                ),
                (3, &reason.into(), &vec!["heap"].into()),
                "{command:?}: {document}"
            );
            assert!(document["holds"].is_null());
        }
    }
}

#[test]
fn a_signal_gives_a_partial_answer() {
    let folder = Folder::with(&[("net.net", ENDLESS)]);
    for signal in [Signal::INT, Signal::TERM] {
        // The note about the option comes once signals are caught.
        let mut child = command(
            folder.path(""),
            &["check", "net.net", "check[zones] EF deadlock"],
        )
        .spawn()
        .unwrap();
        BufReader::new(child.stderr.as_mut().unwrap())
            .read_line(&mut String::new())
            .unwrap();
        kill_process(Pid::from_child(&child), signal).unwrap();
        assert!(
            Output::of(child.wait_with_output().unwrap())
                .exits(3)
                .starts_with("partial answer: stopped by an interrupt")
        );
    }
}

#[test]
fn a_time_limit_reaches_inside_the_geometry() {
    let thin = "parameters 1000000007*a >= 998244353*b + 1 and 1000000007*a <= 998244353*b + 2 initially { }";
    let boxes: String = (0..26)
        .map(|id| format!("tr t{id} [0,{}] p{id} ->\npl p{id} (1)\n", id + 1))
        .collect();
    for (net, flags) in [
        (thin, ["--integer", "--engine=auto"]),
        (&boxes, ["--rate=1", "--engine=auto"]),
        (&boxes, ["--rate=1", "--engine=ppl"]),
    ] {
        assert!(
            piped(
                "check",
                net,
                &[&["mincost(deadlock)", "--timeout=0.2"][..], &flags].concat()
            )
            .exits(3)
            .contains("the time limit")
        );
    }
    let guards = format!(
        "{SLOW} initially {{ }} for $i = 0, 9999 {{ transition t when (slow() > 0) {{ }} }}"
    );
    assert!(
        piped("check", guards, &["EF false", "--timeout=0.2"])
            .exits(3)
            .contains("the time limit")
    );
    assert!(
        piped("graph", boxes, &["--engine=ppl", "--timeout=0.2"])
            .exits(3)
            .contains("the time limit")
    );
}

#[test]
fn oversized_models_are_refused() {
    for (net, limit) in [
        ("initially { int[100000][100000] v; }".to_owned(), "1048576"),
        (
            "initially { } for $i = 0, 99999 { for $j = 0, 99999 { transition t when (true) { } } }".into(),
            "loop expansion",
        ),
        ("initially { } for $i = 0, 9223372036854775807 { }".into(), "loop expansion"),
        (
            format!(
                "{SLOW} {} initially {{ }}",
                (0..99).map(|id| format!("const int c{id} = slow();")).collect::<String>()
            ),
            "compiling",
        ),
        ("initially { int x; while (true) { x = 0; } }".into(), "steps"),
        (format!("initially {{ int x = {}1; }}", "-(".repeat(50_000)), "nesting"),
        (format!("initially {}", "{".repeat(50_000)), "nesting"),
        (format!("initially {{ int x = {}; }}", "9".repeat(5000)), "digits"),
        ("<TPN>".repeat(50_000), "nesting"),
        ("<TPN><nbTokenColor>99999999</nbTokenColor></TPN>".into(), "colours"),
    ] {
        piped("info", net, &[]).refused(&[limit]);
    }
    let folder = Folder::with(&[]);
    std::fs::File::create(folder.path("huge.xml"))
        .unwrap()
        .set_len(1 << 30)
        .unwrap();
    folder.pctpn(&["info", "huge.xml"]).refused(&["256 MiB"]);
}

#[test]
fn a_closed_pipe_is_silent() {
    let folder = Folder::with(&[("net.net", ENDLESS)]);
    let mut child = command(folder.path(""), &["convert", "-", "-", "--format=xml"])
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    std::io::Write::write_all(&mut child.stdin.take().unwrap(), ENDLESS.as_bytes()).unwrap();
    assert_eq!(
        Output::of(child.wait_with_output().unwrap()),
        Output {
            code: 0,
            out: String::new(),
            err: String::new()
        }
    );
}

#[test]
fn a_full_disk_is_an_error_and_leaves_the_old_file_whole() {
    let folder = Folder::with(&[("net.xml", &example("autosar.xml")), ("out.xml", "old")]);
    let script = "ulimit -f 1; exec \"$0\" convert net.xml out.xml";
    Output::of(
        std::process::Command::new("sh")
            .args(["-c", script, BINARY])
            .current_dir(folder.path(""))
            .output()
            .unwrap(),
    )
    .refused(&["out.xml cannot be written"]);
    assert_eq!(
        (
            folder.read("out.xml").as_str(),
            std::fs::read_dir(folder.path("")).unwrap().count()
        ),
        ("old", 2)
    );
    if let Ok(full) = std::fs::File::options().write(true).open("/dev/full") {
        Output::of(
            command(folder.path(""), &["info", "net.xml"])
                .stdout(Stdio::from(full))
                .output()
                .unwrap(),
        )
        .refused(&["standard output cannot be written"]);
    }
}

#[test]
fn the_class_limit_holds_however_many_successors_a_class_has() {
    let wide: String = (0..300)
        .map(|id| format!("tr t{id} p{id} -> q{id}\npl p{id} (1)\n"))
        .collect();
    for limit in [10, 1000] {
        assert_eq!(
            piped(
                "graph",
                &wide,
                &["--json", &format!("--max-classes={limit}")]
            )
            .json()["classes"],
            limit + 1
        );
    }
}

#[test]
fn a_bounded_counter_is_not_called_unbounded() {
    let suspects = |variables: &str, guard: &str, update: &str| {
        let net = format!(
            "initially {{ int {variables}; }} transition t [1,1] when ({guard}) {{ {update} }}"
        );
        piped(
            "check",
            net,
            &["EF false", "--max-classes=500", "--without=parts", "--json"],
        )
        .json()["likely_unbounded"]
            .to_string()
    };
    assert_eq!(suspects("x", "x >= 0", "x++;"), r#"["x"]"#);
    assert_eq!(
        suspects("x, y", "true", "if (x < 9999) { x++; } y = y + 2;"),
        r#"["y"]"#
    );
    for guard in ["x < 9999", "x != 9999", "9999 >= x + 1", "not (x > 9999)"] {
        assert_eq!(suspects("x", guard, "x = 1 + x;"), "null", "{guard}");
    }
    assert_eq!(suspects("x", "true", "x = (x + 1) % 9999;"), "null");
    assert_eq!(
        suspects("free = 9999, used", "free > 0", "free--, used++;"),
        "null"
    );
    assert_eq!(
        suspects("turns, sum", "turns < 9999", "turns++, sum = sum + 3;"),
        "null"
    );
}

#[test]
fn alternatives_count_across_constraints() {
    let net = |count, each: &dyn Fn(usize) -> String| {
        format!(
            "parameters {} initially {{ }}",
            (0..count).map(each).collect::<Vec<_>>().join(" and ")
        )
    };
    piped(
        "info",
        net(11, &|at| format!("(a{at} < 1 or a{at} > 2)")),
        &[],
    )
    .refused(&["1024 alternatives"]);
    assert_eq!(
        piped("info", net(20, &|at| format!("a != {at}")), &[])
            .exits(0)
            .matches(" or a")
            .count(),
        19
    );
}

#[test]
fn a_stop_inside_ppl_keeps_what_is_known() {
    // The goal is found at once where a <= 1. Elsewhere the next class has 2^26 vertices.
    let net = "initially { int s; int[26] done; }
               transition quick [a, a] when (s == 0) { s = 1; }
               transition slow [1, 1] when (s == 0) { s = 2; }
               transition fork [0, 0] when (s == 2) { s = 3; }
               for $i = 0, 25 { transition part [0, 1 + $i] when (s == 3 and done[$i] == 0) { done[$i] = 1; } }";
    let text = piped("check", net, &["EF s == 1", "--engine=ppl", "--timeout=2"]).exits(3);
    assert!(
        text.contains("parameters: a in [0, 1]\nundecided: a in (1, inf)\nwitness"),
        "{text}"
    );
}

#[test]
fn a_limit_on_addresses_gives_a_refusal_or_a_partial_answer() {
    let copies = |last| {
        format!(
            "initially {{ int x; }} for $i = 0, {last} {{ for $j = 0, 999 {{ transition t when (x) {{ }} }} }}"
        )
    };
    let wide = "initially { int[30] d; } for $i = 0, 29 { transition t [$i, 99 + $i] when (d[$i] == 0) { d[$i] = 1; } }";
    let folder = Folder::with(&[
        ("too-many.cts", &copies(1000)),
        ("many.cts", &copies(600)),
        ("wide.cts", wide),
    ]);
    let run = |arguments: &str| {
        let script =
            format!("ulimit -v 400000; exec \"$0\" check {arguments} 'mincost(deadlock)' --rate 1");
        Output::of(
            std::process::Command::new("sh")
                .args(["-c", &script, BINARY])
                .current_dir(folder.path(""))
                .output()
                .unwrap(),
        )
    };
    run("too-many.cts").refused(&["too-many.cts:1:", "loop expansion"]);
    run("many.cts").refused(&["many.cts", "memory"]);
    for engine in ["auto", "ppl"] {
        let Output { code, out, err } = run(&format!("wide.cts --engine {engine}"));
        assert!(
            (code == 3 && out.contains("the memory limit"))
                || (code == 2 && err.contains("memory")),
            "{out}{err}"
        );
    }
}
