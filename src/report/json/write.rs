//! Writes answers and verdicts as JSON.

use super::schema::{
    Comparison, Controller, Cost, Deed, Document, FORMAT, FunctionPiece, Line, Margin, Names, Run,
    State, Step, Stretch, Terms,
};
use crate::answer::{Answer, Lowest, Robust, Sense};
use crate::check::Verdict;
use crate::options::VERSION;
use crate::polyhedra::{Constraint, Infimum, Int, Linear, Part, Rational, Region, Term};
use crate::report::algebra::oriented;
use crate::report::strategy::variables;
use crate::search::games::{Action, Amount, Rule, Situation, Strategy};
use crate::search::objectives::{LeastCost, Piece};
use crate::witness::{Continuation, Growth, NamedFiring, Witness};
use num_traits::{One, Zero};
use serde_json::{Value, json};
use std::collections::BTreeMap;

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
            stops_time: run.stops_time,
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
    let bound = |side| match &answer.lower_bound {
        Some(bound) if sense == side => Some(sense.turn(bound.clone()).to_string()),
        _ => None,
    };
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
        stated: answer.stated.clone(),
        version: VERSION.into(),
        options: answer.flags.clone(),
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
