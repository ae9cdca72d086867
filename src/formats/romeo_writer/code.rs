//! Spells code so that Romeo's editor passes it on with its meaning. The editor treats code as text:
//! it searches it, replaces words in it, and pastes it into other code.

use crate::formats::escaped;
use crate::formats::romeo::colour_count;
use crate::formats::romeo::vocabulary::{
    ARC_ATTRIBUTES, COLOUR_COUNT, CONDITION_ESCAPES, CONSTRAINT_ATTRIBUTES, DECLARATION_ESCAPES,
    TRANSITION_ATTRIBUTES, is_infinity,
};
use crate::lang::ast::{Binary, Binding, Expr, ExprKind, Level, Operation, Unary};
use crate::lang::{Fault, Printer, Renamer};
use crate::net::Model;
use crate::net::model::Transition;

/// The number that stands for infinity inside the editor.
const INFINITE_BOUND: &str = "10000000";

fn cdata(text: &str) -> String {
    format!("<![CDATA[{}]]>", text.replace("]]>", "]]]]><![CDATA[>"))
}

fn with_escapes(text: String, escapes: &[(&str, &str)]) -> String {
    escapes.iter().fold(text, |text, (escape, operator)| {
        text.replace(operator, escape)
    })
}

/// Applies `change` to every expression that `walk` reaches.
fn rewrite(mut change: impl FnMut(&mut Expr), walk: impl FnOnce(&mut Renamer<'_>)) {
    walk(&mut Renamer {
        rename: &mut |_, _| {},
        see: &mut change,
    });
}

/// Code as the value of an attribute. The editor looks for an attribute's name among the values too.
pub fn attribute(text: &str) -> String {
    let is_attribute_name = [
        &TRANSITION_ATTRIBUTES[..],
        &ARC_ATTRIBUTES,
        &CONSTRAINT_ATTRIBUTES,
    ]
    .iter()
    .any(|names| names.contains(&text));
    if is_attribute_name {
        format!("({text})")
    } else {
        escaped(text)
    }
}

/// A finite bound, which must not look like an infinite one.
pub fn bound(printer: Printer<'_>, bound: &Expr) -> String {
    match printer.value(bound).as_str() {
        INFINITE_BOUND => "9999999 + 1".into(),
        name if is_infinity(name) => format!("({name})"),
        text => attribute(text),
    }
}

/// The editor pastes a weight into code without parentheses.
pub fn weight(printer: Printer<'_>, weight: &Expr) -> String {
    let text = printer.expression(weight);
    let is_atom = text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    attribute(&if is_atom { text } else { format!("({text})") })
}

/// A guard has no escape for shifts, which the editor reads back from two `#lower` or `#greater`.
pub fn guard(printer: Printer<'_>, guard: &Expr) -> String {
    attribute(&with_escapes(printer.expression(guard), &CONDITION_ESCAPES))
}

/// Turns `forall i : (p)` into `not (exists i : (not p))`.
fn avoid_forall(expr: &mut Expr) {
    if let ExprKind::Quantified(inner) = &mut expr.kind
        && inner.for_all
    {
        inner.for_all = false;
        inner.body = inner.body.clone().unary(Unary::Not);
        *expr = expr.clone().unary(Unary::Not);
    }
}

fn is_zero_or_one(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Chain(_, rest) => rest[0].operator.level() <= Level::Comparison,
        ExprKind::Unary(Unary::Not, _) | ExprKind::Quantified(_) => true,
        _ => expr.is_number(0) || expr.is_number(1),
    }
}

/// The editor turns every `or` of an `inhibitingCondition` into `+` and every `and` into `*`, and
/// subtracts the result from 1. So those letters must not occur, and the value must be 0 or 1.
pub fn inhibiting_condition(printer: Printer<'_>, condition: &Expr, colours: usize) -> String {
    let mut condition = condition.clone();
    if !is_zero_or_one(&condition) {
        let zero = Expr::number(0, condition.span);
        condition = condition.binary(Binary::NotEqual, zero);
    }
    rewrite(avoid_forall, |all| all.expressions([&mut condition]));
    let mut bindings = printer.bindings.to_vec();
    if colours > 0 {
        bindings.push(Binding {
            name: COLOUR_COUNT.into(),
            value: colours as i64,
        });
    }
    guard(
        Printer {
            bindings: &bindings,
        },
        &condition,
    )
    .replace(" or ", " || ")
    .replace(" and ", " &amp;&amp; ")
}

