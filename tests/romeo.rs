//! Romeo's rarer forms.

mod common;

use common::{Folder, answer, example, piped};

const PAIR: &str = "initially { int x; int y; }
                    transition t [2,5] when (x==0) { x=1; }
                    transition u [3,10] when (y==0) { y=1; }";

#[test]
fn minc_and_maxc_measure_the_delay_that_is_left() {
    for (query, expected) in [
        ("maxc u", "maximum value: 10"),
        ("minc u", "minimum value: 0"),
        ("minc u when (x==0)", "minimum value: 3"),
        ("maxc u when (x==1)", "maximum value: 8"),
        ("check[zones] maxc u", "maximum value: 5"),
    ] {
        assert_eq!(answer(PAIR, query, &[]), expected, "{query}");
    }
}

#[test]
fn a_formula_may_name_a_transition_or_the_initial_state() {
    for (query, holds) in [
        ("EF (u and x==0)", true),
        ("AG (t => x==1)", true),
        ("EF (t and u)", false),
        ("x==0", true),
        ("x==1", false),
        ("(x==0) and EF (y==1)", true),
        ("(EF (x==1)) => (AG (y==0))", false),
        ("(EF (x==2)) => (AG (y==0))", true),
    ] {
        assert_eq!(
            answer(PAIR, query, &[]),
            format!("result: {holds}"),
            "{query}"
        );
    }
}

#[test]
fn every_with_counts() {
    let text = answer(
        example("figure1.xml"),
        "EF true with (a>=1) with (a<=3) with [ip]",
        &[],
    );
    assert!(text.ends_with("a in [1, 3] (integers)"), "{text}");
}

#[test]
fn a_delay_may_be_an_expression() {
    assert!(answer(PAIR, "simulate t @ 1+1, u @ 2*2", &[]).contains("t@2, u@6"));
    let run = answer(
        example("figure1.xml"),
        "simulate t0 @ a, t0 @ a",
        &["--with=a==2"],
    );
    assert!(run.contains("t0@2, t0@4"), "{run}");
}

#[test]
fn a_transition_that_is_not_allowed_keeps_its_clock_and_its_deadline() {
    let net = |opens: u8| {
        format!(
            "initially {{ int open; int x; }}
             transition gate [{opens}, {opens}] when (open == 0) {{ open = 1; }}
             transition [allow = open] t [1, 4] when (x == 0) {{ x = 1; }}"
        )
    };
    assert!(answer(net(3), "EF[d,d] t", &["--with=d<=4"]).ends_with("d in [3, 4]"));
    assert_eq!(answer(net(3), "AF (x == 1)", &[]), "result: true");
    // Time stops at 4, where a transition that can fire still does.
    let with_other =
        |interval| net(5) + &format!("transition other {interval} when (x == 0) {{ x = 1; }}");
    for (interval, holds) in [
        ("[4, 9]", true),
        ("(4, 9]", false),
        ("[0, inf)", true),
        ("[1, inf)", true),
        ("[5, inf)", false),
    ] {
        assert_eq!(
            answer(with_other(interval), "AF (x == 1)", &[]),
            format!("result: {holds}"),
            "{interval}"
        );
    }
    for query in ["EF (open == 1)", "AF (x == 1)", "EF deadlock"] {
        assert_eq!(answer(net(5), query, &[]), "result: false", "{query}");
    }
}

#[test]
fn weights_are_read_one_after_another() {
    let net = |output: &str| {
        format!(
            "<TPN><place id='1' identifier='p' initialMarking='3'/><place id='2' identifier='q' initialMarking='0'/>
             <place id='3' identifier='once' initialMarking='1'/><transition id='1' eft='1' lft='1'/>
             <arc place='3' transition='1' type='PlaceTransition' weight='1'/>
             <arc place='1' transition='1' type='PlaceTransition' weight='p-1'/>
             <arc place='2' transition='1' type='TransitionPlace' weight='{output}'/></TPN>"
        )
    };
    assert_eq!(
        answer(net("5*p"), "AF (p == 1 and q == 5)", &[]),
        "result: true"
    );
    piped("check", net("0-p"), &["EF q == 7"]).refused(&["negative"]);
}

#[test]
fn a_project_is_the_union_of_its_nets() {
    let part = |guard: &str, more: &str| {
        format!(
            "<TPN><place id='1' identifier='Off' initialMarking='1'/><place id='2' identifier='On' initialMarking='0'/>
             <transition id='1' identifier='start' eft='2' lft='2' guard='{guard}'/>
             <arc place='1' transition='1' type='PlaceTransition' weight='1'/>
             <arc place='2' transition='1' type='TransitionPlace' weight='1'/>{more}</TPN>"
        )
    };
    let inputs = "<project nbinput='2'><input id='1' file='pump.xml' status='closed'/>
                  <input id='2' file='deleted' status='deleted'/></project>";
    // In an input, a bare name is the main net's.
    let folder = Folder::with(&[
        ("main.xml", &part("", inputs)),
        ("pump.xml", &part("On==1", "")),
    ]);
    let text = folder
        .pctpn(&["check", "main.xml", "EF pump::On == 1"])
        .exits(0);
    assert!(text.contains("start@2, \"pump::start\"@4"), "{text}");
    folder
        .pctpn(&["check", "main.xml", "EF true", "--report", "pump.xml"])
        .refused(&["pump.xml"]);
}

