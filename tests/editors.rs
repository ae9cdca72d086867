//! Files as editors save them.

mod common;

use common::{Folder, answer, example, piped};

const DRAWING: &str = "\
n 5.0 5.0 n0 1 {a note \\} with blanks}
p 10.0 10.0 n 2K w {raw stock} ne
e n 0.5 60 {1 cut} 0.25 60 1K n

p 90.0 10.0 8h 0 n
t 50.0 10.0 {1 cut} c -2 -5 n {} ne
t 50.0 90.0 e 1 w e
e {1 cut} 8h 1 n
e 8h e ?2 n
e n e ?-1 n
h workshop
";

#[test]
fn a_tina_drawing_is_the_net_that_its_text_would_be() {
    let text = "pl n (2000)\ntr {1 cut} ]2,5[ n*1000 -> 8h\ntr e [1,w[ 8h?2 n?-1 ->";
    assert_eq!(
        piped("info", DRAWING, &[]).exits(0),
        piped("info", text, &[]).exits(0)
    );
    assert_eq!(
        piped("graph", DRAWING, &[]).exits(0),
        piped("graph", text, &[]).exits(0)
    );
    assert_eq!(
        answer(DRAWING, "mincost (\"raw stock\" == 0)", &["--rate=1"]),
        "minimum cost: 4 (not attained)"
    );
    assert_eq!(
        answer(
            DRAWING.replace("h workshop", "e 8h {1 cut} !-1 n"),
            "maxv \"8h\"",
            &[]
        ),
        "maximum value: 1"
    );
    for (line, cause) in [
        ("e e {1 cut} 2 n", "a priority"),
        ("e n absent 1 n", "no node is called `absent`"),
        ("p 1 1 q 1", "MARKING"),
        ("t 1 1 u 0.5 1 n", "0.5"),
        ("p 1 1 n 1 n", "second node"),
    ] {
        piped("info", format!("{DRAWING}{line}"), &[]).refused(&["<stdin>:12:", cause]);
    }
    let folder = Folder::with(&[("m/a.ndr", DRAWING), ("m/b.xml", &pnml("", "", "", ""))]);
    assert!(
        folder
            .pctpn(&["batch", "m", "--query=EF true"])
            .exits(0)
            .contains("2 exact")
    );
}

#[test]
fn an_edge_between_transitions_gives_priority_to_its_source() {
    for edge in ["e e {1 cut} 1 n", "e e 0.5 60 {1 cut} 0.25 60 1 c"] {
        let text = piped("info", format!("{DRAWING}{edge}"), &[]).exits(0);
        assert!(text.contains("priorities: 1\n  e > \"1 cut\"\n"), "{text}");
    }
}

#[test]
fn the_notes_of_a_drawing_mean_nothing() {
    let plain = piped("info", DRAWING, &[]).exits(0);
    for note in [
        "a 30.0 60.0 n1 1 {a remark}\n",
        "a 30.0 60.0 n1 0 word\n",
        "n 30.0 60.0 {n 1} 1 {two lines:\np 1 1 q 1 n}\n",
    ] {
        for net in [format!("{note}{DRAWING}"), format!("{DRAWING}{note}")] {
            assert_eq!(piped("info", net, &["--strict"]).exits(0), plain);
        }
    }
    for rest in ["p 1 1 q 1 n\n", "p 1 1 {q} 1 n\n"] {
        let net = format!("{DRAWING}a 1 1 n1 1 {{left open\n{rest}");
        piped("info", net, &[]).refused(&["<stdin>:12:", "`}`"]);
    }
}

/// `t` moves tokens from `a` to `b`. Each argument goes inside one element, or after `>` in its tag.
fn pnml(a: &str, b: &str, t: &str, rest: &str) -> String {
    let open = |inside: &str| {
        if inside.starts_with(' ') {
            inside.to_owned()
        } else {
            format!(">{inside}")
        }
    };
    format!(
        "<pnml><net id='n'><place id='a'{}</place><place id='b'{}</place><transition id='t'{}</transition>
         <arc id='1' source='a' target='t'/><arc id='2' source='t' target='b'/>{rest}</net></pnml>",
        open(a),
        open(b),
        open(t)
    )
}

