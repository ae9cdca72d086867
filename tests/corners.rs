//! Known answers where two features meet. The nets are in `nets/corners`.

mod common;

use common::{Folder, Output, ROOT, answer, contains, pctpn, piped};
use num_rational::BigRational;
use serde_json::{Value, json};

fn path(name: &str) -> String {
    format!("{ROOT}/tests/nets/corners/{name}.cts")
}

fn check(name: &str, query: &str, flags: &[&str]) -> Output {
    let net = path(name);
    pctpn(&[&["check", &net, query, "--json", "--timeout=100"], flags].concat())
}

/// With all reductions, and with none.
#[track_caller]
fn expect(name: &str, query: &str, field: &str, expected: Value) {
    for flags in [&[][..], &["--without=all"]] {
        let output = check(name, query, flags);
        assert_eq!(output.code, 0, "{name} {flags:?}: {}", output.err);
        assert_eq!(output.json()[field], expected, "{name} {flags:?}");
    }
}

#[test]
fn bounded_sees_the_state_from_a_function() {
    expect("bounded-in-function", "EF alarm", "holds", json!(true));
    let net = "initially { int x = 5; bool small = bounded(4); bool large = bounded(5); }";
    assert_eq!(answer(net, "EF (large and not small)", &[]), "result: true");
    let net = "bool f() { return bounded(1); } const int N = f(); initially { int x; }";
    piped("info", net, &[]).refused(&["must be constant"]);
}

#[test]
fn a_write_through_a_reference_is_a_write() {
    expect("reference-zeno", "AF[0,5] y == 1", "holds", json!(false));
}

#[test]
fn an_intermediate_state_restarts_clocks_in_other_parts() {
    expect("shared-bus", "AG miss == 0", "holds", json!(false));
    expect("given-back", "EF m == 0", "holds", json!(false));
    expect("invariant-guard", "EF done == 1", "holds", json!(false));
}

#[test]
fn a_query_does_not_see_an_intermediate_state() {
    let query = "maxdelay (load == 8) --> (load / n == 0)";
    expect("delay-intermediate", query, "value", json!("4"));
}

#[test]
fn any_firing_enters_the_goal_again() {
    expect("negative-rate", "mincost (done >= 1)", "value", json!("-2"));
    assert_eq!(
        check("earning", "mincost (up)", &[]).json()["value"],
        "-inf"
    );
}

#[test]
fn the_alternatives_of_a_goal_keep_their_meaning() {
    expect(
        "early-end",
        "mincost (a == 1 or b == 1)",
        "value",
        json!("-5"),
    );
    let query = "AG (i < 2 and a[i] == 0 and y < 5)";
    expect("guarded-index", query, "holds", json!(false));
}

#[test]
fn a_bound_on_the_cost_does_not_trust_a_wide_range() {
    expect("no-gain", "mincost (done >= 1)", "value", json!("3"));
    let query = "mincost (q >= 1 and x != 0)";
    expect("negative-place", query, "value", json!("2"));
    let output = check(
        "wide-price",
        "mincost (done >= 1)",
        &["--assume-nonnegative"],
    );
    assert_eq!(output.json()["value"], "1");
}

#[test]
fn an_overflow_that_needs_a_missed_deadline_is_not_reported() {
    expect(
        "false-overflow",
        "mincost (done >= 8)",
        "value",
        json!("13"),
    );
}

#[test]
fn a_run_ends_where_time_stops_and_nothing_can_fire() {
    expect("stop-after-yielding", "AF done == 1", "holds", json!(false));
    expect("stop-open-and-closed", "AF done == 1", "holds", json!(true));
    expect(
        "stop-before-window",
        "AF@(2,5] x == 1",
        "holds",
        json!(false),
    );
    expect("stop-before-window", "AF[2,5] x == 1", "holds", json!(true));
    let at_zero = json!([[{"terms": {"a": "1"}, "op": "==", "bound": "0"}]]);
    let query = "A (p == 1) U[a,5] (q == 1)";
    expect("stop-never-reached", query, "region", at_zero);
}

#[test]
fn time_may_stop_before_an_interval_without_an_upper_bound_opens() {
    let net = "initially { int done; }
        transition [allow = 0] stop [3,3] when (true) { }
        transition finish [a,inf) when (done == 0) { done = 1; }";
    assert_eq!(
        answer(net, "AF done == 1", &[]),
        "result: true for some valuations\nparameters: a in [0, 3]"
    );
}

