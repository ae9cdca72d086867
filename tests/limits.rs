//! Limits, signals and failing output.

mod common;

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use common::{BINARY, Folder, Output, command, example, piped};
use rustix::process::{Pid, Signal, kill_process};

/// `heap` grows for ever.
const ENDLESS: &str =
    "tr fill [1,1] -> heap\ntr flip [1,1] up -> down\ntr flop [1,1] down -> up\npl up (1)";

/// Its integer hull takes very long to find.
const THIN: &str = "1000000007*a >= 998244353*b + 1 and 1000000007*a <= 998244353*b + 2";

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
    let thin = format!("parameters {THIN} initially {{ }}");
    let boxes: String = (0..26)
        .map(|id| format!("tr t{id} [0,{}] p{id} ->\npl p{id} (1)\n", id + 1))
        .collect();
    for (net, flags) in [
        (&thin, ["--integer", "--engine=auto"]),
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
            &[
                "EF false",
                "--max-classes=500",
                "--without=parts,statistics",
                "--json",
            ],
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
fn a_counter_that_is_fed_through_a_flag_or_a_phase_is_bounded() {
    let suspects = |steps: &[(&str, &str)]| {
        let mut net = "initially { int left = 900, out, phase; bool held; }".to_owned();
        for (index, (guard, update)) in steps.iter().enumerate() {
            net += &format!("transition t{index} [1,1] when ({guard}) {{ {update}; }}");
        }
        let flags = ["AG out <= 900", "--max-classes=200", "--json"];
        piped("check", net, &flags).json()["likely_unbounded"].to_string()
    };
    let take = ("left > 0 and not held", "left--, held = true");
    assert_eq!(suspects(&[take, ("held", "held = false, out++")]), "null");
    assert_eq!(
        suspects(&[take, ("held", "held = not held, out++")]),
        "null"
    );
    let phases = |last| {
        suspects(&[
            ("left > 0 and phase == 0", "left--, phase = 7"),
            ("phase == 7", "phase = 3"),
            ("phase == 3", last),
        ])
    };
    assert_eq!(phases("phase = 0, out++"), "null");
    assert_eq!(phases("phase = 7, out++"), r#"["out"]"#);
    assert_eq!(
        suspects(&[take, ("held", "held = true, out++")]),
        r#"["out"]"#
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

/// Checks that a command under a limit of the system ended with a partial answer or a refusal.
#[track_caller]
fn ends_in_order(output: &Output, cause: &str) {
    let is_partial = output.code == 3 && output.out.contains("partial");
    let is_refused = output.code == 2 && format!("{}{}", output.out, output.err).contains(cause);
    assert!(
        (is_partial || is_refused) && !output.err.contains("panicked"),
        "{output:?}"
    );
}

#[test]
fn every_limit_on_memory_gives_a_partial_answer() {
    let folder = Folder::with(&[("n.net", ENDLESS), ("j.cts", &example("joinery.cts"))]);
    for flag in ["-v", "-d"] {
        for megabytes in (100..=200).step_by(4) {
            let limit = format!("ulimit {flag} {}", megabytes << 10);
            folder
                .shell(&format!("{limit}; pctpn check j.cts"))
                .exits(0);
        }
        for command in [
            "check n.net 'EF deadlock'",
            "graph n.net",
            "batch n.net --query 'EF deadlock'",
        ] {
            let output = folder.shell(&format!("ulimit {flag} 150000; pctpn {command}"));
            ends_in_order(&output, "memory");
        }
    }
}

#[test]
fn an_allocation_that_fails_is_an_error() {
    let wide = "initially { int[30] d; } for $i = 0, 29 { transition t [$i, 99 + $i] when (d[$i] == 0) { d[$i] = 1; } }";
    let folder = Folder::with(&[("wide.cts", wide)]);
    for limit in ["-v 100000", "-v 200000", "-d 50000", "-d 100000"] {
        let output = folder.shell(&format!(
            "ulimit {limit}; pctpn check wide.cts 'mincost deadlock' --rate 1 --engine ppl --max-memory 9G"
        ));
        ends_in_order(&output, "memory");
    }
}

#[test]
fn a_limit_on_processor_time_is_a_time_limit() {
    let folder = Folder::with(&[
        ("n.net", ENDLESS),
        ("thin.cts", &format!("parameters {THIN} initially {{ }}")),
    ]);
    let search = folder.shell("ulimit -t 3; pctpn check n.net 'EF deadlock'");
    assert!(search.exits(3).contains("stopped by the time limit"));
    folder
        .shell("ulimit -t 3; pctpn info thin.cts --integer")
        .refused(&["ulimit -t"]);
}

#[test]
fn a_limit_on_processes_gives_a_refusal() {
    use std::os::unix::process::CommandExt;
    let folder = Folder::with(&[("n.net", ENDLESS)]);
    folder
        .shell("cp \"$(command -v pctpn)\" . && chmod -R a+rX .")
        .exits(0);
    for command in [
        "check n.net 'EF deadlock'",
        "graph n.net",
        "batch n.net --query 'EF deadlock'",
    ] {
        let mut shell = std::process::Command::new("bash");
        let line = format!("ulimit -u 1; exec ./pctpn {command} --max-classes 99");
        shell.args(["-c", &line]).current_dir(folder.path(""));
        // The limit does not bind root.
        if rustix::process::geteuid().is_root() {
            shell.uid(65534);
        }
        ends_in_order(
            &Output::of(shell.output().unwrap()),
            "Resource temporarily unavailable",
        );
    }
}

#[test]
fn limits_hold_before_and_after_the_search() {
    let many =
        "initially { int x; } for $i = 0, 600 { for $j = 0, 999 { transition t when (x) { } } }";
    for command in [&["check", "EF x == 1"][..], &["graph"]] {
        let output = piped(
            command[0],
            many,
            &[&command[1..], &["--timeout=0.01", "--json"]].concat(),
        );
        assert_eq!(
            (output.code, output.json()["stopped_by"].as_str()),
            (3, Some("timeout"))
        );
    }
    let net = "parameters a, b initially { }";
    let compared = piped(
        "check",
        net,
        &["EF true", "--integer", "--timeout=0.5", "--expect", THIN],
    );
    assert!(
        compared.err.contains("the answer is not compared"),
        "{compared:?}"
    );
    assert!(compared.exits(3).starts_with("result: true for all"));
}

#[test]
fn a_signal_ends_a_write_that_nobody_reads() {
    let folder = Folder::with(&[("j.cts", &example("joinery.cts"))]);
    folder.shell("mkfifo pipe").exits(0);
    let mut child = command(folder.path(""), &["check", "j.cts", "--gantt", "pipe"])
        .spawn()
        .unwrap();
    let mut answer = BufReader::new(child.stdout.take().unwrap());
    answer.read_line(&mut String::new()).unwrap();
    while child.try_wait().unwrap().is_none() {
        kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    assert!(!child.wait().unwrap().success());
}
