//! What `convert` writes means the same in Romeo and in its editor.

mod common;

use common::{answer, piped};

fn converted(net: &str, format: &str) -> String {
    piped("convert", net, &["-", "--format", format]).exits(0)
}

#[test]
fn written_xml_survives_romeo_s_editor() {
    let net = "<TPN><place id='1' identifier=\"p'\" initialMarking='3'/><place id='2' identifier='p' label='out'/>
        <place id='3' identifier='1st'/><place id='4' identifier='cost'/>
        <transition id='1' identifier='p' eft='5-a' lft='9' unctrl='4' guard=\"p'#geq1 and out#eqeq0\"/>
        <arc place='1' transition='1' type='PlaceTransition' weight='N+1'/><arc place='2' transition='1' type='TransitionPlace'/>
        <declaration>int late() { return early(); } int early() { return 1; } const int N = 1; int v[2];</declaration>
        <timedCost>late() + (p &lt; 1)</timedCost></TPN>";
    let xml = converted(net, "xml");
    let document = roxmltree::Document::parse(&xml).unwrap();
    let names: Vec<_> = document
        .descendants()
        .filter_map(|node| node.attribute("identifier"))
        .collect();
    assert_eq!(names, ["p_", "p", "_1st", "_cost", "p__t"]);
    for text in [
        "weight=\"(N + 1)\"",
        "<timedCost>late() + (1 > p)<",
        "unctrl=\"4\"",
        "p_ #geq 1 and p #eqeq 0",
        "int[2] v;",
        "left=\"a\"",
    ] {
        assert!(xml.contains(text), "{text} is not in {xml}");
    }
    assert!(xml.find("int early").unwrap() < xml.find("int late").unwrap());
    let query = "mincost (p' == 1)";
    let cts = converted(net, "cts");
    assert!(cts.contains("control=ufd"));
    assert!(
        converted(
            "initially { } transition [control=ud] t when (true) { }",
            "xml"
        )
        .contains("unctrl=\"2\"")
    );
    assert_eq!(
        [answer(&xml, query, &[]), answer(cts, query, &[])],
        [answer(net, query, &[]), answer(net, query, &[])]
    );
    piped("convert", net, &["-", "--format=xml"]).warned(&["`p'` is called `p_`"]);
}

#[test]
fn what_romeo_would_misread_is_not_written() {
    let varying = "initially { int d = 2; } transition t [d, 9] when (true) { d = 3; }";
    for (net, format, cause) in [
        (varying, "xml", "depends on a variable"),
        (varying, "cts", "depends on a variable"),
        ("pl p (3G)", "cts", "32 bits"),
        (
            "initially { int x = 1; } cost_rate 1 << x",
            "xml",
            "cost rate",
        ),
        ("initially { int x = 1; int y = x; }", "xml", "`initially`"),
    ] {
        piped("convert", net, &["-", "--format", format]).refused(&[cause]);
    }
}

/// The value of an attribute of the first `element`, as the editor finds it: it takes what follows
/// the first name or value that equals `name`.
fn attribute(xml: &str, element: &str, name: &str) -> Option<String> {
    let document = roxmltree::Document::parse(xml).unwrap();
    let node = document
        .descendants()
        .find(|node| node.has_tag_name(element))?;
    let mut words = node
        .attributes()
        .flat_map(|attribute| [attribute.name(), attribute.value()]);
    words.find(|word| *word == name)?;
    words.next().map(str::to_owned)
}

fn text(xml: &str, element: &str) -> String {
    let document = roxmltree::Document::parse(xml).unwrap();
    let node = document
        .descendants()
        .find(|node| node.has_tag_name(element));
    node.unwrap().text().unwrap().to_owned()
}

/// Writes `net` as XML, and checks that `query` has the `expected` answer before and after.
#[track_caller]
fn xml_that_answers(net: &str, query: &str, expected: &str) -> String {
    let xml = converted(net, "xml");
    for net in [net, &xml] {
        assert_eq!(answer(net, query, &[]), expected, "{net}");
    }
    xml
}

