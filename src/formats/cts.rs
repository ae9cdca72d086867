//! Reads Romeo's `.cts` language, in the dialects of versions 3.3 and 3.10.

use crate::lang::ast::{Binary, Binding, Expr, Interval, Name};
use crate::lang::query::Action;
use crate::lang::{Dialect, Fault, Parser, Snippet, Span, did_you_mean};
use crate::net::model::{Control, MAX_TRANSITIONS, Transition};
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

/// What follows `parameters`: constraints, and bare names that only say what is a parameter.
fn constraints(parser: &mut Parser<'_>, model: &mut Model) -> Result<(), Fault> {
    loop {
        let mut constraint = parser.expression()?;
        if constraint.as_name().is_some() {
            let zero = Expr::number(0, constraint.span);
            constraint = constraint.binary(Binary::AtLeast, zero);
        }
        model.constraints.push(constraint);
        if !parser.eat(",") {
            return Ok(());
        }
    }
}

pub fn read(source: &Snippet, model: &mut Model, defines: &[String]) -> Result<(), Fault> {
    let mut parser = Parser::new(source, Dialect::Model)?;
    parser.declarations(&mut model.declarations)?;
    if parser.eat("parameters") {
        model.lists_parameters = true;
        constraints(&mut parser, model)?;
        parser.declarations(&mut model.declarations)?;
    }
    let items = items(&mut parser)?;
    let mut clause = |word| {
        parser
            .eat(word)
            .then(|| parser.expression().inspect(|_| _ = parser.eat(";")))
            .transpose()
    };
    model.rate = clause("cost_rate")?;
    model.heuristic = clause("cost_heuristic")?;
    if matches!(parser.text(0), "transition" | "for") {
        return Err(parser.expected(
            "a command such as `check`, as transitions go before `cost_rate` and `cost_heuristic`",
        ));
    }
    if !parser.at_end() && !matches!(parser.text(0), "check" | "graph" | "simulate" | "retime") {
        return Err(parser
            .expected("a declaration, `transition`, `cost_rate` or a command such as `check`"));
    }
    if items.is_empty() && !source.text().contains("initially") {
        return Err(parser.expected("`initially`"));
    }
    model.commands = parser.commands_of_net()?;
    for command in &model.commands {
        if let Action::Unreadable(fault) = &command.action {
            model.warnings.push(
                fault
                    .span
                    .fault(format!("this command cannot be run: {}", fault.message)),
            );
        }
    }
    super::defines::apply(model, defines)?;
    let mut compiler = Compiler::declarations(model)?;
    // A first pass only counts, so that a net that is too large is refused before it takes memory.
    Expansion::default().expand(&items, &mut compiler)?;
    let mut expansion = Expansion {
        transitions: Some(Vec::new()),
        ..Expansion::default()
    };
    expansion.expand(&items, &mut compiler)?;
    model.transitions = expansion.transitions.unwrap_or_default();
    model.is_code = true;
    Ok(())
}

fn items(parser: &mut Parser<'_>) -> Result<Vec<Item>, Fault> {
    let mut found = Vec::new();
    loop {
        let start = parser.position();
        if parser.eat("transition") {
            found.push(Item::Transition(
                Box::new(transition(parser)?),
                parser.position() - start,
            ));
        } else if parser.eat("for") {
            let (counter, from, to) = parser.counter()?;
            parser.expect("{")?;
            let body = parser.nested(|parser| items(parser))?;
            parser.expect("}")?;
            found.push(Item::Loop {
                counter,
                from: Box::new(from),
                to: Box::new(to),
                body,
            });
        } else if !parser.eat(";") {
            return Ok(found);
        }
    }
}

fn transition(parser: &mut Parser<'_>) -> Result<Transition, Fault> {
    let mut options = Transition::new(Name {
        text: String::new(),
        span: Span::default(),
    });
    if parser.eat("[") {
        parser.list("]", |parser| option(parser, &mut options))?;
    }
    let name = parser.name()?;
    let interval = if parser.text(0) == "when" {
        Interval::any(name.span)
    } else {
        parser.interval()?
    };
    parser.expect("when")?;
    Ok(Transition {
        name,
        interval,
        guard: Some(parser.expression()?),
        update: parser.block()?,
        ..options
    })
}

fn option(parser: &mut Parser<'_>, transition: &mut Transition) -> Result<(), Fault> {
    let Name { text, span } = parser.name()?;
    let target = match text.as_str() {
        "intermediate" => {
            return parser
                .block()
                .map(|block| transition.intermediate.extend(block));
        }
        "cost" => &mut transition.cost,
        "priority" => &mut transition.priority,
        "speed" => &mut transition.speed,
        "allow" => &mut transition.allow,
        "control" => {
            parser.expect("=")?;
            let letters = parser.name()?.text;
            if letters.contains('u') {
                transition.control = Control::Environment {
                    avoidable: letters.contains('d'),
                    ineluctable: letters.contains('f'),
                };
            }
            return Ok(());
        }
        _ => {
            return Err(span.fault(format!(
                "the transition option `{text}` is not supported{}",
                did_you_mean(
                    &text,
                    [
                        "intermediate",
                        "cost",
                        "priority",
                        "speed",
                        "allow",
                        "control"
                    ]
                )
            )));
        }
    };
    parser.expect("=")?;
    target.replace(parser.expression()?).map_or(Ok(()), |_| {
        Err(span.fault(format!("`{text}` is given twice")))
    })
}

#[derive(Default)]
struct Expansion {
    /// `None` while the copies are only counted.
    transitions: Option<Vec<Transition>>,
    count: usize,
    bindings: Vec<Binding>,
    size: usize,
}

impl Expansion {
    fn grow(&mut self, size: usize, span: Span) -> Result<(), Fault> {
        self.size += size;
        if self.size > MAX_EXPANSION || self.count == MAX_TRANSITIONS {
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
                    self.count += 1;
                    let Some(transitions) = &mut self.transitions else {
                        continue;
                    };
                    let mut copy = Transition {
                        bindings: self.bindings.clone(),
                        ..(**original).clone()
                    };
                    for Binding {
                        name: counter,
                        value,
                    } in &self.bindings
                    {
                        let name = &copy.name.text;
                        copy.name.text = if counter.starts_with('$') && name.contains(counter) {
                            name.replace(counter, &value.to_string())
                        } else {
                            format!("{name}__{value}")
                        };
                    }
                    transitions.push(copy);
                }
                Item::Loop {
                    counter,
                    from,
                    to,
                    body,
                } => {
                    let (from, to) = compiler.bound(&self.bindings, |compiler| {
                        Ok((compiler.constant(from)?, compiler.constant(to)?))
                    })?;
                    self.grow(
                        to.saturating_sub(from).clamp(0, MAX_EXPANSION as i64) as usize + 8,
                        counter.span,
                    )?;
                    for value in from..=to {
                        self.bindings.push(Binding {
                            name: counter.text.clone(),
                            value,
                        });
                        self.expand(body, compiler)?;
                        self.bindings.pop();
                    }
                }
            }
        }
        Ok(())
    }
}
