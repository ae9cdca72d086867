//! The JSON form of answers, written and read back.

use std::collections::BTreeMap;

use num_integer::Integer;
use num_traits::{One, Zero};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::algebra::oriented;
use super::strategy::variables;
use crate::check::{Answer, Flags, Kind, Lowest, Robust, Sense, Slice, Status, VERSION, Verdict};
use crate::polyhedra::{
    Backend, Constraint, Infimum, Int, Linear, Part, Points, Polyhedron, Rational, Region,
    Relation, Term,
};
use crate::search::StopReason;
use crate::search::games::{Action, Amount, Rule, Situation, Strategy, Timing};
use crate::search::objectives::{LeastCost, Piece};
use crate::witness::{Continuation, Growth, NamedFiring, Witness};

/// The version of every JSON document that we write.
pub const FORMAT: u32 = 1;

/// Numbers by parameter.
type Terms = BTreeMap<String, String>;

#[derive(Serialize, Deserialize)]
struct Comparison {
    terms: Terms,
    op: String,
    bound: String,
}

#[derive(Serialize, Deserialize)]
struct Cost {
    terms: Terms,
    constant: String,
}

#[derive(Serialize, Deserialize)]
struct FunctionPiece {
    region: Vec<Comparison>,
    cost: Cost,
    #[serde(default)]
    attained: Option<bool>,
}

#[derive(Serialize, Deserialize)]
struct Step {
    transition: String,
    date: String,
}

#[derive(Serialize, Deserialize)]
struct Run {
    valuation: Terms,
    cost: String,
    steps: Vec<Step>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    counter_example: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    wait_until: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    loop_from: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    cycle: Option<Stretch>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    endless_wait: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    delay_from: Option<String>,
}

/// Indices of steps; both ends are included.
#[derive(Serialize, Deserialize)]
struct Stretch {
    first: usize,
    last: usize,
}

#[derive(Serialize, Deserialize)]
struct Margin {
    valuation: Terms,
    margin: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    attained: Option<bool>,
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "action", rename_all = "lowercase")]
enum Deed {
    Fire { transition: String, after: Cost },
    Wait,
    Plan { delays: BTreeMap<String, Cost> },
}

#[derive(Serialize, Deserialize)]
struct Line {
    when: Vec<Comparison>,
    #[serde(flatten)]
    deed: Deed,
}

#[derive(Serialize, Deserialize)]
struct State {
    marking: Terms,
    timers: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    newly_enabled: Vec<String>,
    rules: Vec<Line>,
}

#[derive(Serialize, Deserialize)]
struct Controller {
    valuation: Terms,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    cost: Option<String>,
    states: Vec<State>,
}

#[derive(Serialize, Deserialize)]
struct Document {
    format: u32,
    query: String,
    #[serde(default)]
    kind: Option<Kind>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    game: Option<Timing>,
    status: Status,
    stopped_by: Option<StopReason>,
    parameters: Vec<String>,
    integer: bool,
    holds: Option<bool>,
    value: Option<String>,
    attained: Option<bool>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    lower_bound: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    upper_bound: Option<String>,
    region: Vec<Vec<Comparison>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    undecided: Option<Vec<Vec<Comparison>>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    limit: Option<Vec<Vec<Comparison>>>,
    #[serde(default)]
    domain: Vec<Vec<Comparison>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    function: Option<Vec<FunctionPiece>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    lowest: Option<Value>,
    /// A [`Margin`], or null if one was asked for and there is none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    robust: Option<Value>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    strategy: Option<Controller>,
    witness: Option<Run>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    likely_unbounded: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    slice: Option<Slice>,
    #[serde(default)]
    version: String,
    #[serde(default)]
    options: Flags,
}

/// Translates between dimensions and the names of parameters.
struct Names<'a> {
    parameters: &'a [String],
}

fn number(text: &str) -> Result<Rational, String> {
    match text.parse() {
        Ok(number) if text.len() < 1 << 16 => Ok(number),
        _ => Err(format!("`{text}` is not an exact number")),
    }
}

