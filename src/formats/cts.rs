//! Reads Romeo's `.cts` language, in the dialects of versions 3.3 and 3.10.

use super::lift::lift_places;
use crate::lang::ast::{Expr, Interval, Name};
use crate::lang::{Dialect, Fault, Parser, Snippet, Span, did_you_mean};
use crate::net::model::{MAX_TRANSITIONS, Transition};
use crate::net::{Compiler, Model};

/// The most words and symbols that all copies made by loops may hold together.
const MAX_EXPANSION: usize = 10_000_000;

enum Item {
    /// With its length in words and symbols.
    Transition(Box<Transition>, usize),
    Loop {
        counter: Name,
        from: Box<Expr>,
        to: Box<Expr>,
        body: Vec<Item>,
    },
}

pub fn read(source: &Snippet, model: &mut Model) -> Result<(), Fault> {
    let mut parser = Parser::new(source, Dialect::Model)?;
    parser.declarations(&mut model.declarations)?;
    if parser.eat("parameters") {
        model.constraints.push(parser.expression()?);
        parser.declarations(&mut model.declarations)?;
    }
    let items = items(&mut parser, &mut model.warnings)?;
    let mut clause = |word| parser.eat(word).then(|| parser.expression().inspect(|_| _ = parser.eat(";"))).transpose();
    (model.rate, model.heuristic) = (clause("cost_rate")?, clause("cost_heuristic")?);
    if !parser.at_end() && !matches!(parser.text(0), "check" | "graph" | "simulate" | "retime") {
        return Err(parser.expected("a declaration, `transition`, `cost_rate` or a command such as `check`"));
    }
    if items.is_empty() && !source.text().contains("initially") {
        return Err(parser.expected("`initially`"));
    }
    model.commands = parser.commands()?;
    let mut expansion = Expansion { transitions: Vec::new(), bindings: Vec::new(), size: 0 };
    expansion.expand(&items, &mut Compiler::declarations(model)?)?;
    model.transitions = expansion.transitions;
    lift_places(model);
    Ok(())
}

fn items(parser: &mut Parser<'_>, warnings: &mut Vec<Fault>) -> Result<Vec<Item>, Fault> {
    let mut found = Vec::new();
    loop {
        let start = parser.position();
        if parser.eat("transition") {
            found.push(Item::Transition(Box::new(transition(parser, warnings)?), parser.position() - start));
        } else if parser.eat("for") {
            let (counter, from, to) = parser.counter()?;
            parser.expect("{")?;
            let body = parser.nested(|parser| items(parser, warnings))?;
            parser.expect("}")?;
            found.push(Item::Loop { counter, from: Box::new(from), to: Box::new(to), body });
        } else if !parser.eat(";") {
            return Ok(found);
        }
    }
}

fn transition(parser: &mut Parser<'_>, warnings: &mut Vec<Fault>) -> Result<Transition, Fault> {
    let mut options = Transition::new(Name { text: String::new(), span: Span::default() });
    if parser.eat("[") {
        parser.list("]", |parser| option(parser, &mut options, warnings))?;
    }
    let name = parser.name()?;
    let interval = if parser.text(0) == "when" { Interval::any(name.span) } else { parser.interval()? };
    parser.expect("when")?;
    Ok(Transition { name, interval, guard: Some(parser.expression()?), update: parser.block()?, ..options })
}

fn option(parser: &mut Parser<'_>, transition: &mut Transition, warnings: &mut Vec<Fault>) -> Result<(), Fault> {
    let Name { text, span } = parser.name()?;
    let target = match text.as_str() {
        "intermediate" => return parser.block().map(|block| transition.intermediate.extend(block)),
        "cost" => &mut transition.cost,
        "priority" => &mut transition.priority,
        "speed" => &mut transition.speed,
        "control" => {
            warnings.extend(warnings.is_empty().then(|| span.fault("`control` matters only in games, and is ignored")));
            return parser.expect("=").and_then(|()| parser.name()).map(drop);
        }
        _ => {
            return Err(span.fault(format!(
                "the transition option `{text}` is not supported{}",
                did_you_mean(&text, ["intermediate", "cost", "priority", "speed"])
            )));
        }
    };
    parser.expect("=")?;
    target.replace(parser.expression()?).map_or(Ok(()), |_| Err(span.fault(format!("`{text}` is given twice"))))
}

struct Expansion {
    transitions: Vec<Transition>,
    bindings: Vec<(String, i64)>,
    size: usize,
}

impl Expansion {
    fn grow(&mut self, size: usize, span: Span) -> Result<(), Fault> {
        self.size += size;
        if self.size > MAX_EXPANSION || self.transitions.len() == MAX_TRANSITIONS {
            return Err(span.fault(format!(
                "loop expansion is limited to {MAX_TRANSITIONS} transitions and {MAX_EXPANSION} words and symbols"
            )));
        }
        Ok(())
    }

    /// A copy of `t` is called `t__3`, unless its name mentions the counter, as in `t$i`.
    fn expand(&mut self, items: &[Item], compiler: &mut Compiler<'_>) -> Result<(), Fault> {
        for item in items {
            match item {
                Item::Transition(original, size) => {
                    self.grow(size + self.bindings.len(), original.name.span)?;
                    let mut copy = Transition { bindings: self.bindings.clone(), ..(**original).clone() };
                    for (counter, value) in &self.bindings {
                        let name = &copy.name.text;
                        copy.name.text = if counter.starts_with('$') && name.contains(counter) {
                            name.replace(counter, &value.to_string())
                        } else {
                            format!("{name}__{value}")
                        };
                    }
                    self.transitions.push(copy);
                }
                Item::Loop { counter, from, to, body } => {
                    let (from, to) = compiler
                        .bound(&self.bindings, |compiler| Ok((compiler.constant(from)?, compiler.constant(to)?)))?;
                    self.grow(to.saturating_sub(from).clamp(0, MAX_EXPANSION as i64) as usize + 8, counter.span)?;
                    for value in from..=to {
                        self.bindings.push((counter.text.clone(), value));
                        self.expand(body, compiler)?;
                        self.bindings.pop();
                    }
                }
            }
        }
        Ok(())
    }
}