const FIVE: &str = "<initialMarking><text>5</text></initialMarking>";

#[test]
fn each_dialect_of_pnml_is_read() {
    let arc = |attributes: &str, inside: &str| {
        format!("<arc id='3' source='b' target='t' {attributes}>{inside}</arc>")
    };
    for (a, b, rest, most) in [
        (" initialMarking='5'>", "", String::new(), 5),
        ("<initialMarking>5</initialMarking>", "", String::new(), 5),
        (
            "<initialMarking><value>Default,5</value></initialMarking><capacity><value>0</value></capacity>",
            "",
            String::new(),
            5,
        ),
        (
            FIVE,
            "<capacity><value>2</value></capacity>",
            "<token id='Default'/><labels><text>hi</text></labels>".into(),
            2,
        ),
        (FIVE, "<capacity><value>5</value></capacity>", "<arc source='t' target='b' weight='1'/>".into(), 4),
        (
            FIVE,
            "",
            "<finalmarkings><marking><place idref='b'><text>1</text></place></marking></finalmarkings>".into(),
            5,
        ),
        (FIVE, "", arc("", "<arctype>inhibitor</arctype>"), 1),
        (FIVE, "", arc("", "<arctype><text>reset</text></arctype>"), 1),
        (FIVE, "", arc("", "<inscription><value/></inscription><type value='inhibitor'/><arcpath x='1'/>"), 1),
        (FIVE, "", arc("type='inhibitor' weight='3'", ""), 3),
        (FIVE, "", "<arc source='t' target='b'><inscription><text/></inscription></arc>".into(), 10),
        (FIVE, "", "<arc source='a' target='t'><inscription/></arc>".into(), 2),
        (FIVE, "<comment>7</comment>", "<comment id='c'><text><value>a remark</value></text></comment>".into(), 5),
        (FIVE, "", "<transition id='u'><silent>true</silent></transition><arc source='b' target='u'/>".into(), 5),
    ] {
        let net = pnml(a, b, "", &rest);
        assert_eq!(answer(&net, "maxv b", &["--strict"]), format!("maximum value: {most}"), "{net}");
    }
}

#[test]
fn a_net_may_stand_in_a_module_and_beside_its_final_markings() {
    let goal =
        "<finalmarkings><marking><place idref='b'><text>1</text></place></marking></finalmarkings>";
    let beside = pnml(FIVE, "", "", "").replace("</net>", &format!("</net>{goal}"));
    let module = |end: &str| {
        beside
            .replace("<net", "<module><net")
            .replace(end, &format!("</module>{end}"))
    };
    for net in [beside.clone(), module("</pnml>"), module("<finalmarkings>")] {
        assert_eq!(
            answer(&net, "maxv b", &["--strict"]),
            "maximum value: 5",
            "{net}"
        );
    }
    let with = |more: &str| module("</pnml>").replace("</module>", &format!("{more}</module>"));
    piped("graph", with("<net id='m'/>"), &[]).warned(&["only the first, `n`"]);
    piped("graph", with("<interface/>"), &[]).refused(&["<interface>"]);
}

/// A page whose net replaces `transition`: `step` takes a token from `a`, and gives two to `b`.
fn subprocess(transition: &str, step: &str, a: &str, rest: &str) -> String {
    format!(
        "<page id='{transition}'><net><place id='a'>{a}</place><place id='b'/><transition id='{step}'/>
         <arc id='1' source='a' target='{step}'/><arc id='2' source='{step}' target='b' weight='2'/>{rest}</net></page>"
    )
}