impl Names<'_> {
    fn terms(&self, form: &Linear, divisor: &Int) -> Terms {
        form.terms()
            .iter()
            .map(
                |Term {
                     dimension: parameter,
                     coefficient: value,
                 }| {
                    (
                        self.parameters[*parameter].clone(),
                        Rational::new(value.clone(), divisor.clone()).to_string(),
                    )
                },
            )
            .collect()
    }

    fn part(&self, part: &Part) -> Vec<Comparison> {
        self.conjunction(&part.constraints)
    }

    fn amount(&self, Amount { form, divisor }: &Amount) -> Cost {
        Cost {
            terms: self.terms(form, divisor),
            constant: Rational::new(form.constant().clone(), divisor.clone()).to_string(),
        }
    }

    fn line(&self, Rule { when, action, .. }: &Rule<String>) -> Line {
        let deed = match action {
            Action::Fire { transition, delay } => Deed::Fire {
                transition: transition.clone(),
                after: self.amount(delay),
            },
            Action::Wait => Deed::Wait,
            Action::Plan(plan) => Deed::Plan {
                delays: plan
                    .iter()
                    .map(|(name, delay)| (name.clone(), self.amount(delay)))
                    .collect(),
            },
        };
        Line {
            when: self.conjunction(when),
            deed,
        }
    }

    fn controller(&self, strategy: &Strategy) -> Controller {
        let state = |situation: &Situation| {
            let names = Names {
                parameters: &variables(&situation.timers),
            };
            State {
                marking: situation
                    .marking
                    .iter()
                    .map(|(name, value)| (name.clone(), value.to_string()))
                    .collect(),
                timers: situation.timers.clone(),
                newly_enabled: situation.newly_enabled.clone(),
                rules: situation
                    .rules
                    .iter()
                    .map(|rule| names.line(rule))
                    .collect(),
            }
        };
        Controller {
            valuation: self.valuation(&strategy.valuation),
            cost: strategy.budget.as_ref().map(Rational::to_string),
            states: strategy.situations.iter().map(state).collect(),
        }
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

    fn conjunction(&self, constraints: &[Constraint]) -> Vec<Comparison> {
        let mut constraints: Vec<_> = constraints.iter().map(oriented).collect();
        constraints.sort_by_key(|(form, operator)| {
            let parameters: Vec<usize> = form.terms().iter().map(|term| term.dimension).collect();
            (parameters.len(), parameters, std::cmp::Reverse(*operator))
        });
        constraints
            .into_iter()
            .map(|(form, op)| Comparison {
                terms: self.terms(&form, &Int::one()),
                op: op.into(),
                bound: (-form.constant()).to_string(),
            })
            .collect()
    }

    fn region(&self, region: &Region) -> Vec<Vec<Comparison>> {
        region.parts().iter().map(|part| self.part(part)).collect()
    }

    fn valuation(&self, values: &[Rational]) -> Terms {
        self.parameters
            .iter()
            .cloned()
            .zip(values.iter().map(Rational::to_string))
            .collect()
    }

    fn lowest(&self, Lowest { value, region }: Lowest) -> Value {
        json!({
            "value": value.as_ref().map_or(Some("inf".into()), |value| Sense::Plain.number(value)),
            "attained": matches!(value, Some(Infimum::Finite { open: false, .. })),
            "region": self.region(&region),
        })
    }

    fn margin(&self, robust: &Robust) -> Margin {
        Margin {
            valuation: self.valuation(&robust.valuation),
            margin: robust.margin_text(),
            attained: (!robust.is_attained).then_some(false),
        }
    }

    fn piece(&self, Piece { region, height }: &Piece, sense: Sense) -> FunctionPiece {
        let (terms, constant, attained) = match height {
            LeastCost::Unbounded => (Terms::new(), sense.infinity().into(), false),
            LeastCost::Linear {
                form,
                divisor,
                open,
            } => (
                self.terms(&sense.turn(form.clone()), divisor),
                sense
                    .turn(Rational::new(form.constant().clone(), divisor.clone()))
                    .to_string(),
                !open,
            ),
        };
        FunctionPiece {
            region: self.part(&region.parts()[0]),
            cost: Cost { terms, constant },
            attained: Some(attained),
        }
    }

    fn run(&self, run: &Witness) -> Run {
        Run {
            valuation: self.valuation(&run.valuation),
            cycle: match &run.growth {
                Some(Growth::Cycle(steps)) => Some(Stretch {
                    first: steps.start,
                    last: steps.end - 1,
                }),
                _ => None,
            },
            endless_wait: match run.growth {
                Some(Growth::Wait(step)) => Some(step),
                _ => None,
            },
            delay_from: run.delay_from.as_ref().map(Rational::to_string),
            cost: run.cost.to_string(),
            steps: run
                .steps
                .iter()
                .map(
                    |NamedFiring {
                         name: transition,
                         date,
                     }| Step {
                        transition: transition.clone(),
                        date: date.to_string(),
                    },
                )
                .collect(),
            counter_example: run.is_counter_example,
            wait_until: if let Continuation::Wait(date) = &run.continuation {
                Some(date.to_string())
            } else {
                (run.continuation == Continuation::Idle).then(|| "inf".into())
            },
            loop_from: if let Continuation::Loop(start) = run.continuation {
                Some(start)
            } else {
                None
            },
        }
    }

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
        })
    }
}

