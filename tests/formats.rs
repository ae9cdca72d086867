//! Reading and writing nets.

mod common;

use common::{Folder, ROOT, answer, example, pctpn, piped};

const FIGURE1: &str = "minimum cost: 6\nparameters: a in [2, inf)";

fn sample(name: &str) -> String {
    std::fs::read_to_string(format!("{ROOT}/tests/nets/{name}")).unwrap()
}

fn edited(from: &str, to: &str) -> String {
    let net = example("figure1.xml");
    assert!(net.contains(from), "{from}");
    net.replacen(from, to, 1)
}

#[test]
fn every_outer_shape_and_spelling_of_romeo_xml_is_read() {
    let bare = example("figure1.xml")
        .lines()
        .filter(|line| !line.contains("romeo") && !line.contains("<?"))
        .collect::<String>();
    for net in [
        format!("<romeo version='3.4'></romeo>{bare}"),
        bare.to_uppercase()
            .replace("P0", "p0")
            .replace("P1", "p1")
            .replace("P2", "p2")
            .replace("\"A\"", "\"a\""),
        bare,
        edited(
            "guard=\"\"",
            "guard=\"p0#geq1 && p2#lower2 &amp;&amp; 1 < 2\"",
        ),
        edited(
            "eft=\"0\" lft=\"inf\" eft_param=\"a\" lft_param=\"a\"",
            "eft=\"a\" lft=\" a \"",
        ),
        edited(" eft_param=\"2\" lft_param=\"5\"", ""),
        edited(
            "<timedCost>2*p0+p1",
            "<declaration>int f() { return 1 #infinfsingapour 1 & 3 < 4; }</declaration><timedCost><![CDATA[2*p0]]><!-- -->+p1*f()",
        ),
    ] {
        assert_eq!(answer(&net, "mincost(p2==1)", &[]), FIGURE1, "{net}");
    }
}

#[test]
fn encodings_and_line_ends_do_not_matter() {
    let net = edited(
        "identifier=\"p2\" label=\"p2\"",
        "identifier=\"arrivée\" label=\"fin de tâche\"",
    );
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{mark}{net}")
            .encode_utf16()
            .flat_map(bytes)
            .collect::<Vec<_>>()
    };
    for bytes in [
        format!("\u{feff}{}", net.replace('\n', "\r\n")).into_bytes(),
        net.replace('\n', "\r")
            .replace('é', "e\u{301}")
            .into_bytes(),
        net.chars().map(|c| c as u8).collect(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
    ] {
        for query in [
            "mincost(arrivée==1)",
            "mincost(arrive==1)",
            "mincost(\"fin de tâche\"==1)",
            "mincost(M(3)==1)",
        ] {
            assert_eq!(answer(&bytes, query, &[]), FIGURE1);
        }
    }
}

#[test]
fn plain_bounds_apply_on_request() {
    assert_eq!(
        answer(
            example("figure1.xml"),
            "mincost(p2==1)",
            &["--no-parameters"]
        ),
        "minimum cost: 6"
    );
}

#[test]
fn an_error_shows_the_file_the_place_and_a_near_name() {
    let folder = Folder::with(&[(
        "net.xml",
        &edited(
            "cost=\"0\" guard=\"\"",
            "cost=\"0\" guard=\"p0#geq1 and p11#eqeq1\"",
        ),
    )]);
    let expected = "error: net.xml:8:121: unknown name `p11`; did you mean `p1`?\n  \
                    | ...m=\"2\" lft_param=\"5\" cost=\"0\" guard=\"p0#geq1 and p11#eqeq1\"/>\n  \
                    |                                                    ^^^\n";
    assert_eq!(folder.pctpn(&["info", "net.xml"]).err, expected);
}

