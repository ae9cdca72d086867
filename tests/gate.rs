//! A script can trust the exit code: `--expect`, baselines and JUnit fail when they should.

mod common;

use std::collections::BTreeSet;
use std::os::unix::fs::symlink;

use common::{Folder, example, piped, terminate};

const ENDLESS: &str =
    "initially { int x; } transition t [1,1] when (true) { x++; } check EF x < 0\n";

/// `AG not bad` holds exactly for `a < 5`, and `mincost over` is 5 for `a <= 5`.
fn race(domain: &str, queries: &str) -> String {
    format!(
        "parameters {domain}
         initially {{ bool bad, over; }}
         transition t [5, 5] when (not bad and not over) {{ over = true; }}
         transition u [10 - a, 10 - a] when (not over and not bad) {{ bad = true; }}
         cost_rate 1\n{queries}\n"
    )
}

fn safe() -> String {
    race("a < 5", "check AG not bad // expect: all")
}

fn unsafe_net() -> String {
    race("a <= 9", "check AG not bad // expect: all")
}

/// For each test case of `junit.xml`: its file, and `passed` or the element that says otherwise. Checks
/// that no two have one name, and that the report agrees with the exit `code`.
#[track_caller]
fn verdicts(folder: &Folder, code: i32) -> Vec<String> {
    let text = folder.read("junit.xml");
    let document = roxmltree::Document::parse(&text).unwrap();
    let named = |tag| {
        document
            .descendants()
            .filter(move |node| node.has_tag_name(tag))
    };
    let suite = named("testsuite").next().unwrap();
    for (total, tag) in [
        ("tests", "testcase"),
        ("failures", "failure"),
        ("errors", "error"),
        ("skipped", "skipped"),
    ] {
        assert_eq!(
            suite.attribute(total),
            Some(&*named(tag).count().to_string())
        );
    }
    let implied = if named("failure").count() > 0 {
        1
    } else if named("error").any(|node| !node.has_attribute("type")) {
        2
    } else if named("error").count() > 0 {
        3
    } else {
        0
    };
    assert_eq!(code, implied, "{text}");
    let mut names = BTreeSet::new();
    let verdict = |case: roxmltree::Node<'_, '_>| {
        let name = ["classname", "name"].map(|key| case.attribute(key).unwrap().to_owned());
        assert!(names.insert(name), "{text}");
        let tag = case.first_element_child().unwrap().tag_name().name();
        let tag = tag.replace("system-out", "passed");
        format!("{} {tag}", case.attribute("file").unwrap())
    };
    named("testcase").map(verdict).collect()
}

#[test]
fn another_domain_is_another_answer() {
    for (query, before, after, words) in [
        (
            "AG not bad",
            "a < 5",
            "a <= 9",
            "grown, and it does not hold at a = ",
        ),
        ("AG not bad", "a <= 9", "a < 5", "shrunk"),
        ("EF bad", "a <= 3", "a <= 4", "grown"),
        ("mincost over", "a <= 6", "a <= 7", "grown"),
    ] {
        let net = |domain| race(domain, &format!("check {query}"));
        let folder = Folder::with(&[("n.cts", &net(before))]);
        folder
            .shell("pctpn check n.cts --json > old.json && pctpn batch n.cts -o old.jsonl")
            .exits(0);
        for (domain, code) in [(before, 0), (after, 1)] {
            folder.write("n.cts", &net(domain));
            for line in [
                "check n.cts --expect old.json",
                "batch n.cts --baseline old.jsonl",
            ] {
                let output = folder.shell(&format!("pctpn {line}"));
                assert_eq!(
                    (output.code, output.err.contains(words)),
                    (code, code == 1),
                    "{output:?}"
                );
            }
        }
    }
}

#[test]
fn a_saved_answer_has_its_kind_and_its_margin() {
    let net = race("a <= 9", "");
    let compare = |saved: &[&str], asked: &[&str]| {
        let saved = piped("check", &net, &[saved, &["--json"]].concat()).exits(0);
        piped("check", &net, &[asked, &["--expect", &saved]].concat())
    };
    assert!(
        compare(&["minv 5"], &["maxv 5"])
            .err
            .contains("another kind")
    );
    let robust = ["AG not bad", "--robust"];
    compare(&robust, &robust).exits(0);
    compare(&robust, &robust[..1]).exits(1);

    // What a file written by hand leaves out is not compared.
    let mut saved = piped("check", &net, &["maxv 5", "--json"]).json();
    saved
        .as_object_mut()
        .unwrap()
        .retain(|field, _| field != "kind" && field != "domain");
    piped("check", &net, &["maxv 5", "--expect", &saved.to_string()]).exits(0);
}