#[test]
fn includes_follow_the_net_s_own_code_in_the_order_of_their_ids() {
    let net =
        "<TPN><project><include id='10' file='last.c'/><include id='2' file='first.c'/></project>
               <declaration>const int A = 1; initially { int x = A; }</declaration></TPN>";
    let folder = Folder::with(&[
        ("net.xml", net),
        (
            "first.c",
            "const int B = A + 1; initially { x = 10 * x + B; }",
        ),
        (
            "last.c",
            "const int C = B + 1; initially { int y = 10 * x + C; }",
        ),
    ]);
    let text = folder
        .pctpn(&["check", "net.xml", "maxv y", "--strict"])
        .exits(0);
    assert!(text.starts_with("maximum value: 123\n"), "{text}");
    folder.write("last.c", "initially { int x = 7; }");
    let text = folder.pctpn(&["check", "net.xml", "maxv x"]).exits(0);
    assert!(text.starts_with("maximum value: 7\n"), "{text}");
}

#[test]
fn includes_go_first_where_the_net_s_own_code_needs_them() {
    let answer = |own: &str| {
        let net = format!(
            "<TPN><project><include id='2' file='a.c'/><include id='1' file='b.c'/></project>
             <declaration>{own}</declaration></TPN>"
        );
        let folder = Folder::with(&[
            ("net.xml", &net),
            (
                "a.c",
                "const int K = 3; typedef int[2] pair; initially { int x = 4; }",
            ),
            ("b.c", "initially { x = 10 * x; }"),
        ]);
        folder.pctpn(&["check", "net.xml", "maxv y", "--strict"])
    };
    for own in [
        "const int N = K; initially { int y = x + N; }",
        "typedef pair twins; initially { twins t = {1, 2}; int y = x + t[0] + t[1]; }",
        "initially { int y = x + K; }",
    ] {
        let text = answer(own).exits(0);
        assert!(text.starts_with("maximum value: 43\n"), "{text}");
    }
    answer("const int N = K; initially { int y = missing; }").refused(&["`missing`"]);
    answer("const int N = missing; initially { int y = K; }").refused(&["`missing`"]);
}

#[test]
fn an_include_follows_code_that_does_not_need_it() {
    let net = "<TPN><declaration>initially { int x = 1; }</declaration>
               <project><include id='1' file='more.c'/></project></TPN>";
    for (more, query) in [
        ("initially { int y = x + 1; }", "maxv y"),
        ("initially { int x = 2; }", "maxv x"),
    ] {
        let folder = Folder::with(&[("net.xml", net), ("more.c", more)]);
        let text = folder.pctpn(&["check", "net.xml", query]).exits(0);
        assert!(text.starts_with("maximum value: 2\n"), "{text}");
    }
}

#[test]
fn a_coloured_net_knows_its_number_of_colours() {
    let net = "<TPN><place id='1' identifier='p' initialMarking='1,1,0'/>
               <transition id='1' eft='_romeo_colors' lft='inf' guard='$any #eqeq LAST - 1'/>
               <arc place='1' transition='1' type='PlaceTransition' tokenColor='-1'/><nbTokenColor>3</nbTokenColor>
               <declaration>const int LAST = _romeo_colors - 1;</declaration></TPN>";
    let written = |format| piped("convert", net, &["-", "--format", format, "--strict"]).exits(0);
    assert!(!written("xml").contains("int _romeo_colors"));
    let own = net.replace("const int LAST", "const int _romeo_colors = 3, LAST");
    for net in [net, &written("xml"), &written("cts"), &own] {
        assert_eq!(
            answer(
                net,
                "mincost (p[_romeo_colors - 2] == 0)",
                &["--rate=1", "--strict"]
            ),
            "minimum cost: 3"
        );
    }
    piped("info", net, &["-D_romeo_colors=2"]).refused(&["<nbTokenColor>"]);
    piped("convert", own, &["-", "--format=xml"]).refused(&["another definition"]);
    piped("check", example("figure1.xml"), &["maxv _romeo_colors"]).refused(&["unknown name"]);
}

#[test]
fn a_log_statement_and_separated_binary_digits_are_read() {
    let net = "initially { int x; } transition t when (x == 0) { __log x; x = 0b1_0; }";
    assert_eq!(answer(net, "maxv x", &[]), "maximum value: 2");
}
