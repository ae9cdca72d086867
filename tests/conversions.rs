//! Writing PNML and TINA's `.net`, and going round all the formats.

mod common;

use common::{Folder, answer, example, piped};
use fastrand::Rng;

fn converted(net: &str, format: &str) -> String {
    piped("convert", net, &["-", "--format", format]).exits(0)
}

/// What a random net may have beside intervals and the arcs that every format has.
#[derive(Clone, Copy, Default)]
struct Features {
    stopwatches: bool,
    priorities: bool,
}

/// A net in TINA's format. No firing adds to the number of tokens, so it is bounded.
fn random_net(random: &mut Rng, features: Features) -> String {
    const PLACES: usize = 4;
    let mut net = String::new();
    for place in 0..PLACES {
        net += &format!("pl p{place} ({})\n", random.u8(1..4));
    }
    for transition in 0..random.usize(3..6) {
        let lower = random.u8(0..3);
        let start = if random.u8(0..4) == 0 { ']' } else { '[' };
        let interval = match random.u8(0..5) {
            0 => format!("{start}{lower},w["),
            1 => format!("[{lower},{lower}]"),
            2 => format!("{start}{lower},{}[", lower + random.u8(1..3)),
            _ => format!("{start}{lower},{}]", lower + random.u8(1..3)),
        };
        let mut tests = vec!["", "", "**", "?1", "?2", "?-2", "?-3"];
        if features.stopwatches {
            tests.extend(["!1", "!2", "!-2", "!-3"]);
        }
        let [input, output, tested] = [(); 3].map(|()| random.usize(..PLACES));
        let taken = random.u8(1..3);
        net += &format!(
            "tr t{transition} {interval} p{input}*{taken} p{tested}{} -> p{output}*{}\n",
            random.choice(tests).unwrap(),
            random.u8(0..=taken)
        );
        if features.priorities && transition > 0 && random.bool() {
            net += &format!("pr t{transition} < t{}\n", random.usize(..transition));
        }
    }
    net
}

/// The class graph, with the marking and the firing domain of each class.
fn class_graph(net: &str) -> String {
    piped("graph", net, &["--format=dot"]).exits(0)
}

/// Converts random nets along `route`, and compares the class graphs after each step.
fn goes_round(route: &[&str], features: Features) {
    const NETS: u64 = 40;
    let mut edges = 0;
    for seed in 0..NETS {
        let original = random_net(&mut Rng::with_seed(seed), features);
        let expected = class_graph(&original);
        edges += expected.matches(" -> ").count() as u64;
        let mut net = original.clone();
        for format in route {
            net = converted(&net, format);
            assert_eq!(
                class_graph(&net),
                expected,
                "seed {seed}:\n{original}\n{net}"
            );
        }
    }
    assert!(edges > 10 * NETS, "the graphs have only {edges} edges");
}

#[test]
fn random_nets_keep_their_class_graphs_in_every_format() {
    goes_round(
        &["pnml", "net", "xml", "pnml", "cts", "net"],
        Features::default(),
    );
}

#[test]
fn random_nets_keep_their_stopwatches() {
    goes_round(
        &["net", "xml", "net", "cts", "net"],
        Features {
            stopwatches: true,
            ..Features::default()
        },
    );
}

#[test]
fn only_tina_s_format_keeps_priorities() {
    goes_round(
        &["net"],
        Features {
            priorities: true,
            ..Features::default()
        },
    );
    let net = "tr a p ->\ntr {b 1} p ->\ntr c p ->\npr {b 1} c < a";
    assert!(converted(net, "net").ends_with("pr a > {b 1}\npr a > c\n"));
    for format in ["xml", "cts", "pnml"] {
        piped("convert", net, &["-", "--format", format])
            .refused(&["<stdin>:4:", "cannot hold TINA's priorities"]);
    }
}

#[test]
fn the_ending_chooses_the_format() {
    let net = "const int N = 2; initially { int a = N - 1; }";
    let folder = Folder::with(&[
        ("in.net", "net n\npl p : start (1)\ntr t ]1,2] p -> q*2"),
        ("in.cts", net),
    ]);
    folder.pctpn(&["convert", "in.net", "out.NET"]).is_quiet();
    assert_eq!(
        folder.read("out.NET"),
        "net n\npl p : start (1)\npl q\ntr t ]1,2] p -> q*2\n"
    );
    folder.pctpn(&["convert", "in.net", "out.pnml"]).is_quiet();
    assert!(
        folder
            .read("out.pnml")
            .contains("closure=\"open-closed\"><cn>1</cn><cn>2</cn>")
    );
    folder
        .pctpn(&["convert", "in.net", "out.ndr"])
        .refused(&[".pnml or .net"]);
    folder
        .pctpn(&["convert", "in.cts", "none.net"])
        .refused(&["`a`"]);
    assert!(!folder.path("none.net").exists());
}

#[test]
fn only_an_untimed_net_with_ordinary_arcs_claims_to_be_standard_pnml() {
    for (net, is_standard) in [
        ("tr t p -> q*2", true),
        ("tr t [1,w[ p ->", false),
        ("tr t p?1 ->", false),
    ] {
        assert_eq!(
            converted(net, "pnml").contains("grammar/ptnet"),
            is_standard,
            "{net}"
        );
    }
}

