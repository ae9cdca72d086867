//! The modelling language and the query language.

mod common;

use common::{answer, example, pctpn, piped};

/// The value of an expression after some declarations.
fn value(declarations: &str, expression: &str) -> String {
    answer(
        format!("{declarations} initially {{ }}"),
        &format!("maxv {expression}"),
        &[],
    )
    .replace("maximum value: ", "")
}

#[test]
fn a_cts_file_answers_its_own_commands() {
    let output = pctpn(&["check", "tests/nets/language.cts", "--no-trace"]).exits(0);
    let expected = "query: check mincost (count(jobs, DONE) == N)\nminimum cost: 33\nparameters: slack = 0\n\n\
                    query: check [ip] EF [0, 16] (exists j = 0, N - 1 : (j == 2 && jobs[j].marks[1] == 1))\n\
                    result: true for some valuations\nparameters: slack in [0, 1] (integers)\n";
    assert_eq!(output, expected);
    let commands = "initially { int p = 1; } transition t ]1,3[ when (p>=1) { p = 0; } graph [passed=eq] simulate t @ 2";
    assert_eq!(
        piped("check", commands, &["--json"])
            .exits(0)
            .lines()
            .filter(|line| line.contains("\"classes\":2") || line.contains("\"valid\":true"))
            .count(),
        2
    );
}

#[test]
fn expressions_follow_romeo() {
    for (expression, expected) in [
        ("-7/2", "-3"),
        ("-7%2", "-1"),
        ("1|2&2", "2"),
        ("1<<1+1", "4"),
        ("~1+1", "-3"),
        ("not 1==2", "1"),
        ("0=>0=>0", "0"),
        ("(2>1)+true", "2"),
        ("0 and 1/0", "0"),
    ] {
        assert_eq!(value("", expression), expected, "{expression}");
    }
}

#[test]
fn functions_take_values_and_references() {
    let functions = "int add(int a, int b) { return a + b; } void swap(int& a, int& b) { int t = a; a = b; b = t; }
                     int[2] pair(int x) { int[2] both = {x, x + 1}; swap(both[0], both[1]); return both; }
                     int grid() { int[2][3] cells; int& last = cells[1][2]; last = 7; return cells[1][2]; }";
    for (expression, expected) in [
        ("add(add(1, 2), add(3, 4))", "10"),
        ("pair(5)[0] * 10 + pair(1)[1]", "61"),
        ("grid()", "7"),
    ] {
        assert_eq!(value(functions, expression), expected);
    }
}

#[test]
fn the_sign_of_a_cost_is_proved_through_calls_where_it_holds() {
    let is_proved = |body: &str| {
        let net = format!(
            "int f(int x) {{ {body} }} initially {{ int n = 3; }} transition t [1,1] when (n > 0) {{ n--; }} cost_rate f(n)"
        );
        piped("check", net, &["mincost(n==0)"]).err.is_empty()
    };
    assert!(is_proved(
        "int y = 2 * x; if (x > 1) { return y; } return 1;"
    ));
    assert!(!is_proved("int y = x; if (x > 1) { y = -1; } return y;"));
    assert!(!is_proved(
        "int y = 1; while (x > 0) { if (x == 1) { return y; } y = -y; x--; } return 0;"
    ));
    assert!(!is_proved("int y = 1; int& z = y; z = -1; return y;"));
}

#[test]
fn bad_code_is_refused() {
    for (code, cause) in [
        ("int f(int n) { return f(n); } initially { }", "recursion"),
        ("initially { real x; }", "`real`"),
        ("const int n = 1; initially { n = 2; }", "constant"),
        ("initially { int[2] v = {1}; }", "expected 2 values"),
        ("initially { int x; int[x] v; }", "must be constant"),
        (
            "int bump() { x++; return x; } initially { int x; } transition t when (bump() > 0) { }",
            "only an update may change `x`",
        ),
    ] {
        piped("info", code, &[]).refused(&[cause]);
    }
}

#[test]
fn an_error_of_the_model_names_the_transition_the_expression_and_the_firings() {
    for (interval, update, cause, text) in [
        ("", "x = 4 / (2 - n);", "division by zero", "4 / (2 - n)"),
        ("", "v[n] = 1;", "index 2 is out of range", "v[n]"),
        (
            "",
            "small = 100 * n;",
            "overflow: `small` holds -128 to 127, not 200",
            "small",
        ),
        ("", "tokens = 1 - n;", "negative marking", "tokens"),
        ("", "x = spin(n);", "limit of 10000000 steps", "m == 2"),
        ("[n, 1]", "", "interval is empty", "t"),
    ] {
        let net = format!(
            "int spin(int m) {{ while (m == 2) {{ }} return 0; }}\ninitially {{ int n, x; int[2] v; i8 small; place tokens; }}\n\
             transition first when (n == 0) {{ n = 1; }}\ntransition t {interval} when (n >= 1)\n{{ {update} n++; }}"
        );
        for command in [
            &["check", "EF false"][..],
            &["check", "EF false", "--engine=ppl"],
            &["graph"],
        ] {
            piped(command[0], &net, &command[1..]).refused(&[
                "transition `t`",
                cause,
                "firing sequence first, t",
                &format!(" {}\n", "^".repeat(text.len())),
            ]);
        }
    }
}

#[test]
fn priorities_only_break_ties() {
    let net = |high| {
        format!(
            "initially {{ int won; }} transition [priority=1] low [2,3] when (won==0) {{ won=1; }} transition [priority=2] high {high} when (won==0) {{ won=2; }}"
        )
    };
    assert_eq!(answer(net("[1,4]"), "EF won==1", &[]), "result: true");
    assert_eq!(answer(net("[2,2]"), "EF won==1", &[]), "result: false");
    assert_eq!(
        answer(net("[1,h]"), "EF won==1", &[]),
        "result: true for some valuations\nparameters: h in (2, inf)"
    );
    assert_eq!(
        answer(net("[1,4]"), "check[cmode=untimed] EF won==1", &[]),
        "result: false"
    );
}