#[test]
fn a_partial_baseline_holds_to_what_it_had_proved() {
    let net = |bound: &str, date| {
        format!(
            "initially {{ int x, done; }} transition t [1,1] when (true) {{ x++; }}
             transition u [a,a] when (done == 0 and x {bound}) {{ done = 1; }}
             transition v [{date},{date}] when (done == 0) {{ done = 2; }}
             check AG done != 1"
        )
    };
    let folder = Folder::with(&[("n.cts", &net(">= 0", 2))]);
    let batch = "pctpn batch n.cts --max-classes 60 --without all";
    folder.shell(&format!("{batch} -o old.jsonl")).exits(3);
    folder
        .shell(&format!("{batch} --baseline old.jsonl"))
        .exits(0);
    folder.write(
        "n.cts",
        "initially { int done; } transition u [a,a] when (false) { } check AG done != 1",
    );
    let changed = folder.shell(&format!("{batch} --baseline old.jsonl"));
    assert!(
        changed.code == 1 && changed.err.contains("was expected not to"),
        "{changed:?}"
    );
}

#[test]
fn a_new_net_is_named_and_fails_what_is_expected() {
    let folder = Folder::with(&[("m/old.cts", &safe())]);
    folder
        .shell("pctpn batch m -o old.jsonl --expect all")
        .exits(0);
    folder.write("m/new.cts", &unsafe_net());
    let output = folder.shell("pctpn batch m --baseline old.jsonl");
    let line =
        "new: m/new.cts: check AG not bad: it is not in the baseline: true for some valuations\n";
    assert_eq!((output.code, output.err.as_str()), (0, line));
    for expected in ["all", "stated"] {
        let output = folder.pctpn(&["batch", "m", "--expect", expected, "--junit=junit.xml"]);
        assert!(
            output.err.starts_with("not as expected: m/new.cts"),
            "{output:?}"
        );
        assert_eq!(
            verdicts(&folder, output.code),
            ["m/new.cts failure", "m/old.cts passed"]
        );
    }
    folder.shell("pctpn batch m --expect some").exits(0);
    folder.shell("pctpn batch m --expect 'a < 5'").exits(0);
    folder
        .shell("pctpn batch m --expect true --strict")
        .exits(2);
    folder.shell("pctpn batch m --expect al").refused(&["`al`"]);
}

#[test]
fn a_net_that_can_be_read_at_last_is_not_missing() {
    let folder = Folder::with(&[("m/a.cts", "initially {"), ("m/b.cts", "initially {")]);
    folder.shell("pctpn batch m -o old.jsonl").exits(2);
    folder.write("m/a.cts", &safe());
    folder.write("m/b.cts", "initially { }");
    let mended = folder.shell("pctpn batch m --baseline old.jsonl");
    assert!(
        mended.code == 0 && mended.err.contains("new: m/a.cts"),
        "{mended:?}"
    );
    folder
        .shell("rm m/b.cts; pctpn batch m --baseline old.jsonl")
        .exits(1);
}

#[test]
fn each_query_is_compared_with_its_remark() {
    let good = "check AG not bad // expect: a in [0, 5)
                check mincost over; // expect: 5 // by derivation
                graph
                check EF (bad and
                          over) /* expect: none */
                check EF over //expect:some";
    for (queries, code, words) in [
        (good, 0, ""),
        (&good.replace(": 5", ": 4.5"), 1, "the answer is 5"),
        ("check EF over\n// expect: some", 1, "no answer is stated"),
        ("check EF over // expect: sum", 2, "`sum`"),
        ("check EF over // expect: stated", 2, "must state"),
        (
            "check mincost over // expect: all",
            2,
            "goes with a formula",
        ),
        (
            "check EF over // expect: some\ngraph // expect: 3",
            2,
            "only a query",
        ),
    ] {
        let folder = Folder::with(&[
            ("own.cts", &race("a <= 9", queries)),
            ("m/n.cts", &race("a <= 9", "")),
            ("m/n.tctl", queries),
        ]);
        for line in [
            "pctpn check own.cts",
            "pctpn check m/n.cts --query-file m/n.tctl",
            "pctpn batch own.cts",
            "pctpn batch m",
            "for i in 1 2; do pctpn batch m --shard $i/2 -o $i.jsonl; done; pctpn merge ?.jsonl",
        ] {
            let output = folder.shell(&format!("{line} --expect stated"));
            assert!(
                output.code == code && output.err.contains(words),
                "{line}: {output:?}"
            );
        }
    }
}

