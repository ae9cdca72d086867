//! Reads an answer back from its JSON.

use super::schema::{
    Comparison, Controller, Cost, Deed, Document, FORMAT, FunctionPiece, Line, Margin, Names, Run,
    State, Stretch, Terms,
};
use crate::answer::{Answer, Kind, Robust, Sense};
use crate::polyhedra::{
    Backend, Constraint, Infimum, Int, Linear, Points, Polyhedron, Rational, Region, Relation,
};
use crate::report::strategy::variables;
use crate::search::games::{Action, Amount, Rule, Situation, Strategy};
use crate::search::objectives::{LeastCost, Piece};
use crate::witness::{Continuation, Growth, NamedFiring, Witness};
use num_integer::Integer;
use serde::Deserialize;
use serde_json::Value;

fn number(text: &str) -> Result<Rational, String> {
    match text.parse() {
        Ok(number) if text.len() < 1 << 16 => Ok(number),
        _ => Err(format!("`{text}` is not an exact number")),
    }
}

impl Names<'_> {
    /// `terms + constant` as a form and a divisor.
    fn read_form(&self, terms: &Terms, constant: Rational) -> Result<(Linear, Int), String> {
        let index = |name: &String| {
            self.parameters
                .iter()
                .position(|own| own == name)
                .ok_or_else(|| format!("`{name}` is not among the parameters"))
        };
        let terms = terms
            .iter()
            .map(|(name, value)| Ok((index(name)?, number(value)?)))
            .collect::<Result<Vec<_>, String>>()?;
        let divisor = terms
            .iter()
            .fold(constant.denom().clone(), |all, (_, value)| {
                all.lcm(value.denom())
            });
        let scaled = |value: Rational| (value * &divisor).to_integer();
        Ok((
            Linear::new(
                terms
                    .into_iter()
                    .map(|(parameter, value)| (parameter, scaled(value))),
                scaled(constant),
            ),
            divisor,
        ))
    }

    fn read_constraint(
        &self,
        Comparison { terms, op, bound }: &Comparison,
    ) -> Result<Constraint, String> {
        let (form, _) = self.read_form(terms, -number(bound)?)?;
        match op.as_str() {
            "==" => Ok(Constraint::new(form, Relation::Equal)),
            ">" | ">=" => Ok(Constraint::new(form, Relation::inequality(op == ">"))),
            "<" | "<=" => Ok(Constraint::new(-form, Relation::inequality(op == "<"))),
            _ => Err(format!("`{op}` is not a comparison")),
        }
    }

    fn read_region<'a>(
        &self,
        parts: impl IntoIterator<Item = &'a Vec<Comparison>>,
        points: Points,
    ) -> Result<Region, String> {
        let constraint = |comparison| self.read_constraint(comparison);
        let set = |part: &'a Vec<_>| {
            Ok(Polyhedron::from_constraints(
                self.parameters.len(),
                Backend::Auto,
                &part
                    .iter()
                    .map(constraint)
                    .collect::<Result<Vec<_>, String>>()?,
            ))
        };
        Ok(Region::of(
            parts
                .into_iter()
                .map(set)
                .collect::<Result<Vec<_>, String>>()?,
            points,
        ))
    }

    fn read_valuation(&self, values: &Terms) -> Result<Vec<Rational>, String> {
        let value = |name: &String| {
            number(
                values
                    .get(name)
                    .ok_or_else(|| format!("a valuation gives no value to `{name}`"))?,
            )
        };
        self.parameters.iter().map(value).collect()
    }

    fn read_margin(&self, value: Value) -> Result<Robust, String> {
        let Margin {
            valuation,
            margin,
            attained,
        } = serde_json::from_value(value).map_err(|error| format!("`robust`: {error}"))?;
        Ok(Robust {
            valuation: self.read_valuation(&valuation)?,
            margin: (margin != "inf").then(|| number(&margin)).transpose()?,
            is_attained: attained != Some(false),
            reaches_past_domain: false,
        })
    }

    fn read_piece(
        &self,
        piece: &FunctionPiece,
        points: Points,
        sense: Sense,
    ) -> Result<Piece, String> {
        let height = match piece.cost.constant.as_str() {
            constant if constant == sense.infinity() => LeastCost::Unbounded,
            constant => {
                self.read_form(&piece.cost.terms, number(constant)?)
                    .map(|(form, divisor)| {
                        LeastCost::new(&sense.turn(form), &divisor, piece.attained == Some(false))
                    })?
            }
        };
        let region = Some(self.read_region([&piece.region], points)?)
            .filter(|region| !region.is_empty())
            .ok_or("a piece of the function is empty")?;
        Ok(Piece { region, height })
    }

    fn read_run(&self, run: Run) -> Result<Witness, String> {
        let growth = match run.cycle {
            Some(Stretch { first, last }) if first > last || last >= run.steps.len() => {
                return Err("`cycle` is not a stretch of the steps".into());
            }
            Some(Stretch { first, last }) => Some(Growth::Cycle(first..last + 1)),
            None => run.endless_wait.map(Growth::Wait),
        };
        let continuation = match (run.loop_from, run.wait_until.as_deref()) {
            (Some(start), _) if start >= run.steps.len() => {
                return Err("`loop_from` is past the last step".into());
            }
            (Some(start), _) => Continuation::Loop(start),
            (None, Some("inf")) => Continuation::Idle,
            (None, date) => date
                .map(number)
                .transpose()?
                .map_or(Continuation::Nothing, Continuation::Wait),
        };
        Ok(Witness {
            valuation: self.read_valuation(&run.valuation)?,
            growth,
            delay_from: run.delay_from.as_deref().map(number).transpose()?,
            steps: run
                .steps
                .into_iter()
                .map(|step| {
                    Ok(NamedFiring {
                        name: step.transition,
                        date: number(&step.date)?,
                    })
                })
                .collect::<Result<_, String>>()?,
            continuation,
            cost: number(&run.cost)?,
            is_counter_example: run.counter_example,
            stops_time: run.stops_time,
        })
    }

    fn read_line(&self, Line { when, deed }: Line) -> Result<Rule<String>, String> {
        let amount = |cost: Cost| {
            let (form, divisor) = self.read_form(&cost.terms, number(&cost.constant)?)?;
            Ok::<_, String>(Amount { form, divisor })
        };
        let action = match deed {
            Deed::Fire { transition, after } => Action::Fire {
                transition,
                delay: amount(after)?,
            },
            Deed::Wait => Action::Wait,
            Deed::Plan { delays } => {
                let plan = delays
                    .into_iter()
                    .map(|(name, delay)| Ok((name, amount(delay)?)));
                Action::Plan(plan.collect::<Result<_, String>>()?)
            }
        };
        let when = when
            .iter()
            .map(|comparison| self.read_constraint(comparison))
            .collect::<Result<_, _>>()?;
        Ok(Rule {
            when,
            action,
            rank: 0,
        })
    }

    fn read_controller(
        &self,
        Controller {
            valuation,
            cost,
            states,
        }: Controller,
    ) -> Result<Strategy, String> {
        let mut situations = Vec::new();
        for State {
            marking,
            timers,
            newly_enabled,
            rules,
        } in states
        {
            let names = Names {
                parameters: &variables(&timers),
            };
            let count = |(name, value): (String, String)| {
                Ok((
                    name,
                    value
                        .parse()
                        .map_err(|_| format!("`{value}` is not an integer"))?,
                ))
            };
            situations.push(Situation {
                marking: marking
                    .into_iter()
                    .map(count)
                    .collect::<Result<_, String>>()?,
                rules: rules
                    .into_iter()
                    .map(|line| names.read_line(line))
                    .collect::<Result<_, _>>()?,
                timers,
                newly_enabled,
            });
        }
        Ok(Strategy {
            valuation: self.read_valuation(&valuation)?,
            budget: cost.as_deref().map(number).transpose()?,
            situations,
        })
    }
}

