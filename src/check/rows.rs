//! `--rows`: what a Gantt chart is to show of a run.

use crate::lang::ast::{Expr, Name};
use crate::lang::query::Command;
use crate::lang::{Dialect, Error, Fault, Span, did_you_mean};
use crate::net::{Code, Net};
use crate::query::{Checker, Context, Warnings, transitions_named};
use crate::witness::{Firing, Refusal, Row, Timeline, Witness};

/// The net to replay a run on, and the rows that were asked for.
pub struct Rows {
    net: Net,
    rows: Vec<Row>,
}

/// Splits at the commas that are outside brackets and quotes.
pub fn split_list(text: &str) -> Vec<&str> {
    let mut depth = 0usize;
    let mut is_quoted = false;
    let is_separator = |c: char| {
        match c {
            '"' => is_quoted = !is_quoted,
            '(' | '[' | '{' if !is_quoted => depth += 1,
            ')' | ']' | '}' if !is_quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        c == ',' && depth == 0 && !is_quoted
    };
    let commas: Vec<usize> = text.match_indices(is_separator).map(|(at, _)| at).collect();
    let starts = std::iter::once(0).chain(commas.iter().map(|at| at + 1));
    let ends = commas.iter().copied().chain([text.len()]);
    starts
        .zip(ends)
        .map(|(start, end)| text[start..end].trim())
        .collect()
}

/// `busy*` stands for all names that start so, and an array's name for its elements.
fn matches(pattern: &str, name: &str) -> bool {
    match pattern.strip_suffix('*') {
        Some(start) => name.starts_with(start),
        None => name
            .strip_prefix(pattern)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with(['[', '.'])),
    }
}

/// The places that `pattern` names, or failing those the transitions.
fn named(pattern: &str, net: &Net) -> Vec<Row> {
    let mut rows = Vec::new();
    for (place, id) in net.places[..net.visible].iter().zip(net.place_ids()) {
        if matches(pattern, &place.name) {
            rows.push(Row::Value {
                name: place.name.clone(),
                code: Code::Place(id),
            });
        }
    }
    if rows.is_empty() {
        let ids = net
            .transition_ids()
            .filter(|&id| matches(pattern, &net.transition(id).name));
        rows.extend(ids.map(Row::Transition));
    }
    rows
}

impl Checker<'_> {
    /// The net is compiled as for `command`.
    pub fn rows(&mut self, command: Option<&Command>, lists: &[String]) -> Result<Rows, Error> {
        let mut patterns: Vec<(&str, Result<Expr, Error>)> = Vec::new();
        for pattern in lists.iter().flat_map(|list| split_list(list)) {
            patterns.push((pattern, self.parse_flag("--rows", pattern, Dialect::Query)));
        }
        let explain = |fault: Fault| self.error(&fault);
        let mut context = Context::new(self, command, &Warnings::default()).map_err(explain)?;
        let mut compiler = context.compiler().map_err(explain)?;
        let mut codes = Vec::new();
        for (_, expr) in &patterns {
            codes.push(expr.as_ref().ok().map(|expr| compiler.condition(expr)));
        }
        let net = context.finish(compiler).map_err(explain)?;
        let mut rows = Vec::new();
        for ((pattern, expr), code) in patterns.into_iter().zip(codes) {
            let matching = named(pattern, &net);
            let is_name =
                pattern.ends_with('*') || expr.as_ref().is_ok_and(|expr| expr.as_name().is_some());
            match code {
                _ if !matching.is_empty() => rows.extend(matching),
                Some(Ok(code)) => rows.push(Row::Value {
                    name: pattern.to_owned(),
                    code,
                }),
                _ if is_name => {
                    let hint =
                        did_you_mean(pattern, net.places.iter().map(|place| place.name.as_str()));
                    return Err(Error::new(format!(
                        "--rows: no place, variable or transition matches `{pattern}`{hint}"
                    )));
                }
                Some(Err(fault)) => return Err(explain(fault)),
                None => drop(expr?),
            }
        }
        Ok(Rows { net, rows })
    }

    pub fn timeline<'r>(
        &self,
        Rows { net, rows }: &'r Rows,
        run: &Witness,
    ) -> Result<Timeline<'r>, Error> {
        let names = run.steps.iter().map(|step| Name {
            text: step.name.clone(),
            span: Span::default(),
        });
        let ids = transitions_named(net, &names.collect::<Vec<_>>())
            .map_err(|fault| self.error(&fault))?;
        let firings = ids.into_iter().zip(&run.steps);
        let firings = firings.map(|(transition, step)| Firing {
            transition,
            date: step.date.clone(),
        });
        Timeline::new(net, &run.valuation, firings.collect(), rows).map_err(|refusal| match refusal
        {
            Refusal::Model(fault) => self.error(&fault),
            Refusal::Invalid(cause) => Error::new(format!("the run cannot be drawn: {cause}")),
        })
    }
}
