//! Replays a run that a user gives.

use crate::classes::{Pricing, Space};
use crate::ground::{fold, read_places};
use crate::lang::ast::{Expr, ExprKind, Name};
use crate::lang::query::Command;
use crate::lang::{Error, Fault, Span, quoted_if_needed};
use crate::net::{Division, Net};
use crate::polyhedra::{Constraint, Rational, Region, Relation};
use crate::query::{Checker, Context, Reporter, transitions_named};
use crate::search::games::Amount;
use crate::search::reached_by;
use crate::witness::{
    Continuation, Destination, Firing, GivenRun, LOOP_TURNS, NamedFiring, Refusal, Replay, Witness,
    Written, cheapest_dates, earliest_dates, firable_after, first_unfirable,
};

impl GivenRun {
    /// The witness of an earlier answer.
    pub fn of(witness: &Witness, parameters: &[String]) -> Self {
        let written = |NamedFiring { name, date }: &NamedFiring| Written {
            transition: Name {
                text: name.clone(),
                span: Span::default(),
            },
            time: Some(Expr {
                kind: ExprKind::Decimal(Box::new(date.clone())),
                span: Span::default(),
            }),
        };
        let values = parameters
            .iter()
            .cloned()
            .zip(witness.valuation.iter().cloned())
            .collect();
        Self {
            steps: witness.steps.iter().map(written).collect(),
            delays: false,
            values,
            continuation: witness.continuation.clone(),
            stops_time: witness.stops_time,
            cost: Some(witness.cost.clone()),
        }
    }
}

#[derive(Clone, Debug)]
pub enum Verdict {
    /// With the parameters' names, and the places and variables that are not zero at the end.
    Valid {
        run: Box<Witness>,
        parameters: Vec<String>,
        marking: Vec<(String, i64)>,
    },
    /// `step` counts from 1; `None` if no single step is at fault.
    Invalid { step: Option<usize>, reason: String },
}

/// The one valuation that the domain and `values` leave; `None` if they conflict.
fn valuation(
    net: &Net,
    domain: &Region,
    values: &[(String, Rational)],
) -> Result<Option<Vec<Rational>>, Fault> {
    let fixed = values.iter().filter_map(|(name, value)| {
        Some(Constraint::on(
            net.parameters.iter().position(|own| own == name)?,
            Relation::Equal,
            value,
        ))
    });
    let left = domain.cut(&fixed.collect::<Vec<_>>());
    let Some(point) = left.sample() else {
        return Ok(None);
    };
    match (0..point.len()).find(|&at| {
        left.sets()
            .any(|set| set.extent(at).single() != Some(&point[at]))
    }) {
        Some(at) => Err(Fault::unplaced(format!(
            "a run needs a value for the parameter `{0}`; give one, as in --with '{0}=={1}'",
            net.parameters[at], point[at]
        ))),
        None => Ok(Some(point)),
    }
}

impl Checker<'_> {
    /// Reads a run in Romeo's notation, or as `check` prints it; `name` says where it comes from.
    pub fn parse_run(&mut self, name: &str, text: &str) -> Result<GivenRun, Error> {
        GivenRun::parse(
            &self
                .model
                .sources
                .add(name, &crate::formats::normalized(text)),
        )
        .map_err(|fault| self.error(&fault))
    }

    pub fn replay(
        &self,
        given: &GivenRun,
        command: Option<&Command>,
        reporter: &dyn Reporter,
    ) -> Result<Verdict, Error> {
        let check = || {
            let mut context = Context::new(self, command, reporter)?;
            let mut compiler = context.compiler()?;
            let mut times = Vec::new();
            for time in given.steps.iter().flat_map(|step| &step.time) {
                let (form, divisor) = compiler.fraction(time, Division::Exact)?;
                times.push(Amount { form, divisor });
            }
            let net = context.finish(compiler)?;
            context.warn(reporter)?;
            replay(&net, &context.domain()?, given, &times)
        };
        check().map_err(|fault| self.error(&fault))
    }
}

