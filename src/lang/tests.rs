use super::query::{Action, Formula, Question};
use super::*;

fn parsed<T>(
    text: &str,
    dialect: Dialect,
    rule: impl FnOnce(&mut Parser<'_>) -> Result<T, Fault>,
) -> Result<T, String> {
    let mut sources = Sources::default();
    let snippet = sources.add("text", text);
    Parser::parse(&snippet, dialect, rule).map_err(|fault| sources.error(&fault).to_string())
}

fn reprinted(text: &str) -> String {
    Printer::default()
        .expression(&parsed(text, Dialect::Model, |parser| parser.expression()).unwrap())
}

/// A formula with every group made explicit.
fn shape(formula: &Formula) -> String {
    let print = |expr| Printer::default().expression(expr);
    let until = |until: &query::Until| {
        let window = until
            .scope
            .window
            .as_ref()
            .map(|window| Printer::default().interval(window));
        let hold = until
            .hold
            .as_ref()
            .map(|e| Printer::default().expression(e));
        let steps = until
            .scope
            .steps
            .as_ref()
            .map(|e| Printer::default().expression(e));
        [
            hold,
            window,
            steps,
            Some(Printer::default().expression(&until.goal)),
        ]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join("; ")
    };
    let list = |parts: &[Formula]| parts.iter().map(shape).collect::<Vec<_>>().join(", ");
    match formula {
        Formula::Possibly(inner) => format!("E<{}>", until(inner)),
        Formula::Inevitably(inner) => format!("A<{}>", until(inner)),
        Formula::LeadsTo(trigger, inner) => format!("{} -> <{}>", print(trigger), until(inner)),
        Formula::Not(inner) => format!("!{}", shape(inner)),
        Formula::All(parts) => format!("all({})", list(parts)),
        Formula::Any(parts) => format!("any({})", list(parts)),
    }
}

fn formula(text: &str) -> Result<String, String> {
    let Action::Check(question) = parsed(text, Dialect::Query, |parser| parser.command())?.action
    else {
        panic!("not a check")
    };
    let Question::Holds(formula) = *question else {
        panic!("not a formula")
    };
    Ok(shape(&formula))
}

#[test]
fn operators_bind_as_in_romeo() {
    assert_eq!(reprinted("not a == b && c"), "not (a == b) and c");
    assert_eq!(reprinted("~a + b & c << 1"), "~(a + b) & c << 1");
    assert_eq!(reprinted("(a & b) == 0x10"), "a & b == 16");
    assert_eq!(
        reprinted("a - (b - c) * -d - (e - f)"),
        "a - (b - c) * -d - (e - f)"
    );
}

#[test]
fn an_operator_reaches_as_far_right_as_state_formulas_go() {
    for (text, expected) in [
        ("AG (p) or (q)", "!E<not (p or q)>"),
        ("AG[0,inf]P25<1 and P31<1", "!E<not (P25 < 1 and P31 < 1)>"),
        (
            "EF (p) and AF (q) or EG r",
            "any(all(E<p>, A<q>), !A<not r>)",
        ),
        ("(EF p or EF q) and not EF r", "all(any(E<p>, E<q>), !E<r>)"),
        (
            "EF (p) and (q) --> [0,5] (r)",
            "all(E<p>, q -> <[0, 5]; r>)",
        ),
        ("p and q --> r", "p and q -> <r>"),
        ("E (p) U @(1,b] #<3 (q)", "E<p; (1, b]; 3 - 1; q>"),
        ("A (p U q)", "A<p; q>"),
        ("EF ]0,b[ x[0]==A and E", "E<(0, b); x[0] == A and E>"),
        ("EF[0,d[1]] x", "E<[0, d[1]]; x>"),
    ] {
        assert_eq!(formula(text).as_deref(), Ok(expected), "{text}");
    }
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    for (text, cause) in [
        ("AG (EF p)", "do not nest"),
        ("control[0,5] (p)", "takes no interval"),
        ("mincots(p)", "`mincost`"),
    ] {
        assert!(formula(text).unwrap_err().contains(cause), "{text}");
    }
}

#[test]
fn an_error_points_at_the_offending_text() {
    let error = parsed("a +\n  (b * ) + c", Dialect::Model, |parser| {
        parser.expression()
    })
    .unwrap_err();
    assert_eq!(
        error,
        "text:2:8: expected an expression, found `)`\n  | (b * ) + c\n  |      ^"
    );
}

#[test]
fn deep_nesting_is_refused_and_long_sums_are_not() {
    assert!(
        parsed(&"(".repeat(100_000), Dialect::Query, |parser| parser
            .command())
        .unwrap_err()
        .contains("nesting")
    );
    assert_eq!(reprinted(&["x"; 100_000].join("+")).len(), 100_000 * 4 - 3);
}
