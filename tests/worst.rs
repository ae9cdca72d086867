//! Worst cases, response times and margins, and what a stopped search has proved.

mod common;

use common::{Folder, answer, example, piped};
use pctpn::{Net, Options};
use serde_json::json;

const RESPONSE: &str = "maxdelay (ready[2]) --> (not ready[2])";
const WAIT: &str = "initially { int s; } transition go [1,inf) when (s==0) { s=1; } cost_rate 2";
const SPIN: &str = "initially { int s; } transition [cost=1] spin [1,1] when (s==0) { }
                    transition go when (s==0) { s=1; }";
/// Where `a` tends to 0, ever more firings come before `u`.
const LOOP: &str = "parameters a<=3 initially { int s; } transition t [a,a] when (true) { }
                    transition u [2,2] when (s==0) { s=1; }";

#[test]
fn the_greatest_cost_counts_the_first_visit_of_runs_that_get_there() {
    // At date 5, `t0` has fired up to 5/a times: 15 + 2 * floor(5/a).
    let figure1 = example("figure1.xml");
    assert_eq!(
        answer(&figure1, "maxcost(p2==1)", &["--with=a>=2", "--function"]),
        "maximum cost: 19\nparameters: a in [2, 5/2]\ncost function:\n  a in [2, 5/2]:  19\n  \
         a in (5/2, 5]:  17\n  a in (5, inf):  15\nlowest worst case: 15\nfor: a in (5, inf)"
    );
    assert_eq!(
        answer(&figure1, "maxcost(p2==1)", &["--with=a==0"]),
        "maximum cost: unreachable"
    );
    for (bound, region) in [(">=19", "a in [1, 5/2]"), (">19", "a in [1, 5/3]")] {
        let query = format!("EF (p2==1 and cost{bound})");
        assert!(answer(&figure1, &query, &["--with=a>=1"]).ends_with(region));
    }
}

#[test]
fn an_infinite_value_shows_its_wait_or_its_cycle() {
    let witness = |net, arguments: &[&str], value: &str| {
        let arguments = [arguments, &["--json", "--expect", value]].concat();
        let output = piped("check", net, &arguments);
        assert_eq!(output.code, 0, "{output:?}");
        output.json()["witness"].clone()
    };
    assert_eq!(witness(WAIT, &["maxcost(s==1)"], "inf")["endless_wait"], 0);
    assert_eq!(
        witness(WAIT, &["mincost(s==1)", "--rate=-1"], "-inf")["endless_wait"],
        0
    );
    let once = json!({"first": 0, "last": 0});
    assert_eq!(witness(SPIN, &["maxcost(s==1)"], "inf")["cycle"], once);
    let gain = SPIN.replace("cost=1", "cost=-1");
    assert_eq!(witness(&gain, &["mincost(s==1)"], "-inf")["cycle"], once);
    let delay = witness(SPIN, &["maxdelay (s==0) --> (s==1)"], "inf");
    assert_eq!(
        (&delay["loop_from"], &delay["delay_from"]),
        (&json!(0), &json!("0"))
    );
}

#[test]
fn the_greatest_delay_is_the_least_bound_of_the_response() {
    let net = example("controller.cts");
    for (execution, delay) in [("5", "10"), ("11/2", "29/2"), ("7", "17")] {
        let with = format!("--with=C=={execution}");
        piped("check", &net, &[RESPONSE, &with, "--expect", delay]).exits(0);
    }
    assert!(
        answer(&net, "(ready[2]) -->[0,k] (not ready[2])", &["--with=C==7"])
            .ends_with("k in [17, inf)")
    );
    let function = piped(
        "check",
        &net,
        &[RESPONSE, "--function", "--integer", "--json"],
    )
    .json();
    assert_eq!(
        (&function["value"], &function["lowest"]["value"]),
        (&json!("inf"), &json!("7"))
    );
}

#[test]
fn the_margin_is_the_distance_to_the_rest_of_the_domain() {
    let robust = |goal: &str, flags: &[&str]| {
        let net = format!(
            "parameters a <= 10 and b <= 10 initially {{ int s; }} {goal}
             transition slow [4, 4] when (s == 0) {{ s = 2; }}"
        );
        let arguments = [&["EF s == 1", "--robust", "--json"], flags].concat();
        piped("check", net, &arguments).json()["robust"].clone()
    };
    // The answer is a + b <= 4, and a step of m in both parameters adds 2m.
    let sum = "transition fast [a + b, a + b] when (s == 0) { s = 1; }";
    let corner = json!({"a": "0", "b": "0"});
    assert_eq!(
        robust(sum, &[]),
        json!({"valuation": corner, "margin": "2"})
    );
    assert_eq!(
        robust(sum, &["--integer"]),
        json!({"valuation": corner, "margin": "3"})
    );
    assert_eq!(robust(sum, &["--with=a+b<=3"])["margin"], "inf");
    assert_eq!(robust(sum, &["--with=a>=5"]), json!(null));
}