#[test]
fn a_speed_scales_a_clock() {
    let net = "initially { int gear = 3, done; } transition shift [1,1] when (gear==3) { gear=2; } transition [speed=gear] work [a,a] when (done==0) { done=1; }";
    let expected = "minimum cost: 0\nparameters: a = 0\ncost function:\n  a in [0, 3]:    1/3*a\n  a in [3, inf):  -1/2 + 1/2*a";
    assert_eq!(
        answer(net, "mincost(done==1)", &["--rate=1", "--function"]),
        expected
    );
    assert_eq!(
        answer(
            net,
            "mincost(done==1) with (a>=4)",
            &["--rate=1", "--integer"]
        ),
        "minimum cost: 3/2\nparameters: a = 4 (integers)"
    );
}

#[test]
fn a_counter_example_ends_in_a_loop_a_wait_or_idleness() {
    let check =
        |net: &str, query| piped("check", format!("{net}\npl p (1)\npl goal"), &[query]).exits(0);
    let lasso = "result: false\ncounter-example: cost 0\n  in@1\n  these firings repeat for ever:\n  up@2, down@4\n";
    assert_eq!(
        check(
            "tr in [1,1] p -> q\ntr up [1,1] q -> r\ntr down [2,2] r -> q",
            "AF goal==1"
        ),
        lasso
    );
    assert_eq!(
        check("tr t [2,w[ p -> goal", "AF goal==1"),
        "result: false\ncounter-example: cost 0\n  time passes for ever\n"
    );
    assert_eq!(
        check("tr t [2,4] p -> goal", "(p==1) --> [0,3] (goal==1)"),
        "result: false\ncounter-example: cost 0\n  time passes until 3\n"
    );
}

#[test]
fn a_shrinking_class_is_no_cycle() {
    // Each class after `tick` is included in the one before, yet `tick` cannot fire for ever.
    assert_eq!(
        answer(
            "tr tick [1,1] c -> c\ntr t [0,5] p -> goal\npl c (1)\npl p (1)",
            "AF goal==1",
            &[]
        ),
        "result: true"
    );
}

#[test]
fn options_that_do_not_change_the_answer_get_a_note() {
    let output = pctpn(&[
        "check",
        "examples/figure1.xml",
        "check[zones, ipp, no_trace] mincost(p2==1)",
    ]);
    assert!(
        output.err.contains("`zones`") && output.err.contains("did you mean `ip`?"),
        "{}",
        output.err
    );
    assert_eq!(output.out, "minimum cost: 6\nparameters: a in [2, inf)\n");
}

#[test]
fn bad_queries_are_refused() {
    for (arguments, cause) in [
        (
            &["mincost(p22==1)"][..],
            "query:1:9: unknown name `p22`; did you mean `p2`?",
        ),
        (&["mincost(p2=="], "expected an expression"),
        (&["EF (p2==1 or cost<=3)"], "`cost` may only"),
        (&["AF (p2==1 and cost<=3)"], "`cost` may only"),
        (&["EF p2==1", "--function"], "mincost"),
        (&["EF p2==1", "--with", "aa<=1"], "unknown name `aa`"),
        (
            &["EF p2==1", "--with", "a<=1 and a>=0 and a>=2"],
            "`a <= 1` together with `a >= 2`",
        ),
        (&[], "holds no query"),
    ] {
        piped("check", example("figure1.xml"), arguments).refused(&[cause]);
    }
}

#[test]
fn a_constraint_may_be_any_formula() {
    let region = |with| {
        answer(example("figure1.xml"), "EF true", &["--with", with])
            .replace("result: true for all valuations\nparameters: ", "")
    };
    assert_eq!(
        region("a != 2 and a <= 12.25"),
        "a in [0, 2)\n         or a in (2, 49/4]"
    );
    assert_eq!(region("a > 1 => a = 3"), "a in [0, 1]\n         or a = 3");
    assert_eq!(region("not (a < 1 or a/2 > 1)"), "a in [1, 2]");
}

#[test]
fn conditions_compound_assignments_and_bool_work() {
    let net = "initially { bool on = true; int x = 7, zero; x += 3; x -= 1; x *= 2; x /= 4; }";
    for (expression, expected) in [
        ("x", "4"),
        ("on ? 1 : 2", "1"),
        ("zero ? x / zero : not on ? 5 : 6", "6"),
    ] {
        assert_eq!(
            answer(net, &format!("maxv ({expression})"), &[]),
            format!("maximum value: {expected}")
        );
    }
}

#[test]
fn a_constant_table_may_hold_parameters() {
    let net = "parameters a, b const int[2] LENGTH = {a, 2 * b + 1}; initially { int at; }
               for $i = 0, 1 { transition t [LENGTH[$i], LENGTH[$i]] when (at == $i) { at++; } }";
    piped(
        "check",
        net,
        &["EF[0,5] at == 2", "--strict", "--expect", "a + 2*b <= 4"],
    )
    .exits(0);
}

#[test]
fn a_constant_can_be_given_another_value() {
    let net = "const int N = 2; const int TWICE = 2 * N; initially { int[N] v; int x = TWICE; }";
    assert_eq!(
        answer(net, "maxv x + v[4]", &["-D", "N=5"]),
        "maximum value: 10"
    );
    for (define, cause) in [
        ("M=2", "did you mean `N`"),
        ("x=2", "not declared with `const`"),
        ("N=2..3", "`pctpn batch`"),
    ] {
        piped("info", net, &["-D", define]).refused(&[cause]);
    }
}