#[test]
fn bad_romeo_files_are_refused_with_their_cause() {
    for (net, cause) in [
        (String::new(), "empty"),
        ("<html/>".into(), "not a net"),
        (example("figure1.xml")[..700].into(), "malformed XML"),
        (edited("</TPN>", ""), "expected </TPN>"),
        (edited("place=\"3\"", "place=\"77\""), "place 77"),
        (edited("id=\"2\"", "id=\"1\""), "second place"),
        (
            edited("identifier=\"p1\"", "identifier=\"p0\""),
            "`p0` is declared twice",
        ),
        (
            edited("eft_param=\"2\"", "eft_param=\"6\""),
            "`t1`, [6, 5], is empty",
        ),
        (edited("eft_param=\"2\"", "eft_param=\"2.5\""), "integers"),
        (edited("lft_param=\"a\"", "lft_param=\"a*b\""), "not linear"),
        (edited("lft_param=\"a\"", "lft_param=\"a/2\""), "not linear"),
        (edited("TransitionPlace", "transfer"), "`transfer`"),
        (
            edited("initialMarking=\"0\"", "initialMarking=\"-1\""),
            "`p2` is negative",
        ),
        (
            edited(
                "initialMarking=\"0\"",
                "initialMarking=\"99999999999999999999\"",
            ),
            "64 bits",
        ),
        (
            edited("guard=\"\"", "guard=\"a#geq1\""),
            "`a` is a parameter",
        ),
        (edited("2*p0+p1", "2*p00"), "unknown name `p00`"),
        (edited("<timedCost>", "<clock/><timedCost>"), "<clock>"),
        (
            edited(
                "<timedCost>",
                "<project><input file='more.xml'/></project><timedCost>",
            ),
            "more.xml does not exist",
        ),
        (
            edited(
                "<timedCost>",
                "<misc><constraint left='a' op='lower' right='0'/></misc><timedCost>",
            ),
            "domain is empty",
        ),
        (
            edited("<romeo", "<!DOCTYPE x [<!ENTITY a 'b'>]><romeo"),
            "entities",
        ),
    ] {
        piped("info", net, &[]).refused(&["<stdin>", cause]);
    }
}

#[test]
fn an_empty_file_is_an_error_in_every_format() {
    for text in ["", " \t\r\n\n", "\u{feff}"] {
        for name in ["a.xml", "a.cts", "a.net", "a.ndr", "a.pnml", "a"] {
            Folder::with(&[(name, text)])
                .pctpn(&["check", name, "AG true"])
                .refused(&[&format!("{name}: the file is empty")]);
        }
        let project = "<TPN><project><input id='1' file='part.xml'/></project></TPN>";
        Folder::with(&[("main.xml", project), ("part.xml", text)])
            .pctpn(&["info", "main.xml"])
            .refused(&["part.xml is empty"]);
    }
}

#[test]
fn a_define_that_drops_a_remainder_gives_a_warning() {
    let declarations =
        "const int N = 7, D = 1; const int[2] T = {0, 0}; initially { int x = D + T[1]; }";
    let xml = format!("<TPN><declaration>{declarations}</declaration></TPN>");
    for net in [declarations, &xml] {
        for (define, warning, value) in [
            ("-DD=5/2", "-D:1:3: 5/2 is 2", 2),
            ("-DD=1+2*N/4", "14/4 is 3", 4),
            ("-DT={0, N/2}", "7/2 is 3", 4),
        ] {
            assert_eq!(
                answer(net, "maxv x", &[define]),
                format!("maximum value: {value}")
            );
            piped("check", net, &["maxv x", define]).warned(&[warning]);
            piped("check", net, &["maxv x", define, "--strict"]).refused(&[warning]);
        }
        for defines in [["-DD=N/2", "-DN=6"], ["-DD=5/2", "-DD=3"]] {
            let flags = [&defines[..], &["--strict"]].concat();
            assert_eq!(answer(net, "maxv x", &flags), "maximum value: 3");
        }
    }
}

#[test]
fn what_romeo_ignores_gives_a_warning() {
    let net = edited(
        "initialMarking=\"0\"/>",
        "initialMarking=\"0\" lft=\"4\"><scheduling gamma=\"1\" omega=\"2\"/></place>",
    );
    let output = piped("check", net, &["mincost(p2==1)"]);
    assert!(
        output.err.contains("intervals on places are ignored")
            && output.err.contains("<scheduling> is ignored"),
        "{}",
        output.err
    );
}