#[test]
fn a_subprocess_replaces_its_transition() {
    let mark = "<toolspecific tool='WoPeD'><subprocess>true</subprocess></toolspecific>";
    let net = |page: &str| pnml(FIVE, "", mark, page);
    for (page, step) in [
        (subprocess("t", "u", "", ""), "u"),
        (subprocess("t", "u", FIVE, ""), "u"),
        (subprocess("t", "u", "", &subprocess("u", "v", "", "")), "v"),
    ] {
        let text = format!("pl a (5)\ntr {step} a -> b*2");
        assert_eq!(
            piped("info", net(&page), &["--strict"]).exits(0),
            piped("info", text, &[]).exits(0)
        );
        assert_eq!(answer(net(&page), "maxv b", &[]), "maximum value: 10");
    }
    for (page, words) in [
        (
            subprocess("t", "u", "<initialMarking>1</initialMarking>", ""),
            "another marking",
        ),
        (
            subprocess("t", "u", "", "").replace("'b'", "'c'"),
            "lacks the place `b`",
        ),
        ("<page id='t'><net/></page>".into(), "one step"),
    ] {
        piped("graph", net(&page), &[]).warned(&[words]);
    }
    for (page, cause) in [
        (subprocess("absent", "u", "", ""), "no transition `absent`"),
        (
            subprocess("t", "u", "", "<place id='c'/><place id='c'/>"),
            "second node",
        ),
        (subprocess("t", "u", "<clock/>", ""), "<clock>"),
    ] {
        piped("info", net(&page), &[]).refused(&[cause]);
    }
}

#[test]
fn text_goes_on_past_comments_and_cdata() {
    for twelve in [
        "1<!-- -->2",
        "<!-- 7 -->\n1<![CDATA[2]]>",
        "<![CDATA[1]]><![CDATA[]]><![CDATA[2]]>",
        "&#49;<?editor 7?>&#50; <!-- 7 -->",
    ] {
        for marking in [twelve.to_owned(), format!("<text>{twelve}</text>")] {
            let net = pnml(
                &format!("<initialMarking>{marking}</initialMarking>"),
                "",
                "",
                "",
            );
            assert_eq!(
                answer(&net, "maxv b", &["--strict"]),
                "maximum value: 12",
                "{net}"
            );
        }
        let romeo =
            format!("<TPN><declaration>initially {{ int x = 1 * {twelve}; }}</declaration></TPN>");
        assert_eq!(answer(romeo, "maxv x", &["--strict"]), "maximum value: 12");
    }
    for marking in ["1 <!-- -->2", "1<![CDATA[&#50;]]>"] {
        let net = pnml(
            &format!("<initialMarking>{marking}</initialMarking>"),
            "",
            "",
            "",
        );
        piped("info", net, &[]).refused(&["non-negative integer"]);
    }
}

#[test]
fn in_pipe_any_token_inhibits() {
    let net = |transition: &str, weight: &str, in_arc: &str, in_net: &str| {
        let inhibitor = format!(
            "<arc source='b' target='t'><inscription><value>{weight}</value></inscription><type value='inhibitor'/>{in_arc}</arc>"
        );
        pnml(FIVE, "", transition, &(inhibitor + in_net))
    };
    for net in [
        net("", "3", "", "<token id='Default'/>"),
        net("", "0", "<arcpath x='1'/>", ""),
        net("<orientation><value>0</value></orientation>", "3", "", ""),
        net("<timed><value>false</value></timed>", "3", "", ""),
        net("", "Default,3", "", ""),
    ] {
        assert_eq!(answer(&net, "maxv b", &[]), "maximum value: 1", "{net}");
        piped("graph", net, &[]).warned(&["weight", "any token inhibits"]);
    }
    piped("graph", net("", "Default,1", "", ""), &[]).is_quiet();
    let woped = "<toolspecific tool='WoPeD'><orientation>1</orientation></toolspecific>";
    assert_eq!(
        answer(net(woped, "3", "", ""), "maxv b", &["--strict"]),
        "maximum value: 3"
    );
}

#[test]
fn pipe_s_immediate_transitions_and_priorities_block() {
    let kind = |timed: bool, priority: u8| {
        format!(
            "<rate><value>1.0</value></rate><timed><value>{timed}</value></timed><priority><value>{priority}</value></priority>"
        )
    };
    let most = |own: String, rival: String| {
        let rival = format!(
            "<place id='c'><initialMarking><value>2</value></initialMarking></place><transition id='u'>{rival}</transition>
             <arc source='a' target='u'/><arc source='c' target='u'/>"
        );
        answer(pnml(FIVE, "", &own, &rival), "maxv b", &[])
    };
    assert_eq!(most(kind(true, 9), kind(false, 1)), "maximum value: 3");
    assert_eq!(most(kind(false, 1), kind(false, 2)), "maximum value: 3");
    assert_eq!(most(kind(false, 2), kind(false, 2)), "maximum value: 5");
    assert_eq!(most(kind(true, 1), kind(true, 2)), "maximum value: 5");
}