#[test]
fn a_corner_that_never_ends_does_not_starve_the_rest() {
    let text = piped(
        "check",
        example("figure1.xml"),
        &["AF (p2==1)", "--max-classes=3000"],
    )
    .exits(3);
    assert!(
        [
            "parameters: a in (0, inf)",
            "proved true: a in (",
            "undecided: a in (0, "
        ]
        .iter()
        .all(|line| text.contains(line)),
        "{text}"
    );
}

#[test]
fn ihc_ends_and_is_exact_on_the_integers() {
    for (query, status, integers) in [
        ("EF s==1", "under", [false, true]),
        ("AG s==0", "over", [true, false]),
    ] {
        let output = piped("check", LOOP, &[&format!("check[ihc] {query}"), "--json"]);
        let found = output.json();
        assert_eq!(
            (output.code, &found["status"], &found["stopped_by"]),
            (3, &json!(status), &json!("hulls"))
        );
        for value in 0..=3 {
            let at = |_: &str| num_rational::BigRational::from_integer(value.into());
            assert_eq!(
                common::contains(&found["region"], &at),
                integers[usize::from(value > 0)]
            );
            assert!(!common::contains(&found["undecided"], &at));
        }
    }
    // Where the exact search ends, nothing is lost.
    assert!(answer(LOOP, "check[ihc] EF s==1", &["--with=2*a>=1"]).ends_with("a in [1/2, 3]"));
}

#[test]
fn simplify_leaves_out_what_the_domain_implies() {
    let region = |options| {
        let query = format!("check{options} EF p2==1 and cost<=8 with (a<=5)");
        answer(example("figure1.xml"), &query, &[])
    };
    assert!(region("").ends_with("a in [1, 5]") && region("[simplify]").ends_with("a in [1, inf)"));
}

#[test]
fn slices_of_worst_cases_margins_and_games_merge_to_the_whole() {
    let folder = Folder::with(&[
        ("tasks.cts", &example("controller.cts")),
        ("glue.cts", &example("glue.cts")),
    ]);
    let questions: [&[&str]; 4] = [
        &["tasks.cts", RESPONSE, "--function"],
        &[
            "tasks.cts",
            "maxcost (over)",
            "--function",
            "--with=C<=10",
            "--integer",
        ],
        &["tasks.cts", "AG (not miss)", "--robust"],
        &["glue.cts", "--function"],
    ];
    for question in questions {
        let check =
            |flags: &[&str]| folder.pctpn(&[&["check", "--json"], question, flags].concat());
        let whole = check(&[]);
        folder.write("whole.json", &whole.out);
        for part in ["1", "2", "3"] {
            folder.write(part, &check(&["--slice", &format!("{part}/3")]).exits(0));
        }
        let merged = folder.pctpn(&["merge", "1", "2", "3", "--json", "--expect=whole.json"]);
        assert_eq!(merged.code, 0, "{question:?}: {merged:?}");
        for field in ["value", "lowest", "robust", "game"] {
            assert_eq!(merged.json()[field], whole.json()[field], "{question:?}");
        }
    }
}

#[test]
fn the_library_answers_them_too() {
    let net = Net::parse("controller.cts", &example("controller.cts")).unwrap();
    let value = |query, options| net.check(query, &options).unwrap().value();
    assert_eq!(
        value(RESPONSE, Options::new().with("C == 6")).as_deref(),
        Some("15")
    );
    assert_eq!(value(RESPONSE, Options::new()).as_deref(), Some("inf"));
    assert_eq!(
        value("maxcost (over)", Options::new().with("C == 2")).as_deref(),
        Some("112")
    );
    let safe = net
        .check("AG (not miss)", &Options::new().robust())
        .unwrap();
    assert_eq!(safe.margin().as_deref(), Some("8"));
}

#[test]
fn the_new_words_stay_free_as_names() {
    let net = "initially { int maxcost = 1, maxdelay = 2, control = 3, avoid = 4, bool = 5; }";
    for query in [
        "EF maxcost + maxdelay + control + avoid + bool == 15",
        "AG (avoid == 4)",
    ] {
        assert_eq!(answer(net, query, &[]), "result: true");
    }
}