#[test]
fn a_deadline_forces_a_move_although_its_transition_cannot_fire() {
    expect(
        "blocked-deadline",
        "avoid (bad == 1)",
        "holds",
        json!(false),
    );
    expect("dates-allow", "control (g == 1)", "holds", json!(true));
}

#[test]
fn costs_make_a_game_timed() {
    expect("untimed-costs", "control (q == 1)", "game", json!("clocks"));
}

#[test]
fn every_delay_of_a_game_on_dates_runs_out() {
    for name in ["dates-strategy", "dates-unbounded"] {
        let answer = check(name, "control (done)", &[]).json();
        assert_eq!(
            (&answer["game"], &answer["holds"]),
            (&json!("dates"), &json!(true))
        );
        assert!(answer["strategy"].to_string().len() < 1000, "{answer}");
    }
    // The environment picks a delay that ends in the wrong phase.
    let net = "initially { int phase, outcome; }
        transition tick [1,1] when (true) { phase = 1 - phase; }
        transition [control=u] arrive [0,inf) when (outcome == 0) { outcome = 1 + phase; }";
    assert_eq!(
        answer(net, "control (outcome == 1)", &["--timeout=100"]),
        "game: on dates\nresult: false"
    );
}

#[test]
fn a_loop_in_no_time_does_not_run_a_delay_out() {
    let net = "initially { bool done; }
        transition [control=u] spin [0,1] when (true) { }
        transition [control=u] arrive [1,inf) when (not done) { done = true; }";
    assert_eq!(
        answer(net, "control (done)", &["--timeout=100"]),
        "game: on dates\nresult: false"
    );
}

#[test]
fn a_losing_play_may_loop_in_ever_less_time() {
    let answer = check("zeno-play", "check[zones] control (s == 1)", &[]).json();
    assert_eq!(answer["witness"]["loop_from"], 0, "{answer}");
}

#[test]
fn a_strategy_tells_twin_markings_apart() {
    let query = "control (done == 1 and (quick or not quick))";
    let answer = check("twin-markings", query, &["--rate=1"]).json();
    let states = answer["strategy"]["states"].as_array().unwrap();
    let markings: Vec<&Value> = states.iter().map(|state| &state["marking"]).collect();
    assert!(markings.contains(&&json!({"m": "1"})), "{answer}");
    assert!(
        markings.contains(&&json!({"m": "1", "quick": "1"})),
        "{answer}"
    );
}

#[test]
fn a_plan_is_in_units_of_time() {
    let text = pctpn(&["check", &path("plan-with-speed"), "control (x == 1)"]).exits(0);
    assert!(text.contains("plan job in 2\n"), "{text}");
}

#[test]
fn maxc_reads_the_clock_in_any_net() {
    for (name, query, value) in [
        ("maxc-parameter", "maxc job when (n == 1)", "1"),
        ("maxc-priority", "maxc high when (s == 1)", "2"),
        ("maxc-speed", "maxc job when (irq == 1)", "3"),
    ] {
        expect(
            name,
            &format!("check[zones] {query}"),
            "value",
            json!(value),
        );
    }
}

#[test]
fn a_long_cycle_is_a_cycle() {
    let output = check(
        "long-cycle",
        "maxdelay (served == 0) --> (served == 1)",
        &[],
    );
    assert_eq!((output.code, &output.json()["value"]), (0, &json!("inf")));
}

#[test]
fn ihc_keeps_the_valuations_between_integers() {
    let query = "check[ihc] EF goal == 1";
    let answer = check("ihc-segment", query, &["--engine=constraints"]).json();
    let halves = |_: &str| BigRational::new(3.into(), 2.into());
    let is_undecided = answer
        .get("undecided")
        .is_some_and(|own| contains(own, &halves));
    assert!(
        contains(&answer["region"], &halves) || is_undecided,
        "{answer}"
    );
}

#[test]
fn ihc_does_not_hide_a_limit() {
    let query = "check[ihc] (E (x == 0) U (x == 1)) or EF (n == 20000)";
    let output = check("ihc-label", query, &["--max-classes=5000"]);
    assert_eq!(output.json()["stopped_by"], "classes");
}