#[test]
fn included_files_join_the_declarations() {
    let net = edited(
        "<timedCost>2*p0+p1",
        "<project><include file='lib\\rates.c'/></project><timedCost>twice(p0)+p1*one",
    );
    let folder = Folder::with(&[
        ("in/net.xml", &net),
        (
            "in/lib/rates.c",
            "int twice(int x) { return 2*x; } initially { int one = 1; }",
        ),
    ]);
    assert!(
        folder
            .pctpn(&["check", "in/net.xml", "mincost(p2==1)"])
            .exits(0)
            .starts_with(FIGURE1)
    );
    folder.write("in/lib/rates.c", &net);
    folder
        .pctpn(&["info", "in/net.xml"])
        .refused(&["in/lib/rates.c:"]);
}

#[test]
fn a_coloured_transition_has_a_copy_for_each_colour() {
    let net = sample("colours.xml");
    assert_eq!(
        answer(&net, "mincost(through[1]==2)", &["--rate", "1"]),
        "minimum cost: 2"
    );
    assert_eq!(answer(&net, "EF first==1", &[]), "result: true");
    assert_eq!(answer(&net, "EF through[2]>0", &[]), "result: false");
    // Colour 1 is enabled from the start, and colour 0 only later.
    let staggered = net.replace("1,1,0", "0,1,0").replace("<nbTokenColor>", "<transition id='2' eft='0' lft='0' guard='last==-1'><update>last=-2;</update></transition><arc place='1' transition='2' type='TransitionPlace'/><nbTokenColor>");
    assert_eq!(answer(&staggered, "EF first==0", &[]), "result: true");
    assert_eq!(
        answer(&staggered, "check[feff] EF first==0", &[]),
        "result: false"
    );
}

#[test]
fn tina_nets_are_read() {
    assert_eq!(
        answer(
            sample("workshop.net"),
            "mincost(\"done #1\"==2)",
            &["--rate", "1"]
        ),
        "minimum cost: 4 (not attained)"
    );
    let merged = "tr t [1,9] p -> q\ntr t ]2,5] p ->\npl p (1)\npl p (1)";
    assert_eq!(
        answer(merged, "EF[d,d] q==1 and p==0", &[]),
        "result: true for some valuations\nparameters: d in (2, inf)"
    );
    for (net, cause) in [
        ("tr a\ntr b\npr a b", "`>` or `<`"),
        ("tr a\ntr b\npr a >", "a name"),
        ("tr a\ntr b\ntr c\npr a > b > c", "a name"),
        ("tr a p ->\npr a > p", "both"),
        ("tr t [1,w] ->", "`[` after `w`"),
        ("tr t ]1,1]", "empty"),
        ("tr t t ->", "both"),
        ("pl p (1) # one", "comment"),
        ("pl p (99E)", "64 bits"),
    ] {
        piped("info", net, &[]).refused(&[cause]);
    }
}

#[test]
fn tina_s_priorities_are_read_and_shown() {
    let net = "pr a {b 1}>c d\ntr a\ntr {b 1}\ntr c\ntr d\npr d < c";
    let text = piped("info", net, &["--strict"]).exits(0);
    let listed = "priorities: 5\n  a > c\n  a > d\n  \"b 1\" > c\n  \"b 1\" > d\n  c > d\n";
    assert!(text.contains(listed), "{text}");
    assert_eq!(
        piped("info", net, &["--json"]).json()["priorities"][2],
        serde_json::json!({"higher": "b 1", "lower": "c"})
    );
    let dot = piped("convert", net, &["-", "--format=dot"]).exits(0);
    assert!(dot.contains("t2 -> t3 [label=\"priority\""), "{dot}");
    piped("graph", "tr a\npr typo > a", &[]).warned(&["only `pr` mentions `typo`"]);
    let many = "a ".repeat(1001);
    piped("info", format!("tr a\npr {many} > {many}"), &[]).refused(&["<stdin>:2:", "limited"]);
}

