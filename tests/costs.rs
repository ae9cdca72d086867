//! Costs and parameters: the paper's results, and the edges of the arithmetic.

mod common;

use common::{AUTOSAR, Folder, answer, example, pctpn, piped};

/// A net with the places `p`, which is marked, `q` and `r`.
fn net(transitions: &str, rate: &str) -> String {
    format!("initially {{ int p = 1, q = 0, r = 0; }}\n{transitions}\ncost_rate {rate}")
}

fn one_step(options: &str, interval: &str, rate: &str) -> String {
    net(
        &format!("transition {options} t {interval} when (p >= 1) {{ p = p - 1, q = 1; }}"),
        rate,
    )
}

#[test]
fn the_case_study_has_the_published_figures_on_both_engines() {
    let net = example("autosar.xml");
    let goal = "four==4 and two==2 and one==1";
    for engine in ["--engine=auto", "--engine=ppl"] {
        assert_eq!(
            answer(&net, AUTOSAR, &["--integer", engine]),
            "minimum cost: 466\nparameters: a in [13, 17] (integers)"
        );
        assert_eq!(
            answer(&net, AUTOSAR, &[engine]),
            "minimum cost: 466\nparameters: a in [49/4, 71/4]"
        );
    }
    for (bound, region) in [(466, "[13, 17]"), (470, "[12, 18]"), (500, "[4, 26]")] {
        let expected =
            format!("result: true for some valuations\nparameters: a in {region} (integers)");
        assert_eq!(
            answer(&net, &format!("check[ip] EF {goal} and cost<={bound}"), &[]),
            expected
        );
    }
    assert_eq!(
        answer(&net, &format!("EF ({goal} and cost<466)"), &[]),
        "result: false"
    );
}

#[test]
fn the_published_run_replays_at_its_cost() {
    let replay = |with| {
        pctpn(&[
            "replay",
            "examples/autosar.xml",
            "examples/autosar.run",
            "--with",
            with,
        ])
    };
    assert!(
        replay("a==17")
            .exits(0)
            .starts_with("valid run: a = 17, cost 466\n")
    );
    assert_eq!(
        replay("a==16").exits(1),
        "invalid run: step 3, T1@100: time cannot pass until 100: `end1_C0` must fire by date 99\n"
    );
    replay("a>=16").refused(&["needs a value", "`a`"]);
}

#[test]
fn a_replay_says_which_step_fails_and_why() {
    let replay = |run| pctpn(&["replay", "examples/figure1.xml", run, "--with", "a==2"]);
    assert_eq!(
        replay("t1@1").exits(1),
        "invalid run: step 1, t1@1: `t1` fires too early: its clock reads 1, and must reach 2\n"
    );
    assert_eq!(
        replay("t1@2, t1@2").exits(1),
        "invalid run: step 2, t1@2: `t1` is not enabled: it needs 1 in `p1`, which holds 0\n"
    );
    assert_eq!(
        replay("t0@2, t1@1").exits(1),
        "invalid run: step 2, t1@1: the date goes back from 2 to 1\n"
    );
    assert_eq!(
        replay("t0 t0 t0").exits(1),
        "invalid run: step 3, no dates let t0 fire here\n"
    );
    assert!(
        replay("Trace: t0@2, t1@2.2")
            .exits(0)
            .starts_with("valid run: a = 2, cost 43/5\n")
    );
    replay("t11@2").refused(&["run:1:1", "did you mean `t1`?"]);
}

#[test]
fn a_saved_witness_replays() {
    for query in [
        "mincost(p2==1)",
        "EF[d,d] (p2==0) with (d==3 and a>=2)",
        "EG (p0==1) with (a==2)",
    ] {
        let saved = pctpn(&["check", "examples/figure1.xml", query, "--json"]);
        let folder = Folder::with(&[
            ("run.json", &saved.out),
            ("net.xml", &example("figure1.xml")),
        ]);
        assert_eq!(
            folder
                .pctpn(&["replay", "net.xml", "run.json", "--json"])
                .json()["cost"],
            saved.json()["witness"]["cost"],
            "{query}"
        );
    }
}