#[test]
fn what_a_reader_passes_over_gives_a_warning() {
    let romeo = |from, to| example("figure1.xml").replacen(from, to, 1);
    for (net, words) in [
        (pnml(" tokens='1'>", "", "", ""), "`tokens`"),
        (pnml("1", "", "", ""), "text inside <place>"),
        (
            pnml("", "", "<timed><value>true</value></timed>", ""),
            "untimed",
        ),
        (
            pnml(
                "",
                "",
                "<toolspecific tool='WoPeD'><time>6</time></toolspecific>",
                "",
            ),
            "mean duration",
        ),
        (
            pnml(
                "",
                "",
                "<toolspecific tool='X'><priority>0</priority></toolspecific>",
                "",
            ),
            "<priority>",
        ),
        (
            pnml(
                "<toolspecific tool='X'><text><text>a</text></text></toolspecific>",
                "",
                "",
                "",
            ),
            "the tool `X`",
        ),
        (pnml("", "", "", "</net><net id='m'>"), "only the first"),
        ("pl p\nlb q label".into(), "`q`"),
        (romeo("<timedCost>", "<timedCost unit='s'>"), "`unit`"),
        (
            romeo("guard=", "lftIncl='true' guard="),
            "makes the bound open",
        ),
        (
            romeo("type=", "inhibitingCondition='p0#geq2' type="),
            "inhibitingCondition",
        ),
    ] {
        piped("graph", net, &["--max-classes=99", "--no-parameters"]).warned(&[words]);
    }
}

#[test]
fn other_kinds_of_net_are_refused_by_name() {
    for (net, name) in [
        (
            pnml("", "", "", "<arc source='b' target='t' type='timed'/>"),
            "timed-arc",
        ),
        (
            pnml("", "", "", "<inputArc source='b' target='t'/>"),
            "timed-arc",
        ),
        (pnml(" invariant='&lt;= 3'>", "", "", ""), "timed-arc"),
        (
            pnml(
                "<initialMarking><value>Default,1,Red,2</value></initialMarking>",
                "",
                "",
                "",
            ),
            "coloured",
        ),
        (pnml("<hlinitialMarking/>", "", "", ""), "coloured"),
        (
            "<workspaceElements><cpnet/></workspaceElements>".into(),
            "coloured",
        ),
        (
            pnml("", "", "", "<variables><variable/></variables>"),
            "data net",
        ),
        (
            pnml(&format!("{FIVE}{FIVE}"), "", "", ""),
            "second <initialMarking>",
        ),
        (
            pnml(
                &format!("{FIVE}<capacity><value>2</value></capacity>"),
                "",
                "",
                "",
            ),
            "above its capacity",
        ),
    ] {
        piped("info", net, &[]).refused(&[name]);
    }
}

#[test]
fn what_romeo_accepts_is_accepted() {
    let shared = "<TPN><place id='1' identifier='turn' initialMarking='1'/><initialization>int turn = -1, was = turn;</initialization></TPN>";
    piped("check", shared, &["maxv turn"]).warned(&["`turn` is both"]);
    for net in [
        shared.to_owned(),
        piped("convert", shared, &["-", "--format=cts"]).exits(0),
    ] {
        assert_eq!(answer(net, "maxv 10 * turn + was", &[]), "maximum value: 9");
    }
    let enums = "typedef enum { idle, busy } left; typedef enum { idle, away } right; initially { right r = away; }";
    assert_eq!(answer(enums, "EF r != idle", &["--strict"]), "result: true");
    piped("info", enums.replace("idle, away", "away, idle"), &[]).refused(&["as 0 and as 1"]);
    let game = "initially { int x; } check minc t check EF x == 0";
    assert_eq!(answer(game, "EF x == 1", &[]), "result: false");
    let own = piped("check", game, &[]);
    assert!(own.code == 2 && own.err.contains("no transition is called `t`"));
    piped(
        "check",
        format!("{game} transition t when (true) {{ x = 1; }}"),
        &["EF x == 1"],
    )
    .refused(&["before the first command"]);
}
