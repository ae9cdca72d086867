//! Warnings about likely slips, and errors that give the cause and the way out.

mod common;

use common::{Output, answer, example, pctpn, piped};

fn one_step(head: &str, interval: &str) -> String {
    format!("{head} initially {{ int x; }} transition t {interval} when (x == 0) {{ x = 1; }}")
}

#[test]
fn a_likely_slip_is_a_warning_and_under_strict_an_error() {
    for (head, interval, query, words) in [
        (
            "const int WCET = 5;",
            "[1, WCTE]",
            "EF x==1",
            &["`WCTE`", "did you mean `WCET`"][..],
        ),
        (
            "const int WCET = 5;",
            "[1, 2]",
            "EF[0, wcet] x==1",
            &["query:1:7", "did you mean `WCET`"],
        ),
        (
            "const int WCET = 5; parameters a <= WCTE",
            "[1, a]",
            "EF x==1",
            &["did you mean `WCET`"],
        ),
        (
            "parameters period <= 8",
            "[peroid, 9]",
            "EF x==1",
            &["`peroid`", "did you mean `period`"],
        ),
        (
            "",
            "[period, period + peroid]",
            "EF x==1",
            &["`peroid`", "did you mean `period`"],
        ),
        (
            "parameters a <= 8",
            "[a, b]",
            "EF x==1",
            &["`b`", "leaves out"],
        ),
        ("", "[1, Inf]", "EF x==1", &["`Inf`", "did you mean `inf`"]),
        ("", "[1/2, 3/2]", "EF x==1", &["1/2 is 0", "3/2 is 1"]),
        (
            "const int N = 5;",
            "[0, a + 3 * N / 2]",
            "EF x==1",
            &["15/2 is 7"],
        ),
        ("parameters a <= 5/2", "[0, a]", "EF x==1", &["5/2 is 2"]),
        ("", "[0, 1]", "EF[0, 1/2] x==1", &["query:1:7", "1/2 is 0"]),
        ("", "[0, 1]", "mincost x==1", &["no cost", "--rate 1"]),
        (
            "const int N = 2;",
            "[0, N]",
            "EF x==1 with (N == 2)",
            &["`N` is a constant"],
        ),
        (
            "int x = 3;",
            "[0, 1]",
            "EF x==1",
            &["declared twice", "later value"],
        ),
    ] {
        let net = one_step(head, interval);
        piped("check", &net, &[query]).warned(words);
        piped("check", &net, &[query, "--strict"]).refused(&[words, &["--strict"]].concat());
    }
}

#[test]
fn names_that_are_meant_pass_without_a_word() {
    for (head, interval) in [
        ("", "[a, b]"),
        ("const int wcet1 = 5;", "[wcet2, wcet3]"),
        ("", "[delay_a, delay_b]"),
        ("const int N = 4;", "[N / 2, N]"),
        (
            "const int WCET = 5; parameters BCET <= WCET",
            "[BCET, WCET]",
        ),
    ] {
        piped(
            "check",
            one_step(head, interval),
            &["EF[d, d] x==1", "--strict"],
        )
        .is_quiet();
    }
}

#[test]
fn every_command_can_be_strict() {
    let net = one_step("", "[1/2, 1]");
    for command in [
        &["info"][..],
        &["graph"],
        &["replay", "t@1"],
        &["convert", "-", "--format=dot"],
    ] {
        piped(command[0], &net, &command[1..]).exits(0);
        piped(command[0], &net, &[&command[1..], &["--strict"]].concat()).refused(&["1/2 is 0"]);
    }
    let library = pctpn::Net::parse("net.cts", &net).unwrap();
    assert_eq!(
        library
            .check("EF x==1", &pctpn::Options::new())
            .unwrap()
            .warnings()
            .len(),
        1
    );
    assert!(
        library
            .check("EF x==1", &pctpn::Options::new().strict())
            .is_err()
    );
}

#[test]
fn expecting_true_is_not_expecting_all() {
    let expect = |expected: &str, with: &str| -> Output {
        piped(
            "check",
            one_step("", "[a, a]"),
            &["AF[0,2] x==1", "--with", with, "--expect", expected],
        )
    };
    expect("true", "a <= 5").warned(&["a in [0, 2]", "--expect all"]);
    assert_eq!(
        expect("all", "a <= 5").err,
        "error: not as expected: it does not hold at a = 5, and was expected to\n"
    );
    for (with, codes) in [
        ("a <= 1", [0, 0, 1]),
        ("a <= 5", [1, 0, 1]),
        ("a >= 3", [1, 1, 0]),
    ] {
        assert_eq!(
            ["all", "some", "none"].map(|expected| expect(expected, with).code),
            codes
        );
    }
    expect("true", "a <= 1").is_quiet();
}

#[test]
fn what_is_printed_can_be_typed() {
    let net = one_step("", "[a, b]");
    for flags in [&[][..], &["--integer"]] {
        let text = answer(
            &net,
            "EF x==1",
            &[flags, &["--with", "a != 1 and b < 7/2"]].concat(),
        );
        let (_, region) = text.split_once("parameters: ").unwrap();
        assert_eq!(
            answer(
                &net,
                "EF x==1",
                &[flags, &["--with", region, "--expect", region]].concat()
            ),
            text
        );
    }
    assert_eq!(
        answer(
            &net,
            "EF x in (0, 1] with (a in [1,1] and b in ]2, inf))",
            &[]
        )
        .lines()
        .nth(1),
        Some("parameters: a = 1 and b in (2, inf)")
    );
    for timeout in ["5m", "1h30m", "90s", "2500ms"] {
        piped("check", &net, &["EF x==1", "--timeout", timeout]).is_quiet();
    }
    piped("check", &net, &["EF x==1", "--timeout", "5y"]).refused(&["5m"]);
}

#[test]
fn a_newcomer_gets_the_cause_and_the_way_out() {
    for (query, words) in [
        ("E<> p2==1", "`EF (p)`"),
        ("A[] p2==0", "`AG (p)`"),
        ("A<> p2==1", "`AF (p)`"),
        ("AG (p0==1 imply p2==0)", "`imply` is written `=>`"),
        ("AG p0==1 imply p2==0", "`imply` is written `=>`"),
        ("EF (p0==1 AND p2==1)", "`AND` is written `and`"),
        ("EF p0==1 OR p2==1", "`OR` is written `or`"),
        ("EF NOT p0==1", "`NOT` is written `not`"),
        ("EF (NOT p0==1)", "`NOT` is written `not`"),
        ("EF NOT (p0==1)", "`NOT` is written `not`"),
        ("EF[0, 0.5] p2==1", "0.5 is not written as an integer"),
        ("AG (cost <= 9)", "`maxcost (GOAL)`"),
    ] {
        piped("check", example("figure1.xml"), &[query]).refused(&[words]);
    }
    pctpn(&["check", "EF p2==1", "examples/figure1.xml"])
        .refused(&["pctpn check examples/figure1.xml 'EF p2==1'"]);
    piped("info", one_step("", "[0.25, 1]"), &[]).refused(&["0.25", "smaller unit"]);
    piped("info", "tr t [0.5,1] ->", &[]).refused(&["0.5", "smaller unit"]);
    piped("info", one_step("", "").replace("==", "="), &[]).refused(&["write `==`"]);
    piped(
        "check",
        one_step("const int N = 2;", "[0, N]"),
        &["EF x==1", "--with", "N==3"],
    )
    .refused(&["`N` is a constant"]);
    piped("check", one_step("", ""), &["EF x==1", "--without", "divs"])
        .refused(&["did you mean `dives`"]);
}
