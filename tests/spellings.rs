//! How a model is spelled changes neither its answer nor the reductions that find it.

mod common;

use std::collections::BTreeSet;

use common::{answer, piped};
use fastrand::Rng;

/// The variables of a job shop, and the transitions of step `$k` of job `$j` on machine `M`, of length `L`.
const SPELLINGS: [(&str, &str); 12] = [
    (
        "initially { int[JOBS] step; bool[JOBS] running; bool[STEPS] busy; }",
        "transition start when (step[$j] == $k and not running[$j] and not busy[M]) {
             running[$j] = true; busy[M] = true; }
         transition end [L, L] when (step[$j] == $k and running[$j]) {
             running[$j] = false; busy[M] = false; step[$j]++; }",
    ),
    (
        "initially { int[JOBS] step; bool[JOBS] running; bool[STEPS] busy; int starts; }",
        "transition start when (step[$j] == $k and not running[$j] and not busy[M]) {
             running[$j] = true; busy[M] = true; starts++; }
         transition end [L, L] when (step[$j] == $k and running[$j]) {
             running[$j] = false;
             for (int m = 0; m < STEPS; m++) { if (m == M) { busy[m] = false; } }
             if ($k == STEPS - 1) { step[$j] = STEPS; } else { step[$j] = $k + 1; } }",
    ),
    (
        "initially { int[JOBS] step; bool[JOBS] running; bool[STEPS] busy; }
         bool is_at(int j, int k) { return step[j] == k; }
         void occupy(int j, int m, bool value) { running[j] = value; busy[m] = value; }",
        "transition start when (is_at($j, $k) and not running[$j] and not busy[M]) {
             occupy($j, M, true); }
         transition end [L, L] when (is_at($j, $k) and running[$j]) {
             occupy($j, M, false); step[$j]++; }",
    ),
    (
        "initially { int[JOBS] step; int[JOBS] on; }",
        "transition start
             when (step[$j] == $k and on[$j] == 0 and forall i = 0, JOBS - 1 : (on[i] != M + 1)) {
             on[$j] = M + 1; }
         transition end [L, L] when (step[$j] == $k and on[$j] != 0) { on[$j] = 0; step[$j]++; }",
    ),
    (
        "initially { int[JOBS] step; int[STEPS] owner; }",
        "transition start when (step[$j] == $k and owner[M] == 0) { owner[M] = $j + 1; }
         transition end [L, L] when (owner[M] == $j + 1) { owner[M] = 0; step[$j] = $k + 1; }",
    ),
    (
        "initially { int[JOBS] step; bool[JOBS] running; bool[STEPS] busy; int done; }",
        "transition start when (step[$j] == $k and not running[$j] and not busy[M]) {
             running[$j] = true; busy[M] = true; }
         transition end [L, L] when (step[$j] == $k and running[$j]) {
             running[$j] = false; busy[M] = false; step[$j]++; if (step[$j] == STEPS) { done++; } }",
    ),
    (
        "initially { int[JOBS] step; bool[JOBS] running; bool[STEPS] busy; int todo = JOBS * STEPS; }",
        "transition start when (step[$j] == $k and not running[$j] and not busy[M]) {
             running[$j] = true; busy[M] = true; }
         transition end [L, L] when (step[$j] == $k and running[$j] and todo > 0) {
             running[$j] = false; busy[M] = false; step[$j]++; todo--; }",
    ),
    (
        "initially { int[JOBS] step; bool[JOBS] running; int busy; }",
        "transition start when (step[$j] == $k and not running[$j] and (busy >> M) % 2 == 0) {
             running[$j] = true; busy += 1 << M; }
         transition end [L, L] when (step[$j] == $k and running[$j]) {
             running[$j] = false; busy -= 1 << M; step[$j]++; }",
    ),
    (
        "initially { int[JOBS] step; int[JOBS] on; }
         int users(int m) {
             int count = 0;
             for (int j = 0; j < JOBS; j++) { if (on[j] == m + 1) { count++; } }
             return count; }",
        "transition start when (step[$j] == $k and on[$j] == 0 and users(M) + 1 <= 1) {
             on[$j] = M + 1; }
         transition end [L, L] when (step[$j] == $k and on[$j] > 0) { on[$j] = 0; step[$j]++; }",
    ),
    // The machine with the number of a job has one transition that ends whichever step is on it.
    (
        "initially { int[JOBS] step; bool[JOBS] running; bool[STEPS] busy; int[STEPS] on, lasts; }",
        "transition start when (step[$j] == $k and not running[$j] and not busy[M]) {
             running[$j] = true; busy[M] = true; on[M] = $j; lasts[M] = L; }
         transition end [lasts[$j], lasts[$j]] when ($k == 0 and busy[$j]) {
             busy[$j] = false; running[on[$j]] = false; step[on[$j]]++; on[$j] = 0; lasts[$j] = 0; }",
    ),
    // No bound can read `noise`, and that must not cost the other variables theirs.
    (
        "initially { int[JOBS] step; bool[JOBS] running; bool[STEPS] busy; int noise = 1; }",
        "transition start when (step[$j] == $k and not running[$j] and not busy[M] and noise != 0) {
             running[$j] = true; busy[M] = true; noise = (noise * 7 + $j) % 1009 + 1; }
         transition end [L, L] when (step[$j] == $k and running[$j]) {
             running[$j] = false; busy[M] = false; step[$j]++; }",
    ),
    // Two transitions for each job look its next step up.
    (
        "initially { int[JOBS] step; bool[JOBS] running; bool[STEPS] busy; }",
        "transition start when (step[$j] < STEPS and not running[$j] and not busy[M]) {
             running[$j] = true; busy[M] = true; }
         transition end [L, L] when (running[$j]) {
             running[$j] = false; busy[M] = false; step[$j]++; }",
    ),
];