#[test]
fn pruning_ends_the_search_that_the_paper_cannot() {
    let net = example("figure1.xml");
    assert_eq!(
        answer(&net, "mincost(p2==1)", &[]),
        "minimum cost: 6\nparameters: a in [2, inf)"
    );
    assert_eq!(
        answer(&net, "EF (p2==1 and cost<=10)", &[]),
        "result: true for some valuations\nparameters: a in [2/3, inf)"
    );
    assert_eq!(
        answer(&net, "mincost(p2==1) with (a==0)", &[]),
        "minimum cost: unreachable"
    );
}

#[test]
fn integer_hulls_end_on_unbounded_and_on_huge_domains() {
    let meeting = |left: &str, right: &str| {
        format!(
            "parameters {left} == {right}\n{}",
            one_step("", "[a, a + b]", "1")
        )
    };
    piped("check", meeting("2*a", "2*b+1"), &["EF q==1", "--integer"])
        .refused(&["no non-negative integer values"]);
    let expected = "minimum cost: 1000\nparameters: a = 1000 and b = 999 (integers)";
    assert_eq!(
        answer(
            meeting("1000*a", "1001*b+1"),
            "mincost(q==1)",
            &["--integer", "--with", "a<=1000000000000"]
        ),
        expected
    );
}

#[test]
fn an_infimum_that_is_not_attained_says_so() {
    assert_eq!(
        answer(one_step("", "(2,5]", "3"), "mincost(q==1)", &[]),
        "minimum cost: 6 (not attained)"
    );
    assert_eq!(
        answer(one_step("", "(2,5]", "3"), "EF q==1 and cost<=6", &[]),
        "result: false"
    );
    assert_eq!(
        answer(one_step("", "(a,9]", "3"), "mincost(q==1) with (a>=2)", &[]),
        "minimum cost: 6 (not attained)\nparameters: a = 2"
    );
    assert_eq!(
        answer(one_step("", "[a,9]", "3"), "mincost(q==1) with (a>2)", &[]),
        "minimum cost: 6 (not attained)\nas the parameters tend to: a = 2"
    );
}

#[test]
fn numbers_may_exceed_64_bits() {
    let net = one_step(
        "[cost = 100000000000000000000]",
        "[1000000000000000+1000000007*a, inf)",
        "1000000*p",
    );
    assert_eq!(
        answer(net, "mincost(q==1) with (a>=3)", &[]),
        "minimum cost: 1100003000000021000000\nparameters: a = 3"
    );
    assert_eq!(
        answer(
            one_step("", "[99999999999999999999, inf)", "0"),
            "EF[0,99999999999999999998] q==1",
            &[]
        ),
        "result: false"
    );
}

#[test]
fn costs_may_be_negative() {
    assert_eq!(
        answer(one_step("", "[2,inf)", "-p"), "mincost(q==1)", &[]),
        "minimum cost: -inf"
    );
    assert_eq!(
        answer(one_step("", "[a,a]", "-1"), "mincost(q==1)", &[]),
        "minimum cost: -inf\nas the parameters grow within: a in [0, inf)"
    );
    // The better run is found after a goal that already has a negative cost.
    let refunds =
        "transition [cost=-1] now when (p>=1) { p=0, q=1; } transition [cost=10] detour when (p>=1) { p=0, r=1; }
                   transition on when (r==1) { r=2; } transition [cost=-20] back when (r==2) { r=0, q=1; }";
    assert_eq!(
        answer(net(refunds, "0"), "mincost(q==1)", &[]),
        "minimum cost: -10"
    );
    assert!(
        piped("check", net(refunds, "0"), &["mincost(q==1)"])
            .err
            .contains("--assume-nonnegative")
    );
    piped(
        "check",
        net(refunds, "0"),
        &["mincost(q==1)", "--assume-nonnegative"],
    )
    .refused(&["transition `now`", "negative"]);
}

#[test]
fn a_negative_cycle_is_found_where_it_gains() {
    let net = net(
        "transition [cost = 2 - a] spin [1,1] when (p>=1) { } transition out when (p>=1) { p=0, q=1; }",
        "1",
    );
    let expected = "minimum cost: -inf\nparameters: a in (3, inf)\ncost function:\n  a in [0, 3]:    0\n  a in (3, inf):  -inf";
    assert_eq!(answer(&net, "mincost(q==1)", &["--function"]), expected);
    let witness = &piped(
        "check",
        &net,
        &["EF q==1 and cost<=-100", "--with", "a==4", "--json"],
    )
    .json()["witness"];
    assert!(
        witness["steps"].as_array().unwrap().len() > 100
            && common::number(&witness["cost"]) <= common::number(&"-100".into())
    );
}