/// `times` are those of the steps, unless they have none.
fn replay(
    net: &Net,
    domain: &Region,
    given: &GivenRun,
    times: &[Amount],
) -> Result<Verdict, Fault> {
    let steps = transitions_named(net, given.steps.iter().map(|step| &step.transition))?;
    let Some(valuation) = valuation(net, domain, &given.values)? else {
        return Ok(Verdict::Invalid {
            step: None,
            reason: "its valuation is outside the parameter domain".into(),
        });
    };
    let run: Vec<Firing> = match (times.len() == steps.len()).then_some(times) {
        Some(times) => {
            let mut date = Rational::default();
            let mut run = Vec::new();
            for (&transition, time) in steps.iter().zip(times) {
                let time = time.form.at(&valuation) / &time.divisor;
                date = if given.delays { date + time } else { time };
                run.push(Firing {
                    transition,
                    date: date.clone(),
                });
            }
            run
        }
        None => {
            let point = domain.only(&valuation);
            if let Some(at) = first_unfirable(net, &point, &steps).map_err(|fault| *fault)? {
                return Ok(Verdict::Invalid {
                    step: Some(at + 1),
                    reason: format!("no dates let {} fire here", net.names(&steps[at..=at])),
                });
            }
            let dates = if net.has_stopwatches() {
                cheapest_dates(
                    &Space::new(net, &point, Pricing::Time),
                    &valuation,
                    &steps,
                    Destination::default(),
                )
            } else {
                earliest_dates(net, &valuation, &steps)
            };
            dates.map_err(|fault| *fault)?.ok_or_else(|| {
                Fault::unplaced("internal error, please report it: a firable sequence has no dates")
            })?
        }
    };
    let mut done = 0;
    match follow(net, domain, &valuation, &run, given, &mut done) {
        Ok(replay) => {
            let marking = net
                .places
                .iter()
                .zip(replay.machine.state())
                .take(net.visible)
                .filter(|&(_, value)| *value != 0)
                .map(|(place, &value)| (place.name.clone(), value))
                .collect();
            let steps = run
                .into_iter()
                .map(|Firing { transition, date }| NamedFiring {
                    name: net.transition(transition).name.clone(),
                    date,
                })
                .collect();
            Ok(Verdict::Valid {
                run: Box::new(Witness {
                    valuation,
                    steps,
                    continuation: given.continuation.clone(),
                    cost: replay.cost,
                    ..Witness::default()
                }),
                parameters: net.parameters.clone(),
                marking,
            })
        }
        Err(Refusal::Model(fault)) => {
            Err(reached_by(&fault, net, &steps[..steps.len().min(done + 1)]))
        }
        Err(Refusal::Invalid(reason)) => {
            let context = run.get(done).map(
                |Firing {
                     transition: id,
                     date,
                 }| {
                    format!("{}@{date}: ", quoted_if_needed(&net.transition(*id).name))
                },
            );
            Ok(Verdict::Invalid {
                step: context.is_some().then_some(done + 1),
                reason: context.unwrap_or_default() + &reason,
            })
        }
    }
}

/// Whether a run is in the marking `start` again, but for the variables that nothing reads.
fn is_back(replay: &Replay<'_>, start: &[i64], domain: &Region) -> bool {
    let mut net = replay.machine.net().clone();
    fold(&mut net, &mut [], domain);
    let pairs = start.iter().zip(replay.machine.state());
    (pairs.zip(read_places(&net, &[])))
        .all(|((before, after), is_read)| before == after || !is_read)
}

/// Takes the steps, counting them in `done`, then checks what is claimed about the end.
fn follow<'n>(
    net: &'n Net,
    domain: &Region,
    valuation: &[Rational],
    run: &[Firing],
    given: &GivenRun,
    done: &mut usize,
) -> Result<Replay<'n>, Refusal> {
    let mut replay = Replay::new(net, valuation)?;
    let mut loop_start = None;
    for Firing {
        transition: id,
        date,
    } in run
    {
        if given.continuation == Continuation::Loop(*done) {
            loop_start = Some(replay.machine.state().to_vec());
        }
        replay.fire(*id, date)?;
        *done += 1;
    }
    match &given.continuation {
        Continuation::Wait(date) => replay.wait_until(date)?,
        Continuation::Idle if replay.deadline()?.is_some() => {
            return Err(Refusal::Invalid(
                "time cannot pass for ever after its last step".into(),
            ));
        }
        Continuation::Loop(_)
            if !loop_start.is_some_and(|start| is_back(&replay, &start, domain)) =>
        {
            return Err(Refusal::Invalid(
                "its loop does not come back to the same marking".into(),
            ));
        }
        Continuation::Loop(start) => {
            let turn: Vec<_> = run[*start..]
                .iter()
                .map(|Firing { transition: id, .. }| *id)
                .collect();
            let turns = 1 + firable_after(&replay, &turn.repeat(LOOP_TURNS - 1))? / turn.len();
            if turns < LOOP_TURNS {
                return Err(Refusal::Invalid(format!(
                    "its loop does not repeat: no dates fit turn {}",
                    turns + 1
                )));
            }
        }
        _ => {}
    }
    if given.stops_time && !replay.clone().wait_for_standstill()? {
        return Err(Refusal::Invalid(
            "time does not stop after its last step, or something can still fire".into(),
        ));
    }
    Ok(replay)
}