/// Refuses a document that a later version wrote, rather than misread it.
pub fn check_format(document: &Value) -> Result<(), String> {
    match document["format"].as_u64() {
        Some(format) if format == u64::from(FORMAT) => Ok(()),
        Some(format) => Err(format!(
            "this is format {format}, and this version of pctpn reads format {FORMAT}"
        )),
        None => Err("this is not a result of pctpn: it has no `format`".into()),
    }
}

/// The inverse of [`answer`].
pub fn read_answer(value: &Value) -> Result<Answer, String> {
    check_format(value)?;
    let document = Document::deserialize(value)
        .map_err(|error| format!("this is not an answer of `pctpn check`: {error}"))?;
    let mut parameters = document.parameters;
    parameters.sort();
    parameters.dedup();
    if parameters.len() > crate::net::MAX_PARAMETERS {
        return Err("this answer has too many parameters".into());
    }
    let names = Names {
        parameters: &parameters,
    };
    let points = Points::new(document.integer, parameters.len());
    let sense = document.kind.map_or(Sense::Plain, Kind::sense);
    let bound = document.lower_bound.or(document.upper_bound);
    let value = match document.value.as_deref() {
        None => Infimum::Empty,
        Some(value) if value == sense.infinity() => Infimum::Unbounded,
        Some(value) => Infimum::Finite {
            value: sense.turn(number(value)?),
            open: document.attained == Some(false),
        },
    };
    Ok(Answer {
        query: document.query,
        kind: document.kind.unwrap_or(if value == Infimum::Empty {
            Kind::Formula
        } else {
            Kind::MinCost
        }),
        status: document.status,
        stopped_by: document.stopped_by,
        domain: names.read_region(&document.domain, points)?,
        holds: document.holds,
        value,
        lower_bound: bound
            .as_deref()
            .map(number)
            .transpose()?
            .map(|bound| sense.turn(bound)),
        region: names.read_region(&document.region, points)?,
        limit: document
            .limit
            .map(|limit| names.read_region(&limit, points))
            .transpose()?,
        function: document
            .function
            .map(|pieces| {
                pieces
                    .iter()
                    .map(|piece| names.read_piece(piece, points, sense))
                    .collect()
            })
            .transpose()?,
        witness: document
            .witness
            .map(|run| names.read_run(run))
            .transpose()?,
        undecided: document
            .undecided
            .map(|undecided| names.read_region(&undecided, points))
            .transpose()?,
        robust: document
            .robust
            .map(|margin| names.read_margin(margin))
            .transpose()?,
        is_simplified: false,
        game: document.game,
        strategy: document
            .strategy
            .map(|controller| names.read_controller(controller))
            .transpose()?,
        growing: document.likely_unbounded,
        slice: document.slice,
        stated: document.stated,
        flags: document.options,
        parameters,
    })
}
