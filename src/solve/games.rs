//! `control` and `avoid`.

use super::formulas::Truth;
use super::searches::Solver;
use super::witness::DatedWitness;
use crate::analysis::finite_in_finite_time;
use crate::answer::{Answer, Kind};
use crate::lang::Fault;
use crate::net::Net;
use crate::options::with_fixed_rates;
use crate::polyhedra::{Linear, Polyhedron, Rational, Region};
use crate::query::{Game, may_pick_a_held_delay};
use crate::reductions::Analyses;
use crate::search::Path;
use crate::search::games::{Advisor, Aim, Arena, Play, PlayEnd, Solution, Timing, defeat, solve};
use crate::search::objectives::GoalClass;
use crate::witness::{
    Continuation, NamedFiring, Refusal, Replay, Witness, audited, repeats_for_ever,
};

fn explained(refusal: Refusal, what: &str) -> Fault {
    match refusal {
        Refusal::Model(fault) => *fault,
        Refusal::Invalid(cause) => Fault::unplaced(format!(
            "internal error, please report it: {what} fails its check: {cause}"
        )),
    }
}

/// `None` if the play seemed to repeat for ever, and cannot be shown to.
fn replayed(
    net: &Net,
    valuation: &[Rational],
    Play { steps, end }: Play,
) -> Result<Option<DatedWitness>, Fault> {
    let follow = || {
        let mut replay = Replay::new(net, valuation)?;
        let mut firings = Vec::new();
        for &(id, ref delay) in &steps {
            let date = &replay.date + delay;
            replay.fire(id, &date)?;
            firings.push(NamedFiring {
                name: net.transition(id).name.clone(),
                date,
            });
        }
        let continuation = match end {
            PlayEnd::Loop(start) => Continuation::Loop(start),
            PlayEnd::Trend(start) => {
                let turn: Vec<_> = steps[start..].iter().map(|&(id, _)| id).collect();
                if !repeats_for_ever(&replay, &turn)? {
                    return Ok(None);
                }
                Continuation::Loop(start)
            }
            PlayEnd::Still if replay.deadline()?.is_none() => Continuation::Idle,
            PlayEnd::Still | PlayEnd::There => Continuation::Nothing,
        };
        Ok(Some(Witness {
            valuation: valuation.to_vec(),
            steps: firings,
            continuation,
            cost: replay.cost,
            ..Witness::default()
        }))
    };
    let witness = follow().map_err(|refusal| explained(refusal, "a play"))?;
    Ok(witness.map(|witness| DatedWitness {
        witness,
        overestimate: None,
    }))
}

/// The least budget that wins at `valuation`, or one near that.
fn budget_at(winning: &Region, valuation: &[Rational]) -> Option<Rational> {
    let slices = winning
        .sets()
        .map(|set| set.clone().fixed(valuation))
        .filter(|set| !set.is_empty());
    slices
        .map(|set| set.extent(valuation.len()))
        .min_by_key(|extent| extent.lower.clone())
        .map(|extent| extent.low())
}