#[test]
fn a_remark_reaches_the_merge_of_slices_and_may_name_a_file() {
    let folder = Folder::with(&[("safe.cts", &safe()), ("unsafe.cts", &unsafe_net())]);
    for (net, code) in [("safe", 0), ("unsafe", 1)] {
        let slices = format!("for i in 1 2; do pctpn check {net}.cts --slice $i/2 --json; done");
        folder
            .shell(&format!("{slices} | pctpn merge - --expect stated"))
            .exits(code);
    }
    folder.write(
        "m/n.cts",
        &race("a < 5", "check AG not bad // expect: saved.json"),
    );
    for (net, code) in [("safe", 0), ("unsafe", 1)] {
        let save = format!("pctpn check {net}.cts --json > m/saved.json");
        folder
            .shell(&format!("{save}; pctpn batch m --expect stated"))
            .exits(code);
    }
}

#[test]
fn no_net_is_skipped_without_a_word() {
    let folder = Folder::with(&[
        ("m/a.cts", &safe()),
        ("m/.old/b.cts", &safe()),
        ("m/.git/HEAD", ""),
        ("m/mute.cts", &race("a < 5", "")),
        ("elsewhere/c.cts", &unsafe_net()),
    ]);
    for (target, link) in [
        ("../elsewhere", "m/linked"),
        (".", "m/circle"),
        ("absent", "m/gone.cts"),
    ] {
        symlink(target, folder.path(link)).unwrap();
    }
    let expected = [
        "m/a.cts passed",
        "m/gone.cts error",
        "m/linked/c.cts failure",
        "m/.old skipped",
        "m/circle skipped",
        "m/mute.cts skipped",
    ];
    for line in [
        "pctpn batch m",
        "for i in 1 2; do pctpn batch m --shard $i/2 -o $i.jsonl; done; pctpn merge ?.jsonl",
    ] {
        let output = folder.shell(&format!("{line} --expect all --junit junit.xml"));
        assert_eq!(verdicts(&folder, output.code), expected);
        for words in [
            "m/.old is hidden",
            "m/circle is the same folder as m",
            "m/mute.cts has no query",
        ] {
            assert!(output.err.contains(words), "{output:?}");
        }
    }
}

#[test]
fn junit_agrees_with_the_exit_code() {
    let folder = Folder::with(&[("m/bad.cts", "initially {"), ("m/long.cts", ENDLESS)]);
    let batch = |words: &str| {
        let line = format!("pctpn batch {words} --max-classes 20 --junit junit.xml");
        let code = folder.shell(&line).code;
        (code, verdicts(&folder, code).join(", "))
    };
    assert_eq!(batch("m/long.cts"), (3, "m/long.cts error".into()));
    assert_eq!(batch("m -o old.jsonl").0, 2);
    assert_eq!(
        batch("m --baseline old.jsonl"),
        (0, "m/bad.cts skipped, m/long.cts skipped".into())
    );
    assert_eq!(batch("m --baseline old.jsonl --expect none").0, 2);
    assert_eq!(batch("m/bad.cts --baseline old.jsonl").0, 1);

    folder.write("mute.cts", "initially { }");
    assert_eq!(
        batch("mute.cts"),
        (2, "mute.cts skipped, pctpn error".into())
    );
    if std::path::Path::new("/dev/full").exists() {
        assert_eq!(batch("m/long.cts --csv /dev/full -o saved.jsonl").0, 2);
        assert_eq!(folder.read("saved.jsonl").lines().count(), 1);
    }

    folder.write("m/long.cts", &ENDLESS.replace("x++", "x--"));
    let decided = folder.shell("pctpn batch m --baseline old.jsonl");
    assert!(decided.err.starts_with("new: m/long.cts"), "{decided:?}");
}