#[test]
fn constants_and_loops_are_worked_out() {
    let net = "<TPN><place id='1' identifier='p'/><transition id='1' identifier='t' eft='N' lft='2*N' guard='N#geq1' cost='N-3'/>
               <arc place='1' transition='1' type='PlaceTransition' weight='N+1'/>
               <declaration>const int N = 2; initially { p = 2 * N; }</declaration><timedCost>0</timedCost></TPN>";
    let text = piped("convert", net, &["-", "--format=net", "-DN=3"]).exits(0);
    assert!(text.ends_with("pl p (6)\ntr t [3,6] p*4 ->\n"), "{text}");
    let loops = "initially { int p = 1; } for $i = 1, 2 {
                 transition [intermediate { p--; }] t [$i, 5] when (p >= 1) { p--; } } check EF (p == 0)";
    assert!(converted(loops, "net").ends_with("tr t__1 [1,5] p ->\ntr t__2 [2,5] p ->\n"));
    piped("convert", loops, &["-", "--format=pnml"]).warned(&["commands"]);
}

#[test]
fn names_stay_text() {
    let net = r#"pl {a <&"b">} (1)
                 pl {\{c\\\} é} (1)
                 pl node3 (1)
                 pl {1st}
                 tr {</text>} {a <&"b">} {\{c\\\} é} -> {1st}
                 tr {-> #} node3 ->"#;
    for format in ["net", "pnml"] {
        let output = piped("convert", net, &["-", "--format", format]);
        output.is_quiet();
        assert_eq!(
            piped("info", output.out, &["--strict"]),
            piped("info", net, &[])
        );
    }
    let twins = "<pnml><net><place id='1'><name><text>go</text></name><initialMarking>1</initialMarking></place>
                 <place id='2'><name><text>two\nlines</text></name></place><transition id='go'/>
                 <arc source='1' target='go'/><arc source='go' target='2'/></net></pnml>";
    piped("convert", twins, &["-", "--format=net"])
        .warned(&["`go` is called `go__t`", "`two lines`"]);
    for format in ["net", "pnml"] {
        let query = "EF (go == 0 and \"two lines\" == 1)";
        assert_eq!(answer(converted(twins, format), query, &[]), "result: true");
    }
    for net in [net, twins] {
        let pnml = converted(net, "pnml");
        let document = roxmltree::Document::parse(&pnml).unwrap();
        let ids: Vec<_> = document
            .descendants()
            .filter_map(|node| node.attribute("id"))
            .collect();
        assert_eq!(
            ids.iter().collect::<std::collections::HashSet<_>>().len(),
            ids.len()
        );
    }
}

#[test]
fn what_a_plain_format_cannot_hold_is_refused_by_name() {
    let xml = |transition: &str, rest: &str| {
        format!(
            "<TPN><place id='1' identifier='p'/><transition id='1' identifier='t' lft='9' {transition}/>{rest}</TPN>"
        )
    };
    let arc = |attributes: &str| format!("<arc place='1' transition='1' {attributes}/>");
    let cts = |options: &str, update: &str| {
        format!("initially {{ int p; }} transition [{options}] t when (true) {{ {update} }}")
    };
    for (net, name) in [
        (
            example("figure1.xml"),
            "parameters, such as `a`; --no-parameters",
        ),
        (xml("", "<nbTokenColor>2</nbTokenColor>"), "colours"),
        (xml("", "<timedCost>p</timedCost>"), "a cost rate"),
        (
            xml("", "<declaration>initially { int x; }</declaration>"),
            "variables, such as `x`",
        ),
        (xml("guard='p#eqeq1'", ""), "a guard, which `t` has"),
        (xml("cost='1'", ""), "a firing cost"),
        (xml("priority='1'", ""), "a priority"),
        (xml("speed='2'", ""), "a speed"),
        (xml("speed='p'", ""), "a speed"),
        (xml("unctrl='1'", ""), "an owner in a game"),
        (xml("eft='p'", ""), "a bound that depends on the state"),
        (
            xml("", &arc("type='TransitionPlace' weight='p'")),
            "a weight that depends on the state",
        ),
        (
            xml(
                "",
                &arc("type='timedInhibitor' inhibitingCondition='p#eqeq2'"),
            ),
            "an `inhibitingCondition`",
        ),
        (cts("allow = p", ""), "`allow`"),
        (cts("cost = 0", "p = 2 * p;"), "an update"),
        (
            cts("intermediate { p = 1 - p; }", ""),
            "an `intermediate` block",
        ),
    ] {
        for (format, called) in [("net", "TINA's .net"), ("pnml", "PNML")] {
            piped("convert", &net, &["-", "--format", format])
                .refused(&["<stdin>", &format!("{called} cannot hold {name}")]);
        }
    }
    for (net, format, name) in [
        ("tr t p!1 ->", "pnml", "a stopwatch"),
        ("tr t p!-1 ->", "pnml", "a stopwatch"),
        ("tr t [0,99999999999]", "net", "32 bits"),
    ] {
        piped("convert", net, &["-", "--format", format]).refused(&[name, "`t`"]);
    }
}