#[test]
fn a_merged_cost_of_minus_infinity_has_no_lower_bound() {
    let slice = |share| {
        let flags = ["--slice", share, "--max-classes=200"];
        check("merge-bound", "mincost (g == 1)", &flags).out
    };
    let [a, b, c] = ["1/3", "2/3", "3/3"].map(slice);
    let folder = Folder::with(&[("a", &a), ("b", &b), ("c", &c)]);
    let merged = folder.pctpn(&["merge", "a", "b", "c", "--json"]).json();
    assert_eq!(
        (&merged["value"], &merged["status"]),
        (&json!("-inf"), &json!("over"))
    );
    assert_eq!(merged.get("lower_bound"), None);
}

#[test]
fn the_priorities_of_tina_block() {
    let window = "tr a [2,5] p -> q\ntr b [1,4] p -> r\npr a > b\npl p (1)";
    let latest = |goal: &str| {
        let query = format!("maxcost ({goal})");
        let answer = piped("check", window, &[&query, "--rate=1", "--json"]).json();
        (answer["value"].clone(), answer["attained"].clone())
    };
    assert_eq!(latest("r == 1"), (json!("2"), json!(false)));
    assert_eq!(latest("q == 1"), (json!("4"), json!(true)));
    piped("replay", window, &["b@3/2"]).exits(0);
    assert!(
        piped("replay", window, &["b@2"])
            .exits(1)
            .contains("blocked by `a`")
    );
    assert!(
        piped("graph", window, &["--format=dot"])
            .exits(0)
            .contains("digraph")
    );

    let chain = "tr a p -> q\ntr b never -> never\ntr c p -> r\npr a > b\npr b > c\npl p (1)";
    assert_eq!(answer(chain, "EF r == 1", &[]), "result: false");
    let cycle = format!("{chain}\ntr d p -> r\npr c > d\npr c > a");
    piped("info", cycle, &[]).refused(&["<stdin>:", "cycle", "above itself"]);
}

#[test]
fn replay_reads_a_run_as_check_prints_it() {
    let net = "initially { int s; }
        transition start [a,a] when (s == 0) { s = 1; }
        transition spin [2,2] when (s == 1) { }";
    let printed = piped("check", net, &["AF s == 2", "--with=2*a==3"]).exits(0);
    assert!(
        printed.contains("these firings repeat for ever:"),
        "{printed}"
    );
    let verdict = piped("replay", net, &[&printed]).exits(0);
    assert!(verdict.starts_with("valid run: a = 3/2"), "{verdict}");
    let replay = |run: &str| piped("replay", net, &[run, "--with=a==1"]);
    replay("  start@1\n  these firings repeat for ever:\n  spin@3\n").exits(0);
    replay("start@1\ntime passes until 3").exits(0);
    replay("start@1\ntime passes until 7/2").exits(1);
    replay("start@1\ntime passes for ever").exits(1);
    replay("these firings repeat for ever: start@1").exits(1);
    replay("start@1\nthen time stops: a transition is due").exits(1);
    replay("start@1 time passes for ever spin@3").refused(&["the end of the run"]);
    replay(&printed.repeat(2)).refused(&["a second run"]);
}

#[test]
fn a_nested_formula_is_refused_as_nested() {
    let net = "initially { int req; } transition ask [0,1] when (req == 0) { req = 1; }";
    for query in [
        "AG (req == 1 => AF req == 2)",
        "AG (not (req == 1) or (AF[0,3] (req == 2)))",
        "AG ((req == 1) --> (req == 2))",
    ] {
        piped("check", net, &[query]).refused(&["do not nest", "`(p) --> (q)`"]);
    }
    piped("check", net, &["EF (req == 1 and EF req == 2)"]).refused(&["do not nest", "`EF`"]);
}

#[test]
fn a_half_open_interval_may_stand_inside_parentheses() {
    let net = "initially { int n; } transition t [1,1] when (n == 0) { n = 1; }";
    for interval in ["@(0,1]", "[0,2)", "]0,2[", "]0,1]"] {
        let query = format!("(EF n == 5) or ((n == 0) -->{interval} (true))");
        assert_eq!(answer(net, &query, &[]), "result: true");
    }
}

#[test]
fn bounded_sees_no_variable_before_its_declaration() {
    for start in [
        "initially { int y = bounded(1); int x = 3; }",
        "int small() { return bounded(1); } initially { int y = small(); int x = 3; }",
    ] {
        let net = format!("{start} transition t [1,1] when (x >= 1) {{ x--; }}");
        for flags in [&[][..], &["--without=all"]] {
            assert_eq!(answer(&net, "AG y == 1", flags), "result: true");
        }
    }
}