#[test]
fn costs_and_bounds_may_be_parameters() {
    let trade_off = "result: true for some valuations\nparameters: a in [0, inf) and f in [0, inf) and 2*a + f <= k";
    assert_eq!(
        answer(
            one_step("[cost=f]", "[a,inf)", "2"),
            "EF q==1 and cost<=k",
            &[]
        ),
        trade_off
    );
    let priced = format!(
        "parameters a>=1 and a<=5 and r0>=1 and r0<=2\n{}",
        one_step("", "[a,a]", "r0*p")
    );
    assert_eq!(
        answer(&priced, "EF q==1 and cost<=6", &["--with", "r0==3/2"]),
        "result: true for some valuations\nparameters: a in [1, 4] and r0 = 3/2"
    );
    assert_eq!(
        answer(&priced, "EF q==1 and cost<=6", &["--integer"]),
        "result: true for some valuations\nparameters: a in [1, 5] and r0 in [1, 2] and a + 2*r0 <= 7 (integers)"
    );
    piped("check", &priced, &["mincost(q==1)"]).refused(&["`r0`", "--with", "--integer"]);
}

#[test]
fn a_stopped_search_is_labelled() {
    let stopped = |query, flags: &[&str]| {
        pctpn(
            &[
                &[
                    "check",
                    "examples/figure1.xml",
                    query,
                    "--max-classes=8",
                    "--no-trace",
                ],
                flags,
            ]
            .concat(),
        )
        .exits(3)
    };
    assert!(stopped("EF p2==1", &[]).starts_with(
        "partial answer: stopped by the class limit; more valuations may satisfy the query\n"
    ));
    assert!(stopped("AG p2==0", &[]).starts_with(
        "partial answer: stopped by the class limit; fewer valuations may satisfy the query\n"
    ));
    assert!(stopped("mincost(p2==1)", &["--function"]).contains("upper envelope of the cost:"));
}

#[test]
fn a_stopped_mincost_has_a_run_and_a_lower_bound() {
    let stopped = pctpn(&[
        "check",
        "benches/nets/ft06.xml",
        "mincost(done==6)",
        "--max-classes=1500",
        "--json",
        "--without=solver,interleavings",
    ])
    .json();
    let [lower, best] = ["lower_bound", "value"]
        .map(|field| stopped[field].as_str().unwrap().parse::<u32>().unwrap());
    assert!(
        stopped["status"] == "over"
            && stopped["witness"]["cost"] == stopped["value"]
            && (50..=55).contains(&lower)
            && best >= 55,
        "{stopped}"
    );
}

/// With so few classes, only the solver can prove anything of these shops.
fn solved(net: &str, query: &str, flags: &[&str]) -> common::Output {
    let net = format!("benches/nets/{net}.xml");
    let limits = ["--max-classes=2000", "--without=work,dives"];
    pctpn(&[&["check", &net, query], &limits[..], flags].concat())
}

#[test]
fn the_solver_proves_optima_and_horizons() {
    let least = solved("la01", "mincost(done==10)", &[]).exits(0);
    assert!(least.starts_with("minimum cost: 666\n"), "{least}");
    for (query, holds) in [
        ("EF[0,665] (done==10)", false),
        ("EF[0,666] (done==10)", true),
        ("AG[0,666) (done<10)", true),
        ("EF (done==10 and cost<666)", false),
    ] {
        let answer = solved("la01", query, &["--json"]).json();
        assert!(
            answer["holds"] == holds && answer["status"] == "exact",
            "{query}: {answer}"
        );
    }
}

#[test]
fn the_solver_gives_one_function_on_any_number_of_threads() {
    let [one, two] = ["--threads=1", "--threads=2"].map(|threads| {
        solved(
            "jobshop4-pq",
            "mincost(done==4)",
            &["--function", "--integer", threads],
        )
        .exits(0)
    });
    assert_eq!(one, two);
}

#[test]
fn the_former_name_of_the_solver_still_switches_it_off() {
    solved("la01", "mincost(done==10)", &["--without=swaps"]).exits(3);
}