pub fn answer(answer: &Answer) -> Value {
    let names = Names {
        parameters: &answer.parameters,
    };
    let sense = answer.kind.sense();
    let value = sense.number(&answer.value);
    let attained = value
        .as_ref()
        .map(|_| matches!(answer.value, Infimum::Finite { open: false, .. }));
    let bound =
        |side| Some(sense.turn(answer.lower_bound.clone()?).to_string()).filter(|_| sense == side);
    let undecided = match &answer.undecided {
        _ if answer.is_exact() => None,
        Some(undecided) => Some(names.region(undecided)),
        // A search that was given up may not even know its domain.
        None if answer.domain.is_empty() => Some(vec![Vec::new()]),
        None => Some(names.region(&answer.domain)),
    };
    let margin = answer.robust.as_ref().map(|robust| names.margin(robust));
    json!(Document {
        format: FORMAT,
        query: answer.query.clone(),
        kind: Some(answer.kind),
        game: answer.game,
        strategy: answer
            .strategy
            .as_ref()
            .map(|strategy| names.controller(strategy)),
        status: answer.status,
        stopped_by: answer.stopped_by,
        parameters: answer.parameters.clone(),
        integer: answer.is_integer(),
        holds: answer.holds,
        value,
        attained,
        lower_bound: bound(Sense::Plain),
        upper_bound: bound(Sense::Negated),
        undecided,
        lowest: answer.lowest().map(|lowest| names.lowest(lowest)),
        robust: answer.flags.robust.then(|| json!(margin)),
        region: names.region(&answer.region),
        limit: answer.limit.as_ref().map(|limit| names.region(limit)),
        domain: names.region(&answer.domain),
        function: answer.function.as_ref().map(|pieces| pieces
            .iter()
            .map(|piece| names.piece(piece, sense))
            .collect()),
        witness: answer.witness.as_ref().map(|run| names.run(run)),
        likely_unbounded: answer.growing.clone(),
        slice: answer.slice.clone(),
        version: VERSION.into(),
        options: answer.flags.clone(),
    })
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
        flags: document.options,
        parameters,
    })
}

pub fn region(region: &Region, parameters: &[String]) -> Value {
    json!(Names { parameters }.region(region))
}

pub fn verdict(verdict: &Verdict) -> Value {
    match verdict {
        Verdict::Invalid { step, reason } => {
            json!({"format": FORMAT, "status": "exact", "valid": false, "step": step, "reason": reason})
        }
        Verdict::Valid {
            run,
            parameters,
            marking,
        } => {
            let Run {
                valuation,
                cost,
                steps,
                ..
            } = Names { parameters }.run(run);
            let marking = marking
                .iter()
                .map(|(name, value)| (name, value.to_string()));
            let date = run
                .steps
                .last()
                .map_or(Rational::zero(), |step| step.date.clone())
                .to_string();
            json!({"format": FORMAT, "status": "exact", "valid": true, "cost": cost, "date": date, "valuation": valuation, "steps": steps, "marking": marking.collect::<BTreeMap<_, _>>()})
        }
    }
}

/// Adds to an object how it was made.
pub fn signed(mut document: Value, flags: &Flags) -> Value {
    document["version"] = json!(VERSION);
    document["options"] = json!(flags);
    document
}

/// What a result says, without how it was made.
pub fn unsigned(document: &Value) -> Value {
    let fields = document.as_object().into_iter().flatten();
    let said = fields.filter(|(name, _)| !matches!(name.as_str(), "version" | "options"));
    said.map(|(name, value)| (name.clone(), value.clone()))
        .collect()
}

/// An object with one field a line, which suits both reading and `diff`.
pub fn by_field(document: &Value) -> String {
    let fields: Vec<_> = document
        .as_object()
        .into_iter()
        .flatten()
        .map(|(name, value)| format!("  {}: {value}", json!(name)))
        .collect();
    format!("{{\n{}\n}}\n", fields.join(",\n"))
}