fn has_call(expr: &Expr) -> bool {
    let mut found = false;
    expr.walk(&mut |part| found |= matches!(part.kind, ExprKind::Call(..)));
    found
}

/// Turns `a <= b` into `b >= a`, and likewise for the other `comparisons`.
fn mirror(expr: &mut Expr, comparisons: &[Binary]) {
    if let ExprKind::Chain(first, rest) = &mut expr.kind
        && let [Operation { operator, operand }] = rest.as_mut_slice()
        && comparisons.contains(operator)
    {
        *operator = operator.mirrored();
        std::mem::swap(&mut **first, operand);
    }
}

/// Writes `a <= b` without its `<`. A call may change what the other side reads, so beside one the
/// sides keep their order: `not (a > b)`.
fn avoid_at_most(expr: &mut Expr) {
    let Some((left, Binary::AtMost, right)) = expr.as_comparison() else {
        return;
    };
    let has_number = left.as_number().or(right.as_number()).is_some();
    if has_call(expr) && !has_number {
        *expr = left
            .clone()
            .binary(Binary::Greater, right.clone())
            .unary(Unary::Not);
    } else {
        mirror(expr, &[Binary::AtMost]);
    }
}

/// `<update>` has no escapes, and after a `>` the editor's parser takes `<=` or `<<` for a tag.
pub fn update(printer: Printer<'_>, transition: &Transition) -> Result<String, Fault> {
    let is_safe = |text: &String| {
        text.split_once('>')
            .is_none_or(|(_, rest)| !rest.contains("<=") && !rest.contains("<<"))
    };
    let mut mirrored = transition.update.clone();
    rewrite(avoid_at_most, |all| all.statements(&mut mirrored));
    let mut spellings = [&mirrored, &transition.update]
        .into_iter()
        .map(|code| printer.statements(code));
    let text = spellings.find(is_safe).ok_or_else(|| {
        transition.name.span.fault(format!(
            "Romeo XML cannot hold the update of `{}`, which has `<<` after a `>`; move the shift into a function",
            transition.name.text
        ))
    })?;
    Ok(cdata(&text))
}

/// The editor's parser splits the text of `<timedCost>` at each entity, so the text must need none.
pub fn rate(rate: &Expr) -> Result<String, Fault> {
    let mut mirrored = rate.clone();
    rewrite(
        |expr| mirror(expr, &[Binary::Less, Binary::AtMost]),
        |all| all.expressions([&mut mirrored]),
    );
    let text = Printer::default().value(&mirrored);
    if text.contains(['<', '&']) {
        return Err(rate.span.fault(
            "Romeo XML cannot hold a cost rate with `<<` or `&`; move that into a function",
        ));
    }
    Ok(text)
}

/// The content of `<declaration>`, less the constant that the editor defines itself.
pub fn declaration(model: &Model) -> Result<String, Fault> {
    let printer = Printer::default();
    let mut declarations = model.declarations.clone();
    if model.colours > 0 {
        let own = printer.statement(&colour_count(model.colours));
        declarations
            .definitions
            .retain(|definition| printer.statement(definition) != own);
        if declarations.names().contains(&COLOUR_COUNT) {
            return Err(Fault::unplaced(format!(
                "Romeo XML cannot hold another definition of `{COLOUR_COUNT}`"
            )));
        }
    }
    let text = format!(
        "{}initially {{\n{}}}\n",
        printer.definitions(&declarations),
        printer.lines(&declarations.initially)
    );
    Ok(cdata(&with_escapes(text, &DECLARATION_ESCAPES)))
}
