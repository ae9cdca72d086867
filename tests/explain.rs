//! `--explain` says what has become of each reduction, and a stopped search points to it.

mod common;

use common::{Folder, Output, piped};

const UNUSED: &str = "not used by this query";
const LEAST_TIME: &str = "mincost (done == 1)";

/// A job of one task, with `more` from line 4 on.
fn job(more: &str) -> String {
    format!(
        "initially {{ int ready = 1, busy, done, other = 1; }}
transition start when (ready >= 1) {{ ready--; busy++; }}
transition end [3, 3] when (busy >= 1) {{ busy--; done++; }}
{more}
cost_rate 1"
    )
}

fn explained(net: &str, query: &str, flags: &[&str]) -> Output {
    let folder = Folder::with(&[("net.cts", net)]);
    folder.pctpn(&[&["check", "net.cts", query, "--explain"], flags].concat())
}

/// Each reduction's name, and what is said of it.
fn lines(output: &Output) -> Vec<(&str, &str)> {
    let lines = output.err.lines();
    lines
        .filter_map(|line| line.strip_prefix("explain: ")?.split_once(": "))
        .collect()
}

#[track_caller]
fn said_of<'o>(output: &'o Output, reduction: &str) -> &'o str {
    let line = lines(output).into_iter().find(|line| line.0 == reduction);
    line.unwrap_or_else(|| panic!("{output:?}")).1
}

#[test]
fn it_agrees_with_the_statistics_and_leaves_the_answer_alone() {
    let output = explained(&job(""), LEAST_TIME, &["--stats"]);
    let applied = lines(&output)
        .into_iter()
        .filter(|line| line.1 == "applied");
    let names: Vec<&str> = applied.map(|line| line.0).collect();
    assert!(names.contains(&"deadlines"), "{output:?}");
    let statistics = format!("reductions: {}\n", names.join(", "));
    assert!(output.err.contains(&statistics), "{output:?}");
    assert_eq!(
        said_of(&output, "dives"),
        "admitted, but made no difference"
    );
    assert_eq!(output.out, piped("check", job(""), &[LEAST_TIME]).exits(0));
}

#[test]
fn it_has_one_line_for_each_name_that_without_takes() {
    let output = explained(&job(""), LEAST_TIME, &["--without", "all"]);
    let (names, outcomes): (Vec<&str>, Vec<&str>) = lines(&output).into_iter().unzip();
    assert!(
        outcomes
            .iter()
            .all(|own| *own == "switched off by --without")
    );
    let list = format!("some of {}\n", names.join(", "));
    piped("check", job(""), &[LEAST_TIME, "--without", "?"]).refused(&[&list]);
}

#[test]
fn it_names_the_line_and_the_feature_that_keep_a_reduction_out() {
    for (clause, reduction, feature) in [
        ("[priority = 1] odd [1, 1]", "instants", "a priority"),
        ("[speed = done] odd [1, 1]", "timetables", "a stopwatch"),
        ("[allow = done == 0] odd", "deadlines", "`allow`"),
        (
            "odd [done, 9]",
            "instants",
            "an interval that depends on the state",
        ),
    ] {
        let net = job(&format!(
            "transition {clause} when (other >= 1) {{ other--; }}"
        ));
        let output = explained(&net, LEAST_TIME, &["--without", "parts"]);
        let said = said_of(&output, reduction);
        assert!(said.starts_with("kept out: net.cts:4:"), "{said}");
        let cause = format!("transition `odd`: this reduction is not used with {feature}");
        assert!(said.ends_with(&cause), "{said}");
    }
}

#[test]
fn it_names_the_reduction_that_takes_the_place_of_another() {
    let output = explained(&job(""), LEAST_TIME, &[]);
    let said = said_of(&output, "instants");
    assert!(
        said.starts_with("kept out: it gives way to `deadlines`"),
        "{said}"
    );
}

#[test]
fn it_names_a_size_cap() {
    let idle = |index| format!("transition idle{index} when (other >= 2) {{ other--; }}\n");
    let net = job(&(0..1023).map(idle).collect::<String>());
    assert_eq!(
        said_of(
            &explained(&net, LEAST_TIME, &["--without", "views"]),
            "parts"
        ),
        "kept out: there are 1025 transitions, and it takes at most 1024"
    );
}

