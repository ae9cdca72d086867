//! Games: which one is played, its rules at ties and deadlines, and the strategy.

mod common;

use common::{answer, example, piped};
use serde_json::json;

/// The environment may set `s` to 1, and the controller to 2.
fn race(theirs: &str, ours: &str) -> String {
    format!(
        "initially {{ int s; }}
         transition [control = u] theirs {theirs} when (s == 0) {{ s = 1; }}
         transition ours {ours} when (s == 0) {{ s = 2; }}"
    )
}

/// The game that was played, and whether the controller wins it.
fn played(net: &str, query: &str) -> (String, bool) {
    let found = piped("check", net, &[query, "--json"]).json();
    let is_won = found["holds"] == true;
    assert_eq!(found["strategy"].is_object(), is_won, "{found}");
    assert_eq!(
        found["witness"]["counter_example"] == true,
        !is_won,
        "{found}"
    );
    (found["game"].as_str().unwrap().to_owned(), is_won)
}

#[test]
fn the_net_and_the_options_choose_the_game() {
    let timed = race("[1, 3]", "[0, 4]");
    for (net, query, game) in [
        (&race("", ""), "control (s == 2)", "untimed"),
        (&timed, "check[cmode=untimed] control (s == 2)", "untimed"),
        (&timed, "control (s == 2)", "dates"),
        (&timed, "check[zones] control (s == 2)", "clocks"),
        (&timed, "avoid (s == 1)", "clocks"),
        (&race("[a, 3]", "[0, 4]"), "control (s == 2)", "clocks"),
    ] {
        assert_eq!(played(net, query).0, game, "{query}");
    }
}

#[test]
fn on_clocks_ties_go_to_the_environment_and_only_a_deadline_forces_it() {
    for (theirs, ours, goal, is_won) in [
        ("[2, 3]", "[1, 4]", 2, true),
        ("[2, 3]", "[2, 4]", 2, false),
        ("(2, 3]", "[2, 4]", 2, true),
        ("[2, 3]", "[0, 4]", 1, true),
        ("[2, 3]", "[0, 3]", 1, false),
        ("[2, inf)", "[0, inf)", 1, false),
        // An open upper bound forces its owner just before it.
        ("[2, 3)", "[0, 3]", 1, true),
        ("[2, 3]", "[0, 3)", 1, false),
    ] {
        let query = format!("check[zones] control (s == {goal})");
        assert_eq!(
            played(&race(theirs, ours), &query).1,
            is_won,
            "{theirs} {ours} {goal}"
        );
    }
}

#[test]
fn on_dates_the_environment_fires_in_the_end() {
    let net = "initially { int s; } transition [control = u] t [2, inf) when (s == 0) { s = 1; }";
    assert!(played(net, "control (s == 1)").1 && !played(net, "check[zones] control (s == 1)").1);
}

#[test]
fn without_time_the_letters_say_what_can_be_avoided_or_awaited() {
    let wins = |letters: &str, goal: u8| {
        let net = race("", "").replace("= u]", &format!("= {letters}]"));
        played(&net, &format!("control (s == {goal})")).1
    };
    assert_eq!(
        [wins("u", 2), wins("ud", 2), wins("u", 1), wins("uf", 1)],
        [false, true, false, true]
    );
}

#[test]
fn the_answer_is_the_valuations_that_win() {
    let net = format!("parameters a <= 5 {}", race("[2, 6]", "[a, 5]"));
    assert!(answer(&net, "control (s == 2)", &["--no-trace"]).ends_with("a in [0, 2)"));
    assert!(
        answer(&net, "avoid (s == 1)", &["--no-trace", "--integer"])
            .ends_with("a in [0, 1] (integers)")
    );
}

#[test]
fn a_strategy_makes_progress_where_it_could_also_go_round() {
    let net = "initially { int s; }
               transition back [1, 2] when (s == 1) { s = 0; }
               transition forth [1, 2] when (s == 0) { s = 1; }
               transition out [1, 2] when (s == 1) { s = 2; }";
    let found = piped("check", net, &["check[zones] control (s == 2)", "--json"]).json();
    let states = found["strategy"]["states"].as_array().unwrap();
    let fired: Vec<_> = states
        .iter()
        .map(|state| &state["rules"][0]["transition"])
        .collect();
    assert_eq!(fired, [&json!("forth"), &json!("out")]);
}

#[test]
fn the_worst_play_costs_what_the_strategy_guarantees() {
    // Sanding the door first ends at d + 8, and the shelf first at max(d, 6) + 6.
    for (drying, cost, first) in [
        ("3", "11", "dry"),
        ("5", "12", "sand_shelf"),
        ("15/2", "27/2", "sand_shelf"),
    ] {
        let with = format!("--with=d=={drying}");
        let [one, two] = ["--threads=1", "--threads=2"]
            .map(|threads| piped("check", example("glue.cts"), &[&with, threads, "--json"]));
        assert_eq!(one, two);
        let found = one.json();
        for claim in [
            &found["value"],
            &found["strategy"]["cost"],
            &found["witness"]["cost"],
        ] {
            assert_eq!(claim, cost);
        }
        assert_eq!(found["witness"]["steps"][0]["transition"], first);
    }
}

#[test]
fn a_stopped_game_says_so() {
    let net = "initially { int n; } transition [control = u] t [1, 2] when (true) { n++; }";
    for query in [
        "control (n < 0)",
        "check[zones] control (n < 0)",
        "avoid (n == 99999999)",
    ] {
        for limit in ["--max-classes=50", "--timeout=0.2"] {
            let output = piped("check", net, &[query, limit, "--json"]);
            assert_eq!(
                (output.code, &output.json()["holds"]),
                (3, &json!(null)),
                "{query}"
            );
        }
    }
    // A win nearby does not wait for the rest.
    let escape = format!("{net} transition ours [0, 5] when (n == 0) {{ n = -5; }}");
    assert!(played(&escape, "check[zones] control (n < 0)").1);
}

#[test]
fn an_interval_that_depends_on_the_state_is_refused() {
    let net = "initially { int n = 1; } transition t [n, 5] when (n < 3) { n++; }";
    piped("check", net, &["control (n == 3)"]).refused(&["depends on a variable"]);
}

#[test]
fn folding_an_allow_away_does_not_change_the_kind_of_game() {
    let net = "initially { int unwritten; int won; }
        transition [allow = unwritten < 2] tick [1, 1] when (true) { }
        transition [control = uf] drift [1, 2] when (true) { }";
    for without in ["--without=all", "--without=parts"] {
        let output = common::piped("check", net, &["control (won == 1)", "--json", without]);
        assert_eq!(output.json()["game"], "clocks", "{without}");
    }
}