#[test]
fn each_job_has_a_name_of_its_own() {
    let twice = race("a < 5", "check EF over check EF over");
    let names = [
        "a.b.cts",
        "a_b.cts",
        "a_b_cts/2.cts",
        "x.y/n.cts",
        "x_y/n.cts",
    ];
    let folder = Folder::with(&names.map(|name| (name, twice.as_str())));
    folder.shell("pctpn batch . --junit junit.xml").exits(0);
    assert_eq!(verdicts(&folder, 0).len(), 10);
}

#[test]
fn a_terminated_batch_writes_its_reports() {
    let folder = Folder::with(&[("a.cts", &safe()), ("b.cts", ENDLESS), ("c.cts", &safe())]);
    for (expected, code, first) in [("all", 3, "a.cts passed"), ("none", 1, "a.cts failure")] {
        let output = format!("{expected}.jsonl");
        let arguments = [
            "batch",
            ".",
            "-j1",
            "-o",
            &output,
            "--csv=r.csv",
            "--junit=junit.xml",
            "--expect",
            expected,
        ];
        let child = folder.start_batch(&arguments, &format!("{output}.partial"));
        // The second job starts once the first has been compared.
        common::running_job(&child);
        assert_eq!(terminate(child).code, code);
        assert_eq!(
            verdicts(&folder, code),
            [first, "b.cts skipped", "c.cts skipped", "pctpn error"]
        );
        let csv = folder.read("r.csv");
        let outcomes: Vec<_> = csv
            .lines()
            .map(|line| line.split(',').nth(2).unwrap())
            .collect();
        assert_eq!(outcomes, ["outcome", "exact", "interrupted", "interrupted"]);
        assert!(!folder.path(&output).exists());
    }
}

#[test]
fn a_moved_folder_keeps_its_cases_apart() {
    let folder = Folder::with(&[]);
    for case in 1..=12 {
        let net =
            race(&format!("a <= {case}/4"), "check AG not bad").replace("a <= ", "4 * a <= 4 * ");
        folder.write(&format!("old/case{case}/model.cts"), &net);
    }
    folder
        .shell("pctpn batch old -o old.jsonl && mv old new")
        .exits(0);
    folder
        .shell("pctpn batch new --baseline old.jsonl")
        .is_quiet();
    let output = folder.shell("mv new/case7 new/case70; pctpn batch new --baseline old.jsonl");
    let lines: Vec<_> = output
        .err
        .lines()
        .map(|line| line.split("/model").next().unwrap())
        .collect();
    assert_eq!(
        (output.code, lines),
        (1, vec!["new: new/case70", "changed: old/case7"])
    );
}

#[test]
fn a_stopped_search_for_a_margin_is_partial() {
    let net = "parameters a <= 100 and b <= 100 and c <= 100 initially { int x; }
               transition t [2*a + 3*b, 5*c] when (x == 0) { x = 1; }
               transition u [77, 77] when (x == 0) { x = 2; }";
    let flags = ["EF x == 1", "--robust", "--integer", "--timeout=1"];
    let output = piped("check", net, &[&flags[..], &["--json"]].concat());
    let answer = output.json();
    assert_eq!(
        (output.code, answer["stopped_by"].as_str()),
        (3, Some("timeout"))
    );
    assert!(answer["status"] == "under" && answer["robust"].is_null());
    assert!(
        piped("check", net, &flags)
            .exits(3)
            .contains("the margin of --robust is not known")
    );
}