#[test]
fn a_conjunct_of_the_goal_shields_the_next_in_a_view() {
    let net = "initially { int s; int n; }
        transition a [1,2] when (s == 0) { s = 1; n += 2; }
        transition b [1,2] when (s == 1) { s = 2; n += 1; }
        cost_rate 1";
    let found = answer(net, "mincost (s == 2 and 6 / n == 2)", &[]);
    assert!(found.contains("cost: 2"), "{found}");
}

#[test]
fn an_error_counts_only_within_the_horizon() {
    let net = "initially { int left = 2; int i; int[2] a; }
        transition put [5,5] when (left >= 1) { left--; i++; }";
    assert_eq!(answer(net, "AG[0,7] a[i] == 0", &[]), "result: true");
    piped("check", net, &["AG[0,10] a[i] == 0"]).refused(&["index"]);
}

#[test]
fn several_unbounded_delays_run_out_one_after_another() {
    for count in 1..=3 {
        let net = format!(
            "initially {{ bool[{count}] done; }}
             transition tick [1,1] when (true) {{ }}
             for $i = 0, {count} - 1 {{
                 transition [control = u] arrive [0,inf) when (not done[$i]) {{ done[$i] = true; }}
             }}"
        );
        let all = format!("control (forall i = 0, {count} - 1 : (done[i]))");
        for query in ["control (done[0])", &all] {
            let answer = piped("check", &net, &[query, "--json", "--timeout=100"]).json();
            assert_eq!(answer["game"], "dates", "{net}");
            assert_eq!(answer["holds"], true, "{net}");
        }
    }
}

#[test]
fn the_least_reading_of_a_clock_without_a_deadline_is_found_beside_a_loop() {
    let net = "initially { int done, ticks; }
        transition tick [1,1] when (true) { ticks = min(ticks + 1, 3); }
        transition t [2,inf) when (done == 0) { done = 1; }";
    let found = answer(
        net,
        "check[zones] minc t when ticks == 3",
        &["--timeout=100"],
    );
    assert!(found.starts_with("minimum value: 3"), "{found}");
}

#[test]
fn a_limit_does_not_move_a_game_from_dates_to_clocks() {
    let net = "initially { int waiting = 2, arrived, served; }
        transition [intermediate { waiting--; }, control = u] arrive [0,inf) when (waiting >= 1) {
            waiting--; arrived++; }
        transition [intermediate { arrived--; }, allow = served < 9] serve [1,3] when (arrived >= 1) {
            arrived--; served++; }
        transition tick [1,1] when (true) { }";
    for limit in (1..30).chain([100_000]) {
        let flag = format!("--max-classes={limit}");
        let answer = piped("check", net, &["control (served >= 1)", "--json", &flag]).json();
        assert_eq!(answer["game"], "dates", "{limit}");
        let is_exact = answer["status"] == "exact";
        assert!(
            answer["holds"] == true || (!is_exact && limit < 30),
            "{answer}"
        );
    }
}

#[test]
fn the_environment_cannot_pick_a_delay_beyond_a_standstill() {
    for (parameters, speed) in [("", ""), ("parameters a <= 3", ", speed = 1 - done")] {
        let net = format!(
            "{parameters}
             initially {{ int done; }}
             transition [allow = done == 1] held [1,1] when (true) {{ }}
             transition [control = u{speed}] arrive [1,2] when (done == 0) {{ done = 1; }}"
        );
        for query in ["AF (done == 1)", "control (done == 1)"] {
            let answer = piped("check", &net, &[query, "--json"]).json();
            assert_eq!(answer["holds"], true, "{query}\n{net}");
        }
    }
}

#[test]
fn an_error_that_only_one_case_of_a_look_up_meets_is_reported() {
    let net = "const int[2] T = {0,0};
        initially { int x; int[1] a; int s; }
        transition [cost = x] t [2,2] when (s == 0 and a[0] == 0) { a[T[x]] = 0; s = 1; }
        transition u [1,1] when (x == 0 and a[0] == 0) { x = 2; }";
    for query in ["mincost (s == 1)", "EF[0,5] (s == 1)"] {
        piped("check", net, &[query]).refused(&["index 2 is out of range"]);
    }
}