#[test]
fn public_instances_have_their_known_optima() {
    for (net, query, optimum) in [
        ("ft06", "mincost(done==6)", "55"),
        ("airland1", "mincost(landed==10 and due==10)", "700"),
    ] {
        pctpn(&[
            "check",
            &format!("benches/nets/{net}.xml"),
            query,
            "--expect",
            optimum,
        ])
        .exits(0);
    }
}

#[test]
fn a_heuristic_prunes_and_is_reported_if_it_overestimates() {
    let net = net(
        "transition [cost=1] go [1,1] when (p>=1) { p=0, q=1; } transition idle [0,0] when (p>=1) { p=0, r=1; } transition more [0,0] when (r>=1) { r++; }",
        "1",
    );
    assert_eq!(
        answer(
            net.replace("go [1,1]", "go [0,1]"),
            "mincost(q==1)",
            &["--heuristic", "r"]
        ),
        "minimum cost: 1"
    );
    let wrong = pctpn(&[
        "check",
        "examples/figure1.xml",
        "mincost(p2==1)",
        "--heuristic",
        "100*p1",
    ]);
    assert!(
        wrong
            .err
            .contains("the heuristic overestimates: it gives 100"),
        "{}",
        wrong.err
    );
    assert!(
        wrong
            .exits(0)
            .starts_with("minimum cost: 6\nparameters: a in [2, inf)\n")
    );
}

#[test]
fn the_output_does_not_depend_on_the_threads() {
    let commands: [&[&str]; 3] = [
        &["check", "examples/autosar.xml", AUTOSAR, "--function"],
        &[
            "check",
            "benches/nets/ft06.xml",
            "mincost(done==6)",
            "--max-classes=3000",
        ],
        &[
            "graph",
            "benches/nets/fischer4.xml",
            "--with",
            "a==2 and b==3",
            "--format",
            "aut",
        ],
    ];
    for command in commands {
        let [one, two, five] =
            ["1", "2", "5"].map(|threads| pctpn(&[command, &["--threads", threads]].concat()));
        assert!(
            one.out.len() > 100 && one == two && one == five,
            "{command:?}"
        );
    }
}

#[test]
fn counters_beside_a_place_are_still_seen_as_jobs_and_resources() {
    // Only `closed` is used as a place is, and it is also tested against a ceiling.
    let net = "initially { int busy; int closed; int[3] stage; }
               for $i = 0, 2 {
                 transition take when (stage[$i] == 0 and busy == 0 and closed == 0) { stage[$i]++; busy++; }
                 transition [cost = -5] sell [$i + 1, $i + 1] when (stage[$i] == 1) { stage[$i]++; busy--; } }
               transition close when (busy == 0 and closed == 0) { closed++; }
               cost_rate 2";
    let with_sums = net.replace("busy == 0 and closed == 0", "busy + closed == 0");
    for net in [net, &with_sums] {
        let output = piped("check", net, &["mincost (closed == 1)", "--stats"]);
        assert!(output.err.contains("views, gains"), "{}", output.err);
        assert!(output.exits(0).starts_with("minimum cost: -4\n"));
    }
}

#[test]
fn a_shop_on_which_the_bounds_of_the_solver_creep_gets_its_function() {
    let net = "parameters a <= 9 and b <= 9
        const int[3] STEPS = {3, 2, 2};
        const int[3][3] MACHINE = {{1, 1, 1}, {2, 0, 0}, {2, 2, 0}};
        const int[3][3] LENGTH = {{4, b, 9}, {b, 8, 0}, {a, 6, 0}};
        initially { int[3] at; bool[3] busy; }
        for $j = 0, 2 { for $k = 0, STEPS[$j] - 1 {
            transition start when (at[$j] == 2 * $k and not busy[MACHINE[$j][$k]]) {
                at[$j]++; busy[MACHINE[$j][$k]] = true; }
            transition end [LENGTH[$j][$k], LENGTH[$j][$k]] when (at[$j] == 2 * $k + 1) {
                at[$j]++; busy[MACHINE[$j][$k]] = false; } } }
        cost_rate 1";
    let query = "mincost (forall j = 0, 2 : (at[j] == 2 * STEPS[j]))";
    let output = piped("check", net, &[query, "--function", "--no-trace"]);
    let function = output.exits(0);
    assert!(
        function.contains("13 + b") && function.contains("6 + a + b"),
        "{function}"
    );
}
