//! Large inputs get right answers, and a stop in the middle of one gives a partial answer.

mod common;
#[path = "../benches/families/large.rs"]
mod large;

use common::{Folder, answer, contains, piped};
use num_rational::BigRational;

fn fraction(top: usize, bottom: usize) -> BigRational {
    BigRational::new(top.into(), bottom.into())
}

/// The value of an exact answer, and how many firings its witness has.
#[track_caller]
fn value_and_firings(net: &str, query: &str) -> (String, usize) {
    let output = piped("check", net, &[query, "--json"]);
    assert_eq!(output.code, 0, "{}", output.err);
    let document = output.json();
    let value = document["value"]
        .as_str()
        .map_or(document["holds"].to_string(), str::to_owned);
    (
        value,
        document["witness"]["steps"].as_array().unwrap().len(),
    )
}

#[test]
fn a_chart_has_a_bar_for_each_task_of_a_long_run() {
    let folder = Folder::with(&[("net.cts", &large::long_run(3000))]);
    folder
        .pctpn(&["check", "net.cts", "--gantt", "chart.svg"])
        .exits(0);
    let chart = folder.read("chart.svg");
    assert_eq!(chart.matches("<title>ea: from ").count(), 3000);
    assert!(chart.contains("<title>eb: from 5999 to 6000</title>"));
}

#[test]
fn a_plot_shows_each_of_many_squares() {
    let folder = Folder::with(&[("net.cts", &large::squares(18))]);
    let output = folder.pctpn(&["check", "net.cts", "--plot", "plot.svg", "--json"]);
    assert_eq!(output.code, 0, "{}", output.err);
    let region = &output.json()["region"];
    for (a, b) in (0..35).flat_map(|a| (0..35).map(move |b| (a, b))) {
        let middle = |name: &str| fraction(2 * if name == "a" { a } else { b } + 1, 2);
        assert_eq!(
            contains(region, &middle),
            a % 2 == 0 && b % 2 == 0,
            "{a}, {b}"
        );
    }
    let borders = folder
        .read("plot.svg")
        .matches("stroke=\"#0072B2\" stroke-width=\"2\"")
        .count();
    assert!(borders >= 4 * 18 * 18, "{borders}");
}

#[test]
fn the_witness_of_a_value_that_improves_at_each_step_is_the_last() {
    let net = large::counter(20_000);
    assert_eq!(value_and_firings(&net, "maxv n"), ("20000".into(), 20_000));
    assert_eq!(
        value_and_firings(&net, "minv 5 - n"),
        ("-19995".into(), 20_000)
    );
    assert_eq!(
        value_and_firings(&net, "mincost n >= 0"),
        ("-20000".into(), 20_000)
    );
}

#[test]
fn a_rate_may_take_thousands_of_values() {
    let net = large::rates(3000);
    for (query, expected) in [
        (
            "mincost x == 1",
            "minimum cost: 0\nparameters: a = 0 (integers)",
        ),
        (
            "maxcost x == 1",
            "maximum cost: 5998\nparameters: a = 2999 (integers)",
        ),
        (
            "EF (x == 1 and cost <= 1500)",
            "result: true for some valuations\nparameters: a in [0, 1500] (integers)",
        ),
    ] {
        assert_eq!(answer(&net, query, &["--integer"]), expected);
    }
    let function = answer(&net, "mincost x == 1", &["--integer", "--function"]);
    let pieces = function
        .lines()
        .filter_map(|line| line.trim().strip_prefix("a = ")?.split_once(':'));
    let pieces: Vec<_> = pieces.collect();
    assert_eq!(pieces.len(), 3000);
    assert!(pieces.iter().all(|(rate, cost)| *rate == cost.trim()));
}

#[test]
fn a_domain_may_have_1024_parts() {
    let net = large::points(1024);
    let output = piped("check", &net, &["EF (x == 1 and cost <= 700)", "--json"]);
    assert_eq!(output.code, 0, "{}", output.err);
    let region = &output.json()["region"];
    assert_eq!(region.as_array().unwrap().len(), 701);
    for (halves, is_inside) in [(0, true), (1, false), (1400, true), (1402, false)] {
        assert_eq!(contains(region, &|_| fraction(halves, 2)), is_inside);
    }
    assert_eq!(
        answer(&net, "maxcost x == 1", &[]),
        "maximum cost: 1023\nparameters: a = 1023"
    );
    assert_eq!(
        answer(&net, "EF x == 1", &["--integer"]),
        "result: true for all valuations\nparameters: a in [0, 1023] (integers)"
    );
    piped("check", large::points(1025), &["EF x == 1"]).refused(&["1024 alternatives"]);
}

#[test]
fn intervals_join_unless_both_lack_the_point_where_they_meet() {
    for (domain, expected) in [
        ("a < 1 or a > 1", "a in [0, 1)\n         or a in (1, inf)"),
        ("a > 1 or a < 1 or a == 1", "a in [0, inf)"),
        (
            "a >= 2 and a <= 3 or a <= 1 or a > 1 and a < 3",
            "a in [0, 3]",
        ),
    ] {
        let net = format!("parameters {domain} initially {{ }}");
        let expected = format!("result: true for all valuations\nparameters: {expected}");
        assert_eq!(answer(net, "EF true", &[]), expected);
    }
}

#[test]
fn one_of_a_thousand_transitions_takes_the_token() {
    let net = large::competitors(1000);
    assert_eq!(value_and_firings(&net, "EF q777 == 1"), ("true".into(), 1));
    assert_eq!(answer(&net, "AG q7 + q8 + p <= 1", &[]), "result: true");
    assert!(
        piped("graph", &net, &[])
            .exits(0)
            .starts_with("classes: 1001\nedges: 1000\n")
    );
}