#[test]
fn keywords_and_the_names_of_types_are_no_names() {
    for name in [
        "minv", "maxv", "minc", "maxc", "mincost", "__log", "u8", "int64_t", "place", "job",
    ] {
        let net = format!(
            "typedef u8 job; initially {{ u8 small = 3; job \"{name}\" = 1; }}
             transition i32 [1, 1] when (\"{name}\" == 1) {{ \"{name}\" = small; }}
             check maxv \"{name}\" check maxc i32 check mincost ({name} == 3)"
        );
        let new = if name == "job" {
            "job_2".into()
        } else {
            format!("_{name}")
        };
        for format in ["xml", "cts"] {
            let written = converted(&net, format);
            assert!(written.contains(&format!("job {new} = 1;")), "{written}");
            assert!(
                written.contains("u8 small") && written.contains("_i32"),
                "{written}"
            );
            assert_eq!(
                answer(&written, &format!("maxv {new}"), &[]),
                "maximum value: 3"
            );
        }
        let answers = |net: &str| -> Vec<String> {
            let text = piped("check", net, &[]).exits(0);
            text.lines()
                .filter(|line| line.starts_with("m"))
                .map(str::to_owned)
                .collect()
        };
        assert_eq!(
            answers(&converted(&net, "cts")),
            ["maximum value: 3", "maximum value: 1", "minimum cost: 0"]
        );
    }
    let tokens = converted("pl place (1)\ntr u16 place ->", "cts");
    assert!(
        tokens.contains("place _place = 1;") && tokens.contains(" _u16 "),
        "{tokens}"
    );
}

#[test]
fn a_declaration_has_the_editor_s_escapes_and_one_initially() {
    let net = "const int initially_full = 3;
               int was_initially(int a) { if (a >= 1 and a <= 5) { return (a << 2) >> 1; } return 0; }
               initially { int n = was_initially(initially_full); }";
    let declaration = text(
        &xml_that_answers(net, "maxv n", "maximum value: 6"),
        "declaration",
    );
    assert!(!declaration.contains(['<', '>']), "{declaration}");
    assert!(declaration.contains("a #supeqsingapour 1 and a #infeqsingapour 5"));
    assert_eq!(
        declaration.find("initially"),
        declaration.find("initially {")
    );
}

#[test]
fn an_update_has_nothing_that_looks_like_a_tag() {
    let net = |update: &str| {
        format!(
            "int next(int& n) {{ n++; return n; }} initially {{ int a = 2; int[1] x; }}
             transition t when (x[0] == 0) {{ {update} }}"
        )
    };
    for (update, written, value) in [
        ("if (a > 1) { x[0] = 1 + (a <= 2); }", "(2 >= a)", 2),
        (
            "if (a > 1) { x[0] = 1 + (next(a) <= a); }",
            "not (next(a) > a)",
            2,
        ),
        ("if (a <= 2) { x[0] = a << 2; }", "a <= 2", 8),
    ] {
        let xml = xml_that_answers(
            &net(update),
            "maxv x[0]",
            &format!("maximum value: {value}"),
        );
        assert!(text(&xml, "update").contains(written), "{xml}");
    }
    let shift = net("if (a > 1) { x[0] = a << 2; }");
    piped("convert", &shift, &["-", "--format=xml"]).refused(&["`t`", "`<<`"]);
    assert!(converted(&shift, "cts").contains("a << 2"));
}

#[test]
fn a_constraint_has_no_name_with_a_comparison_in_it() {
    let net = "const int isEQUAL = 5; parameters slower <= isEQUAL initially { int n; }
               transition t [slower, 9 + Greater] when (n == 0) { n = 1; }";
    let xml = converted(net, "xml");
    let document = roxmltree::Document::parse(&xml).unwrap();
    let constraints = document
        .descendants()
        .filter(|node| node.has_tag_name("constraint"));
    let sides: Vec<_> = constraints
        .flat_map(|node| ["left", "right"].map(|side| node.attribute(side).unwrap()))
        .collect();
    assert_eq!(sides, ["sl_ower", "isE_QUAL", "G_reater", "0"]);
    assert!(answer(xml, "EF n == 1", &["--with=G_reater==0"]).contains("sl_ower in [0, 5]"));
}

#[test]
fn an_inhibiting_condition_survives_the_editor_s_arithmetic() {
    for (condition, stops) in [
        ("core == 1 and x == 1", false),
        ("core == 1 or x == 1", true),
        ("x", true),
        ("core == 0 and v[x] == 1", false),
        ("forall i = 0, 1 : (v[i] == 0)", true),
        ("candle == 0", false),
    ] {
        let net = format!(
            "<TPN><place id='1' identifier='p' label='candle' initialMarking='1'/><transition id='1' eft='1' lft='1'/>
             <arc place='1' transition='1' type='timedInhibitor' inhibitingCondition='{condition}'/>
             <arc place='1' transition='1' type='PlaceTransition'/>
             <declaration>initially {{ int core = 1, x = -2; int[2] v; }}</declaration></TPN>"
        );
        let xml = xml_that_answers(&net, "AG p == 1", &format!("result: {stops}"));
        let written = attribute(&xml, "arc", "inhibitingCondition").unwrap();
        let pasted = written
            .replace("or", "+")
            .replace("and", "*")
            .replace('&', "&amp;");
        let as_in_romeo = xml
            .replace(
                "speed=\"1\"",
                &format!("speed=\"min(1, max(0, 1 - ({pasted})))\""),
            )
            .replace("timedInhibitor", "read");
        assert_eq!(
            answer(as_in_romeo, "AG p == 1", &[]),
            format!("result: {stops}"),
            "{written}"
        );
    }
}

#[test]
fn no_value_is_taken_for_an_attribute() {
    for name in [
        "guard",
        "eft",
        "label",
        "identifier",
        "lft_param",
        "obs",
        "initialMarking",
    ] {
        let xml = converted(&format!("tr {name} [2,w[ p ->"), "xml");
        let found = |name| attribute(&xml, "transition", name);
        assert_eq!(
            [found("eft"), found("guard"), found("obs")],
            ["2", "", "1"].map(|text| Some(text.into()))
        );
        assert_eq!(found("lft_param"), None);
        assert!(found("identifier").unwrap().ends_with(name));
        let xml = converted(&format!("pl {name} (3)"), "xml");
        assert_eq!(attribute(&xml, "place", "initialMarking").unwrap(), "3");
        assert_eq!(attribute(&xml, "place", "identifier").unwrap(), name);
    }
    let net = "parameters right <= 3 initially { bool label = true; }
               transition t [guard, right] when (label) { label = false; }";
    let xml = xml_that_answers(
        net,
        "EF not label with (guard == 3)",
        "result: true for all valuations\nparameters: guard = 3 and right = 3",
    );
    assert_eq!(attribute(&xml, "transition", "guard").unwrap(), "(label)");
    assert_eq!(attribute(&xml, "constraint", "right").unwrap(), "3");
}

#[test]
fn a_finite_bound_does_not_look_infinite() {
    for bound in ["10000000", "infini", "INF"] {
        let net = format!(
            "const int infini = 10000000, INF = infini; initially {{ int x; }}
             transition t [1, {bound}] when (x == 0) {{ x = 1; }}"
        );
        let xml = xml_that_answers(&net, "maxc t", "maximum value: 10000000");
        for name in ["lft", "lft_param"] {
            assert_ne!(attribute(&xml, "transition", name).unwrap(), bound);
        }
    }
}

#[test]
fn the_ids_of_places_start_at_one() {
    let xml = converted("<TPN><place id='0' identifier='p'/></TPN>", "xml");
    assert_eq!(attribute(&xml, "place", "id").unwrap(), "1");
}
