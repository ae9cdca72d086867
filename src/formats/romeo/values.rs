//! The values of attributes: code, numbers, choices and intervals.

use super::vocabulary::{CONDITION_ESCAPES, DECLARATION_ESCAPES, is_infinity};
use crate::formats::xml::Element;
use crate::lang::ast::{Bound, Expr, Interval};
use crate::lang::{Dialect, Fault, Parser, Snippet, Span};

pub fn code<T>(
    text: &Snippet,
    rule: impl FnOnce(&mut Parser<'_>) -> Result<T, Fault>,
) -> Result<T, Fault> {
    let escape = |rest: &str| {
        CONDITION_ESCAPES
            .iter()
            .chain(&DECLARATION_ESCAPES)
            .find(|(code, _)| rest.starts_with(code))
            .map(|&(code, text)| (code.len(), text.to_owned()))
    };
    Parser::parse(
        &text.unescaped(0..text.text().len(), '#', escape),
        Dialect::Model,
        rule,
    )
}

/// An expression, unless the text is missing or holds nothing that could be an operand.
pub fn expression(text: Option<Snippet>) -> Result<Option<Expr>, Fault> {
    let text = text.filter(|text| {
        text.text()
            .contains(|c: char| c.is_alphanumeric() || c == '_')
    });
    Ok(text
        .map(|text| {
            code(&text, |parser| {
                (!parser.at_end()).then(|| parser.expression()).transpose()
            })
        })
        .transpose()?
        .flatten())
}

pub fn integer(text: &str, span: Span, what: &str) -> Result<i64, Fault> {
    text.trim().parse().map_err(|_| {
        span.fault(format!(
            "{what} must be an integer of at most 64 bits, not `{}`",
            text.trim()
        ))
    })
}

pub fn number(element: &Element<'_>, attribute: &str) -> Result<i64, Fault> {
    element.filled(attribute).map_or(Ok(0), |value| {
        integer(value.text(), value.whole(), &format!("`{attribute}`"))
    })
}

pub fn choice<T: Copy>(
    element: &Element<'_>,
    attribute: &str,
    table: &[(&str, T)],
) -> Result<T, Fault> {
    let text = element.string(attribute).unwrap_or_default();
    let unknown = || {
        let known: Vec<_> = table.iter().map(|&(name, _)| name).collect();
        let span = element
            .filled(attribute)
            .map_or(element.span, |value| value.whole());
        span.fault(format!(
            "the {} {attribute} `{text}` is not supported; it must be one of {}",
            element.name,
            known.join(", ")
        ))
    };
    table
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(&text))
        .map(|&(_, value)| value)
        .ok_or_else(unknown)
}

/// The interval in the two `attributes`; a missing upper bound is zero or infinite.
pub fn interval(
    element: &Element<'_>,
    attributes: [&str; 2],
    default_upper: Option<i64>,
) -> Result<Interval, Fault> {
    let is_open = |attribute| element.string(attribute).is_some_and(|value| value != "1");
    let [lower, upper] = attributes.map(|attribute| element.filled(attribute));
    let span = lower
        .as_ref()
        .or(upper.as_ref())
        .map_or(element.span, Snippet::whole);
    let parse = |text: &Snippet| code(text, |parser| parser.expression());
    let lower = match lower {
        Some(text) if is_infinity(text.text()) => {
            return Err(span.fault("a lower bound cannot be infinite"));
        }
        Some(text) => parse(&text)?,
        None => Expr::number(0, span),
    };
    let upper = match upper {
        Some(text) => (!is_infinity(text.text()))
            .then(|| parse(&text))
            .transpose()?,
        None => default_upper.map(|value| Expr::number(value, span)),
    };
    Ok(Interval {
        lower: Bound {
            value: lower,
            open: is_open("eftIncl"),
        },
        upper: upper.map(|value| Bound {
            value,
            open: is_open("lftIncl"),
        }),
        span,
    })
}