#[test]
fn the_cheapest_of_many_competitors_wins() {
    let competitor = |i: usize| {
        let cost = 2 * (300 - i);
        format!(
            "transition [cost = {cost}] t{i} ]{i},{}] when (q == 0) {{ q = {i}; }}\n",
            i + 40
        )
    };
    let net = "initially { int q; int x; } transition bystander [a,a] when (x == 0) { x = 1; }\n"
        .to_owned()
        + &(1..=300).map(competitor).collect::<String>();
    // `t1` must fire by 41, so the last that can is `t40`.
    assert_eq!(
        answer(
            &net,
            "mincost q > 0 and x == 0",
            &["--rate=1", "--with", "a <= 50"]
        ),
        "minimum cost: 560 (not attained)\nparameters: a in (40, 50]"
    );
}

#[test]
fn a_long_chain_is_fired_to_its_end() {
    for (net, goal) in [
        (large::chain(10_000), "p10000 == 1"),
        (large::chain_on_a_variable(10_000), "n == 10000"),
    ] {
        assert_eq!(
            value_and_firings(&net, &format!("EF {goal}")),
            ("true".into(), 10_000)
        );
        assert_eq!(
            answer(&net, &format!("EF[0,9999] {goal}"), &[]),
            "result: false"
        );
    }
}

#[test]
fn a_place_that_many_share_restarts_and_enables_clocks() {
    // Each step takes the token of `shared` for an instant, so `timer` fires only after the last.
    let net = large::chain(300) + "tr timer [3,3] shared -> late\n";
    let text = answer(net, "mincost late == 1", &["--rate=1"]);
    assert_eq!(text, "minimum cost: 303");
    // Here the shared place is what a waiting transition lacks.
    let steps = (0..300).map(|i| format!("tr take{i} [1,1] p{i} free -> p{} busy\n", i + 1));
    let net = steps.collect::<String>() + "tr give [2,2] busy -> free\npl p0 (1)\npl free (1)";
    let text = answer(net, "mincost p300 == 1", &["--rate=1"]);
    assert_eq!(text, "minimum cost: 898");
}

#[test]
fn a_guard_that_fails_is_an_error_in_a_large_net_too() {
    let net = large::chain_on_a_variable(300)
        + "transition odd when (10 / (n - 200) > 99 and n == 250) { }";
    piped("check", net, &["EF n == 300"]).refused(&["`odd`", "division by zero"]);
}

#[test]
fn a_wide_fork_is_joined() {
    let net = large::fork(30_000);
    assert_eq!(value_and_firings(&net, "EF end == 1"), ("true".into(), 2));
    assert_eq!(
        answer(&net, "mincost end == 1", &["--rate=1"]),
        "minimum cost: 2"
    );
}

#[test]
fn a_stop_among_many_parts_gives_a_partial_answer() {
    let endless = "initially { int n; } transition tick [1,1] when (true) { n++; }";
    let net = large::points(1024).replace(
        "initially { int x; }",
        &endless.replace("int n;", "int n; int x;"),
    );
    for (limit, cause) in [
        ("--timeout=0.3", "the time limit"),
        ("--max-classes=2000", "class"),
    ] {
        let text = piped("check", &net, &["EF n < x - 1", "--without=all", limit]).exits(3);
        let first = text.lines().next().unwrap();
        assert!(
            first.starts_with("partial answer") && first.contains(cause),
            "{first}"
        );
    }
}

#[test]
fn a_stopped_maximum_has_the_witness_of_its_value() {
    let output = piped(
        "check",
        large::counter(1_000_000),
        &["maxv n", "--max-classes=5000", "--json"],
    );
    let document = output.json();
    assert_eq!(
        (output.code, &document["stopped_by"]),
        (3, &"classes".into())
    );
    let firings = document["witness"]["steps"].as_array().unwrap().len();
    assert!(firings > 4000);
    assert_eq!(document["value"], firings.to_string());
}

#[test]
fn a_witness_repeats_a_cycle_for_up_to_50000_firings() {
    let net = "initially { int s; }
        transition [cost = -1] earn [1,1] when (s == 0) { }
        transition stop when (s == 0) { s = 1; }";
    let query = |cost| format!("EF (s == 1 and cost <= -{cost})");
    assert_eq!(
        value_and_firings(net, &query(49_999)),
        ("true".into(), 50_000)
    );
    let output = piped("check", net, &[&query(50_000)]);
    assert!(
        output.err.contains("more than 50000 firings"),
        "{}",
        output.err
    );
    assert_eq!(output.exits(0), "result: true\n");
}

#[test]
fn times_may_have_a_thousand_digits_in_every_format() {
    let tina = "pl p (1)\ntr t [TIME,TIME] p ->";
    let pnml = "<pnml><net id='n' type='http://www.laas.fr/tina/tpn'><page id='g'>
        <place id='p'><initialMarking><text>1</text></initialMarking></place>
        <transition id='t'><delay><interval><cn>TIME</cn><cn>TIME</cn></interval></delay></transition>
        <arc id='a' source='p' target='t'/></page></net></pnml>";
    let time = "9".repeat(1000);
    for net in [tina, pnml] {
        let text = answer(net.replace("TIME", &time), "mincost p == 0", &["--rate=1"]);
        assert_eq!(text, format!("minimum cost: {time}"));
        let longer = net.replace("TIME", &format!("{time}9"));
        piped("check", longer, &["EF p == 0"]).refused(&["1000 digits"]);
    }
}