#[test]
fn no_reduction_enters_the_search_for_the_extreme_of_a_timer() {
    let output = explained(&job(""), "maxc (end)", &[]);
    assert_eq!(output.code, 0, "{output:?}");
    assert!(said_of(&output, UNUSED).contains("zones"));
    for (name, outcome) in lines(&output) {
        let is_out = outcome.starts_with("kept out") || name == UNUSED;
        let keeps_every_run = ["places", "folding", "statistics"].contains(&name);
        assert!(is_out || keeps_every_run, "{name}: {outcome}");
    }
}

#[test]
fn the_reductions_of_other_queries_share_the_last_line() {
    let output = explained(&job(""), "EF (done == 1)", &[]);
    let mut lines = lines(&output);
    let (last, unused) = lines.pop().unwrap();
    assert_eq!(last, UNUSED);
    let mut names: Vec<&str> = unused.split(", ").collect();
    assert!(names.contains(&"work") && names.contains(&"responses"));
    names.extend(lines.iter().map(|line| line.0));
    names.sort_unstable();

    let all = explained(&job(""), LEAST_TIME, &["--without", "all"]);
    let mut expected: Vec<&str> = self::lines(&all).iter().map(|line| line.0).collect();
    expected.sort_unstable();
    assert_eq!(names, expected);
}

#[test]
fn only_a_stopped_search_points_to_it() {
    let stop = [LEAST_TIME, "--max-classes", "1", "--strict"];
    let stopped = piped("check", job(""), &stop);
    assert_eq!(stopped.code, 3);
    assert!(stopped.err.starts_with("note: ") && stopped.err.contains("--explain"));
    assert!(!stopped.out.contains("--explain"));

    let output = explained(&job(""), LEAST_TIME, &stop[1..]);
    assert_eq!(said_of(&output, "deadlines"), "applied");
    assert!(!output.err.contains("note: "), "{output:?}");

    piped("check", job(""), &[LEAST_TIME]).is_quiet();
}

#[test]
fn code_that_is_no_arc_does_not_keep_views_from_the_rest() {
    for (guard, update) in [
        ("other != 0", "other = other - 2;"),
        ("other < 3", "other = other + other;"),
        ("other != 7", "other = 1 / (other - 1);"),
        ("other == 1", "while (other < 9) { other++; }"),
    ] {
        let net = job(&format!(
            "transition odd [9, 9] when ({guard}) {{ {update} }}"
        ));
        let output = explained(&net, LEAST_TIME, &["--without", "parts,folding"]);
        assert_eq!(said_of(&output, "views"), "applied", "{update}");
    }
}

#[test]
fn it_names_what_tells_near_copies_apart() {
    let (plain, safety) = ("[1, 2]", "AG (pc[0] + pc[1] + pc[2] < 9)");
    for (start, interval, more, query, cause) in [
        (
            "0",
            "[1, 2 + $i / 2]",
            "",
            safety,
            "net.cts:2:28: transition `go__2`: it is no copy of `go__0`",
        ),
        (
            "0",
            plain,
            "transition reset when (pc[1] == 1) { pc[1] = 0; }",
            safety,
            "net.cts:3:12: transition `reset`: it tells `pc[1]` from `pc[0]`",
        ),
        (
            "0",
            plain,
            "",
            "AG (pc[0] + pc[1] + 2 * pc[2] < 9)",
            "the query or the cost rate tells `pc[2]` from `pc[0]`",
        ),
        (
            "2",
            plain,
            "",
            safety,
            "the type or the initial value tells `pc[1]` from `pc[0]`",
        ),
    ] {
        let net = format!(
            "initially {{ int[3] pc = {{0, {start}, 0}}; }}
for $i = 0, 2 {{ transition go {interval} when (pc[$i] == 0) {{ pc[$i] = 1; }} }}
{more}"
        );
        let output = explained(&net, query, &[]);
        assert_eq!(said_of(&output, "symmetry"), format!("kept out: {cause}"));
    }
}