const JOBS: usize = 3;
const STEPS: usize = 3;
const MAKESPAN: &str = "mincost (forall j = 0, JOBS - 1 : (step[j] == STEPS))";

fn random_tables(rng: &mut Rng) -> String {
    let (mut machines, mut lengths) = (Vec::new(), Vec::new());
    for _ in 0..JOBS {
        let mut order: Vec<usize> = (0..STEPS).collect();
        rng.shuffle(&mut order);
        machines.push(order);
        lengths.push((0..STEPS).map(|_| rng.usize(1..10)).collect::<Vec<_>>());
    }
    let literal = |rows: &[Vec<usize>]| format!("{rows:?}").replace('[', "{").replace(']', "}");
    format!(
        "const int JOBS = {JOBS}; const int STEPS = {STEPS};
         const int[JOBS][STEPS] route = {}; const int[JOBS][STEPS] length = {};",
        literal(&machines),
        literal(&lengths)
    )
}

fn shop(tables: &str, (variables, transitions): (&str, &str)) -> String {
    let (step, steps) = if transitions.contains("$k") {
        ("$k", "STEPS - 1")
    } else {
        ("step[$j]", "0")
    };
    let transitions = transitions
        .replace('M', &format!("route[$j][{step}]"))
        .replace('L', &format!("length[$j][{step}]"));
    format!(
        "{tables}\n{variables}
         for $j = 0, JOBS - 1 {{ for $k = 0, {steps} {{ {transitions} }} }}
         cost_rate 1"
    )
}

#[test]
fn every_spelling_of_a_shop_has_the_same_optimum_and_reductions() {
    for seed in 0..8 {
        let tables = random_tables(&mut Rng::with_seed(seed));
        let plain = shop(&tables, SPELLINGS[0]);
        let unreduced = piped("check", plain, &[MAKESPAN, "--json", "--without=all"]);
        for spelling in SPELLINGS {
            let net = shop(&tables, spelling);
            let query = if net.contains("done") {
                "mincost (done == JOBS)"
            } else if net.contains("todo") {
                "mincost (todo == 0)"
            } else {
                MAKESPAN
            };
            let output = piped("check", &net, &[query, "--json", "--explain"]);
            assert_eq!(output.json()["value"], unreduced.json()["value"], "{net}");
            let applied: BTreeSet<&str> = (output.err.lines())
                .filter_map(|line| line.strip_prefix("explain: ")?.strip_suffix(": applied"))
                .collect();
            for reduction in ["views", "deadlines", "interleavings", "work"] {
                assert!(applied.contains(reduction), "{net}\n{}", output.err);
            }
        }
    }
}

#[test]
fn a_count_that_nothing_reads_lets_the_search_end() {
    let net = "initially { int buffer, sent; int[2] by_parity; }
        transition produce [3, 4] when (true) { buffer++; sent++; }
        transition consume [1, 2] when (buffer > 0) { buffer--; by_parity[buffer == 0] += 2; }";
    assert_eq!(answer(net, "AG buffer <= 1", &[]), "result: true");
    assert_eq!(answer(net, "EF sent == 3", &[]), "result: true");
}

#[test]
fn a_ring_of_past_events_that_nothing_reads_is_not_stored() {
    for update in [
        "past[at] = $i; at = (at + 1) % 8;",
        "at = (at + 1) % 8; past[at] = $i;",
    ] {
        let net = format!(
            "initially {{ int at; int[8] past; bool[4] on; }}
             for $i = 0, 3 {{ transition flip when (true) {{ on[$i] = not on[$i]; {update} }} }}"
        );
        let flags = ["--max-classes=20", "--without=parts,symmetry"];
        assert_eq!(answer(&net, "AG on[0] <= 1", &flags), "result: true");
    }
}

#[test]
fn a_variable_that_soon_overflows_is_an_error_although_nothing_reads_it() {
    for (start, update) in [
        ("1", "x = x * 2;"),
        ("1", "x += x;"),
        ("0", "x = n * 3000000000;"),
        ("0", "x += 100000000;"),
        ("2147483640", "x++;"),
        ("0", "if (n == 1) { x = 2147483647; } else { x++; }"),
        ("0", "x = 2147483647; x++;"),
    ] {
        let net = format!(
            "initially {{ int n; int x = {start}; }}
             transition t [1,1] when (n < 70) {{ n++; {update} }}"
        );
        piped("check", net, &["EF n == 70"]).refused(&["overflow", "`x`"]);
    }
}

#[test]
fn code_over_a_large_array_is_searched_as_it_is_written() {
    for net in [
        "initially { int n; bool[3000] a; }
         transition t [1,1] when (n < 2 and forall i = 0, 2999 : (not a[i] or i < n)) {
             a[n] = 1; n++; }",
        "initially { u8 k; int n; int[4096] a; }
         transition t [1,1] when (n < 2) { for (int i = 0; i < 9000; i++) { a[k * 16] = i; } n++; }",
    ] {
        let flags = ["--rate=1", "--timeout=100", "--max-memory=500M"];
        assert!(answer(net, "mincost n == 2", &flags).contains("cost: 2"));
    }
}

#[test]
fn copies_stay_copies_where_a_cost_depends_on_the_one_that_ran_last() {
    let net = "initially { bool[12] done; int last; }
        for $i = 0, 11 {
            transition [cost = 1 + (last != $i + 1)] serve when (not done[$i]) {
                last = $i + 1; done[$i] = true; } }";
    let query = "mincost (forall j = 0, 11 : (done[j]))";
    let flags = ["--max-classes=100", "--without=solver"];
    assert!(answer(net, query, &flags).contains("cost: 24"));
}