#[test]
fn notes_say_what_an_answer_leaves_out() {
    let notes = |net: &str, flags: &[&str]| {
        let output = piped("check", net, &[flags, &["--strict"]].concat());
        assert_eq!(output.code, 0, "{output:?}");
        output.err
    };
    let step = |head: &str, interval: &str| {
        format!("{head} initially {{ int x; }} transition t {interval} when (x == 0) {{ x = 1; }}")
    };
    for (head, interval, flags, is_cut) in [
        ("parameters a <= 10", "[a, 5]", &[][..], true),
        ("parameters a <= 1 or a == 7", "[0, 5 - a]", &[], true),
        ("parameters a <= 9, b <= 9", "[a, b]", &[], true),
        ("", "[a + b, 5]", &["--with", "a <= 10"], true),
        ("parameters 2 * a <= 11", "[a, 5]", &["--integer"], false),
        ("parameters a <= 5", "[a, 5]", &[], false),
        ("parameters a <= 9, b", "[a, b]", &[], false),
        ("", "[a, 5]", &[], false),
    ] {
        let notes = notes(&step(head, interval), &[&["EF x == 1"], flags].concat());
        assert_eq!(
            notes.contains("cuts the declared domain"),
            is_cut,
            "{head} {interval}: {notes}"
        );
    }

    let robust = |query| notes(&step("parameters a <= 10", "[a, a]"), &[query, "--robust"]);
    assert!(robust("EF[0, 4] x == 1").contains("the margin 4 reaches past the domain"));
    assert!(robust("EF x == 1").contains("the margin inf reaches past the domain"));
    assert_eq!(robust("EF[0, 6] x == 1 and AG[0, 2] x == 0"), "");

    for query in [
        &["EF x == 1", "--no-trace"][..],
        &["check[no_trace] EF x == 1"],
    ] {
        let flags = [query, &["--gantt", "-"]].concat();
        assert!(notes(&step("", ""), &flags).contains("leaves out the run"));
    }

    let folder = Folder::with(&[("n.cts", &step("parameters a <= 10", "[a, 5]"))]);
    let batch = folder.shell("pctpn batch n.cts --query 'AF x == 1' --expect all");
    assert!(batch.err.starts_with("note: n.cts:1:"), "{batch:?}");
}

#[test]
fn a_parameter_takes_a_value_or_is_swept() {
    let net = "parameters a <= 4 initially { int x; } transition t [a, 9] when (x == 0) { x = 1; }
               cost_rate -3 check maxcost x == 1";
    let folder = Folder::with(&[("n.cts", net)]);
    folder
        .shell("pctpn batch n.cts -D a=1/9,0.5,2..3 --csv r.csv --stats -o r.jsonl")
        .exits(0);
    let csv = folder.read("r.csv");
    let rows: Vec<Vec<_>> = csv.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(
        rows[0].join(" "),
        "net query outcome answer parameters seconds define value lower_bound upper_bound classes memory reductions"
    );
    let values: Vec<_> = rows[1..].iter().map(|row| row[6..8].join(" ")).collect();
    assert_eq!(
        values,
        ["a=1/9 -0.333333333333", "a=0.5 -1.5", "a=2 -6", "a=3 -9"]
    );
    for line in folder.read("r.jsonl").lines() {
        let stats = &serde_json::from_str::<serde_json::Value>(line).unwrap()["stats"];
        assert!(stats["classes"].as_u64() > Some(0) && stats["memory"].as_u64() > Some(1 << 20));
        assert!(stats["reductions"].is_array());
    }

    let converted = "pctpn convert n.cts o.cts -D a=1 -D a=5/2 && pctpn check o.cts";
    assert!(
        folder
            .shell(converted)
            .exits(0)
            .starts_with("maximum cost: -15/2\nparameters: a = 5/2")
    );
    let of_query =
        "pctpn check n.cts 'EF[0, T] x == 1' -D T=2 --json > w.json && pctpn replay n.cts w.json";
    assert!(folder.shell(of_query).exits(0).starts_with("valid run"));
    folder
        .shell("pctpn check n.cts -D a=5")
        .refused(&["domain is empty"]);
    folder
        .shell("pctpn check n.cts -D aa=1")
        .refused(&["did you mean `a`"]);
}

#[test]
fn the_csv_has_the_bounds_of_a_stopped_search() {
    let folder = Folder::with(&[("j.cts", &example("joinery.cts"))]);
    let output =
        folder.shell("pctpn batch j.cts --max-classes 12 --without all --json --csv r.csv");
    let bound = common::number(&output.json()["answer"]["lower_bound"]);
    let csv = folder.read("r.csv");
    let cell = csv.lines().nth(1).unwrap().rsplit(',').nth(1).unwrap();
    assert!(bound.is_integer() && cell == bound.to_string(), "{csv}");
}
