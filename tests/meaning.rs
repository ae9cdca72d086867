//! Nets that are easy to get wrong, each with its right answer.

mod common;

use common::{Folder, answer, piped};

#[test]
fn a_write_through_a_reference_may_make_a_cost_negative() {
    let net = "initially { int s = 0; int x = 0; }
               transition set [0,0] when (s == 0) { int& r = x; x = 1; r = -5; s = 1; }
               transition [cost = 1] quick [0,0] when (s == 1) { s = 3; }
               transition [cost = 2] slow [0,0] when (s == 1) { s = 2; }
               transition [cost = x] refund [0,0] when (s == 2) { s = 3; }";
    assert_eq!(answer(net, "mincost (s==3)", &[]), "minimum cost: -3");
    assert_eq!(answer(net, "minv x", &[]), "minimum value: -5");
}

#[test]
fn a_sum_in_a_loop_is_proved_not_to_be_negative() {
    for turns in ["2", "100000 + x"] {
        let net = format!(
            "const int[2] W = {{3, 4}}; initially {{ int x; }}
             int power() {{ int p = 0; for (int j = 0; j < {turns}; j++) {{ p = p + W[j % 2]; }} return p; }}
             transition t [1,2] when (x == 0) {{ x = 1; }} cost_rate power()"
        );
        piped("check", net, &["mincost (x == 1)"]).is_quiet();
    }
}

/// When `s` becomes 1, `a` has some time left. One round doubles that, and `b` wins once it is above 1.
fn doubling(start: &str) -> String {
    format!(
        "initially {{ int s = 0; }}
         transition start {start} when (s == 0) {{ s = 1; }}
         transition a [2,2] when (s < 3) {{ s = 2; }}
         transition [speed = 3 - s] b [2,2] when (s == 1 or s == 2) {{ if (s == 1) s = 3; else s = 1; }}"
    )
}

#[test]
fn a_cycle_of_classes_without_an_endless_run_refutes_nothing() {
    for query in ["AF (s==3)", "EG (s!=3)", "(s==1) --> (s==3)"] {
        let output = piped("check", doubling("[0,2)"), &[query, "--json"]);
        let answer = output.json();
        assert!(
            output.code == 3 && answer["holds"].is_null() && answer["stopped_by"] == "cycle",
            "{answer}"
        );
    }
}

#[test]
fn a_cycle_with_stopwatches_and_open_bounds_may_be_endless() {
    // With no time left at all, the round repeats for ever.
    assert_eq!(answer(doubling("(0,2]"), "AF (s==3)", &[]), "result: false");
    let preempted = "initially { int high, goal; }
                     transition release [4,4] when (true) { high = 1; }
                     transition finish (1,2) when (high == 1) { high = 0; }
                     transition [speed = 1 - high] low (2,3) when (true) { }
                     transition sporadic [1,inf) when (goal == 0) { goal = 1; }";
    assert_eq!(answer(preempted, "AF (goal==1)", &[]), "result: false");
}

#[test]
fn a_loop_is_replayed_for_several_turns() {
    let saved = piped("check", doubling("(0,2]"), &["AF (s==3)", "--json"]).json();
    let mut once = saved.clone();
    once["witness"]["steps"] = serde_json::json!([
        {"transition": "start", "date": "1"}, {"transition": "a", "date": "2"}, {"transition": "b", "date": "2"}
    ]);
    once["witness"]["loop_from"] = 1.into();
    piped("replay", doubling("(0,2]"), &[&saved.to_string()]).exits(0);
    assert!(
        piped("replay", doubling("(0,2]"), &[&once.to_string()])
            .exits(1)
            .contains("does not repeat")
    );
}

#[test]
fn an_int_is_no_place_and_has_32_bits() {
    for update in ["x = x + 1", "x = 1 + x"] {
        let net = format!("initially {{ int x; }} transition t [1,1] when (x < 3) {{ {update}; }}");
        for format in ["xml", "cts"] {
            let converted = piped("convert", &net, &["-", "--format", format]).exits(0);
            assert_eq!(
                answer(converted, "AG markingBounded(2)", &[]),
                "result: true"
            );
        }
        assert_eq!(answer(&net, "AG markingBounded(2)", &[]), "result: true");
        assert_eq!(
            answer(net.replace("int", "place"), "AG markingBounded(2)", &[]),
            "result: false"
        );
        let full = net
            .replace("int x", "int x = 2147483647")
            .replace("x < 3", "true");
        piped("check", full, &["maxv x"]).refused(&["overflow: `x` holds"]);
    }
}

#[test]
fn a_function_of_the_net_may_be_called_min() {
    let net = "int min(int a, int b) { return p; } initially { int p = 0; int y = 7; }
               transition t when (p < 1) { y = min(0, 0); p = p + 1; }";
    assert_eq!(answer(net, "EF (y==0)", &[]), "result: true");
}

#[test]
fn replay_agrees_with_the_cost_of_an_endless_wait() {
    let folder = Folder::with(&[("net.cts", "initially { int p = 0; }")]);
    let saved = folder.pctpn(&["check", "net.cts", "AF[2,inf] (p==1)", "--rate=1", "--json"]);
    assert_eq!(saved.json()["witness"]["cost"], "0");
    folder.write("answer.json", &saved.out);
    folder
        .pctpn(&["replay", "net.cts", "answer.json"])
        .is_quiet();
}

#[test]
fn waiting_in_the_goal_never_helps_a_cost_bound() {
    let holds = |rate: &str, query: &str| {
        answer("initially { int p = 1; }", query, &["--rate", rate]) == "result: true"
    };
    for window in ["", "[0,10]", "[6,10]"] {
        assert!(!holds("-1", &format!("EF{window} (p==1 and cost<=-5)")));
        assert!(holds("-1", &format!("EF{window} (p==1 and cost<=0)")));
    }
    assert!(
        holds("1", "EF[6,10] (p==1 and cost<=6)") && !holds("1", "EF[6,10] (p==1 and cost<=5)")
    );
}

#[test]
fn a_standing_cost_bound_sees_the_peak_before_a_refund() {
    let net = "initially { int x; } transition [cost = -10] t [8, 9] when (x == 0) { x = 1; } cost_rate 1";
    assert_eq!(
        answer(net, "maxv x while (cost <= 7)", &[]),
        "maximum value: 0"
    );
    assert_eq!(
        answer(net, "maxv x while (cost <= 8)", &[]),
        "maximum value: 1"
    );
}

#[test]
fn feff_never_stops_time() {
    // Colour 0 is enabled first, and colour 1 is due first.
    let net = "<TPN><nbTokenColor>2</nbTokenColor>
        <place id='1' identifier='work' initialMarking='1,0'/><place id='2' identifier='start' initialMarking='1,0'/>
        <transition id='1' identifier='t' eft='9-8*$any' lft='9-8*$any'/><transition id='2' eft='1' lft='1'/>
        <arc place='1' transition='1' type='PlaceTransition' tokenColor='-1'/>
        <arc place='2' transition='2' type='PlaceTransition' tokenColor='0'/>
        <arc place='1' transition='2' type='TransitionPlace' tokenColor='1'/></TPN>";
    assert_eq!(answer(net, "check[feff] EF deadlock", &[]), "result: true");
    assert_eq!(
        answer(net, "check[feff] AF (work[0] == 7)", &[]),
        "result: false"
    );
    piped("check", net, &["check[feff] EF deadlock"]).warned(&["`feff` is not applied to `t`"]);
}