impl Solver<'_> {
    /// Gives `answer` the strategy that wins at `point`, and gives its worst play.
    fn victory(
        &self,
        arena: &Arena<'_>,
        solution: &Solution<'_>,
        point: &[Rational],
        answer: &mut Answer,
    ) -> Result<Option<DatedWitness>, Fault> {
        let Some(outcome) = self
            .budget
            .finishing(|| audited(arena, &Advisor::new(solution, point), point))
        else {
            self.reporter
                .note("there is no strategy, as it is too large to check in the time left");
            return Ok(None);
        };
        let (strategy, play) = outcome.map_err(|refusal| explained(refusal, "the strategy"))?;
        let dated = play
            .map(|play| replayed(arena.net, &strategy.valuation, play))
            .transpose()?
            .flatten();
        answer.strategy = Some(strategy);
        Ok(dated)
    }

    /// A play in which the controller loses at `valuation`. The solution is of a game without costs.
    fn defeat(
        &self,
        net: &Net,
        solution: &Solution<'_>,
        valuation: &[Rational],
    ) -> Result<Option<DatedWitness>, Fault> {
        let shown = self.budget.finishing(|| {
            defeat(solution, valuation).map_or(Ok(None), |play| replayed(net, valuation, play))
        });
        let Some(mut dated) = shown.transpose()?.flatten() else {
            self.reporter
                .note("there is no counter-example, as the losing play is too long to show");
            return Ok(None);
        };
        dated.witness.is_counter_example = true;
        Ok(Some(dated))
    }

    fn plain_game(
        &mut self,
        arena: Arena<'_>,
        answer: &mut Answer,
    ) -> Result<Option<DatedWitness>, Fault> {
        let roots: Vec<Polyhedron> = answer.domain.sets().cloned().collect();
        let solution = solve(arena, &roots, true, self.budget)?;
        // Which game is meant goes by the net as written: folding may have dropped an `allow`.
        if arena.timing == Timing::Dates
            && solution.possibly.is_empty()
            && may_pick_a_held_delay(&self.context.compiler()?.finish()?)
        {
            self.reporter.note(
                "the game is not won on dates, where a delay may run out while `allow` holds its \
                 transition back; it is played on clocks instead",
            );
            let timing = Timing::Clocks;
            answer.game = Some(timing);
            return self.plain_game(Arena { timing, ..arena }, answer);
        }
        let mut dated = None;
        if self.context.wants_witness {
            if let Some(valuation) = solution.surely.merged().sample() {
                dated = self.victory(&arena, &solution, &valuation, answer)?;
            } else if let Some(valuation) = answer.domain.difference(&solution.possibly).sample() {
                dated = self.defeat(arena.net, &solution, &valuation)?;
            }
        }
        let Solution {
            surely,
            possibly,
            ending,
            ..
        } = solution;
        self.note_ending(ending);
        Ok(self.pronounce(
            Truth {
                surely,
                possibly,
                shrinks: arena.aim == Aim::Avoid,
                dated,
            },
            answer,
        ))
    }

    /// The winning budgets are upward closed, as the costs of a goal class are.
    fn priced_game(
        &mut self,
        arena: Arena<'_>,
        answer: &mut Answer,
    ) -> Result<Option<DatedWitness>, Fault> {
        let net = arena.net;
        let analyses = Analyses::new(net);
        let never_falls = analyses.proves_costs_non_negative(&answer.domain);
        let may_not_end = analyses.structure().finite.len() < net.transitions.len();
        let solution = solve(
            arena,
            &with_fixed_rates(net, &answer.domain)?,
            never_falls && may_not_end,
            self.budget,
        )?;
        let (cheapest, ()) = self.minimising(answer, |_, _, result| {
            for set in solution.surely.sets() {
                result.record(GoalClass {
                    projection: set.clone(),
                    value: 0,
                    path: &Path::default,
                });
            }
            Ok(())
        })?;
        let mut ending = solution.ending.clone();
        if ending.stopped_by.is_some() {
            let least = solution
                .possibly
                .sets()
                .map(|set| set.minimize(&Linear::variable(arena.parameters())))
                .min();
            ending.lower_bound = least
                .and_then(|least| least.value().cloned())
                .or(never_falls.then(Rational::default));
            ending.unexplored = self.budget.finishing(|| solution.undecided());
        }
        let best = cheapest
            .incumbent
            .and_then(|incumbent| incumbent.valuations.sample());
        self.conclude(answer, cheapest.optimum, ending);
        if !self.context.wants_witness {
            return Ok(None);
        }
        if let Some(mut point) = best {
            point.extend(budget_at(&solution.surely, &point));
            return self.victory(&arena, &solution, &point, answer);
        }
        if !answer.is_exact() {
            return Ok(None);
        }
        let Some(valuation) = answer.domain.sample() else {
            return Ok(None);
        };
        let roots: Vec<Polyhedron> = answer.domain.only(&valuation).sets().cloned().collect();
        let plain = solve(
            Arena {
                is_priced: false,
                ..arena
            },
            &roots,
            true,
            self.budget,
        )?;
        if plain.possibly.is_empty() {
            self.defeat(net, &plain, &valuation)
        } else {
            Ok(None)
        }
    }

    pub fn game(
        &mut self,
        game: &Game,
        answer: &mut Answer,
    ) -> Result<Option<DatedWitness>, Fault> {
        answer.game = Some(game.timing);
        let mut takes_time = Vec::new();
        if game.timing == Timing::Dates {
            takes_time = finite_in_finite_time(&game.net, &answer.domain);
        }
        let arena = Arena {
            takes_time: &takes_time,
            ..game.arena(answer.domain.points())
        };
        if !game.is_priced {
            return self.plain_game(arena, answer);
        }
        answer.kind = Kind::Control;
        answer.status = Kind::Control.partial_status();
        self.priced_game(arena, answer)
    }
}