#[test]
fn clocks_restart_as_in_tina() {
    for (first, dates) in [
        ("s p -> p", "a@2, b@5"),
        ("s p?1 ->", "a@2, b@3"),
        ("s ->", "a@2, b@3"),
    ] {
        let net = format!("tr a [2,2] {first}\ntr b [3,3] p -> q\npl p (1)\npl s (1)");
        assert!(
            piped("replay", &net, &["a b"]).exits(0).contains(dates),
            "{first}"
        );
    }
    assert!(
        piped(
            "replay",
            "tr a [2,2] p -> q\npl p (2)",
            &["a@2 a@2", "--delays"]
        )
        .exits(0)
        .contains("a@2, a@4")
    );
    piped(
        "replay",
        "tr a [0,2[ p ->\ntr b [2,3] r ->\npl p (1)\npl r (1)",
        &["b@2"],
    )
    .exits(1);
}

#[test]
fn pnml_nets_are_read() {
    let net = sample("pages.pnml");
    assert_eq!(
        answer(&net, "mincost(packed==2 and stock==0)", &["--rate", "1"]),
        "minimum cost: 6"
    );
    for (from, to, cause) in [
        ("tina/tpn", "symmetricnet", "place/transition"),
        ("\"inhibitor\"", "\"transfer\"", "`transfer`"),
        ("ref=\"p-1\"", "ref=\"alias\"", "cycle"),
        ("<delay>", "<priority/><delay>", "priorities"),
    ] {
        piped("info", net.replace(from, to), &[]).refused(&[cause]);
    }
}

#[test]
fn converting_and_reading_back_keeps_the_graph() {
    for (net, flags) in [
        (sample("colours.xml"), &[][..]),
        (sample("workshop.net"), &[]),
        (sample("pages.pnml"), &[]),
        (
            sample("language.cts")
                .replace(" and not (slack > 1 and slack < 2)", "")
                .replace(" + count(jobs, DONE) + slack", " + slack"),
            &["--with", "slack==1"],
        ),
        (example("autosar.xml"), &["--with", "a==3"]),
    ] {
        let graph = |text: &str| piped("graph", text, flags).exits(0);
        for formats in [["xml", "cts"], ["cts", "xml"]] {
            let first = piped("convert", &net, &["-", "--format", formats[0]]).exits(0);
            assert_eq!(graph(&first), graph(&net), "{first}");
            let second = piped("convert", &first, &["-", "--format", formats[1]]);
            if first.contains("typedef int[3] place") {
                second.refused(&["`intermediate`"])
            } else {
                assert_eq!(graph(&second.exits(0)), graph(&net), "{first}")
            }
        }
    }
}

#[test]
fn written_xml_is_well_formed_and_laid_out() {
    let xml = piped(
        "convert",
        "tr {a<b} {&\"p\"} -> q r\npl {&\"p\"} (1)",
        &["-", "--format", "xml"],
    )
    .exits(0);
    let document = roxmltree::Document::parse(&xml).unwrap();
    let positions: std::collections::HashSet<_> = document
        .descendants()
        .filter(|node| node.has_tag_name("position"))
        .map(|node| (node.attribute("x"), node.attribute("y")))
        .collect();
    assert_eq!(positions.len(), 4);
    assert!(
        document
            .descendants()
            .any(|node| node.attribute("label") == Some("&\"p\""))
    );
}

#[test]
fn the_graph_is_counted_and_written() {
    let net = "tr {a\"} [1,2] p -> q\ntr b [1,1] q -> p\npl p (1)";
    assert_eq!(
        piped("graph", net, &[]).exits(0),
        "classes: 2\nedges: 2\nmarkings: 2\n"
    );
    assert_eq!(
        piped("graph", net, &["--format", "aut"]).exits(0),
        "des(0,2,2)\n(0,\"a%22\",1)\n(1,\"b\",0)\n"
    );
    assert!(
        piped("graph", net, &["--format", "dot"])
            .exits(0)
            .contains("0 -> 1 [label=\"a\\\"\"];")
    );
    let fischer = |engine| {
        pctpn(&[
            "graph",
            "benches/nets/fischer4.xml",
            "--with",
            "a==2 and b==1",
            "--engine",
            engine,
        ])
        .exits(0)
    };
    assert_eq!(fischer("auto"), fischer("ppl"));
}
