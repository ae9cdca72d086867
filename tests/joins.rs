//! The lower bound of a stopped search follows the longest branch of a join.

mod common;

use common::piped;

/// Branches of 6 and of 8 + 5, which end in `left` and `right`, and then a task of 8.
fn first_bound(left: &str, right: &str, guard: &str, takes: &str) -> String {
    let net = format!(
        "initially {{ int a = 1, b = 1, runA, runB, c, runC, p, q, runD, done; }}
        transition startA when (a >= 1) {{ a--; runA++; }}
        transition endA [6, 6] when (runA >= 1) {{ runA--; {left}++; }}
        transition startB when (b >= 1) {{ b--; runB++; }}
        transition endB [8, 8] when (runB >= 1) {{ runB--; c++; }}
        transition startC when (c >= 1) {{ c--; runC++; }}
        transition endC [5, 5] when (runC >= 1) {{ runC--; {right}++; }}
        transition startD when ({guard}) {{ {takes} runD++; }}
        transition endD [8, 8] when (runD >= 1) {{ runD--; done++; }}
        cost_rate 1"
    );
    let arguments = ["mincost (done == 1)", "--max-classes", "1", "--json"];
    let answer = piped("check", net, &arguments).json();
    answer["lower_bound"].as_str().unwrap().to_owned()
}

#[test]
fn a_join_of_two_places_waits_for_the_longer_branch() {
    assert_eq!(
        first_bound("p", "q", "p >= 1 and q >= 1", "p--; q--;"),
        "21"
    );
}

#[test]
fn a_join_that_counts_in_one_place_waits_for_the_longer_branch() {
    assert_eq!(first_bound("p", "p", "p >= 2", "p = p - 2;"), "21");
}

#[test]
fn a_join_that_needs_either_branch_waits_for_the_shorter() {
    assert_eq!(first_bound("p", "p", "p >= 1", "p--;"), "14");
}
