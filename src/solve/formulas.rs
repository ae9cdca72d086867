//! The queries whose answer is a set of valuations: temporal formulas, and bounded cost.

use super::hulls::with_hulls;
use super::searches::Solver;
use super::witness::{DatedWitness, Purpose};
use crate::answer::{Answer, Status};
use crate::classes::{Picture, Pricing, Space};
use crate::lang::Fault;
use crate::net::Transition;
use crate::polyhedra::Region;
use crate::query::{Liveness, Property, Reachability};
use crate::reductions::{Horizon, Reductions};
use crate::search::objectives::Reach;
use crate::search::{Ending, Failure, Failures, Refutation, Sought, StopReason, cycles_may_end};

/// A property holds on `surely`, and nowhere outside `possibly`. The two differ only after a stop.
pub struct Truth {
    pub surely: Region,
    pub possibly: Region,
    /// Whether longer searches could only have taken valuations away, as for `AG`.
    pub shrinks: bool,
    pub dated: Option<DatedWitness>,
}

impl Truth {
    fn nowhere(domain: &Region) -> Self {
        let nothing = Region::empty(domain.points());
        Self {
            surely: nothing.clone(),
            possibly: nothing,
            shrinks: false,
            dated: None,
        }
    }

    fn negated(mut self, domain: &Region) -> Self {
        if let Some(dated) = &mut self.dated {
            dated.witness.is_counter_example = !dated.witness.is_counter_example;
        }
        Self {
            surely: domain.difference(&self.possibly),
            possibly: domain.difference(&self.surely),
            shrinks: !self.shrinks,
            dated: self.dated,
        }
    }

    fn or(self, other: Self) -> Self {
        // A run that refutes one alternative says nothing of the whole.
        let other_witness = other
            .dated
            .filter(|dated| !dated.witness.is_counter_example);
        Self {
            shrinks: self.shrinks && (other.shrinks || other.surely.covers(&other.possibly)),
            surely: self.surely.union(&other.surely),
            possibly: self.possibly.union(&other.possibly),
            dated: self.dated.or(other_witness),
        }
    }
}

impl Solver<'_> {
    pub fn formula(
        &mut self,
        property: Property,
        answer: &mut Answer,
    ) -> Result<Option<DatedWitness>, Fault> {
        let truth = self.decide(property, &answer.domain)?;
        Ok(self.pronounce(truth, answer))
    }

    /// Gives `answer` the valuations that the searches have come to.
    pub fn pronounce(&self, truth: Truth, answer: &mut Answer) -> Option<DatedWitness> {
        let Truth {
            surely,
            possibly,
            shrinks,
            dated,
        } = truth;
        if !surely.is_empty() || possibly.is_empty() {
            answer.holds = Some(!surely.is_empty());
        }
        let stopped_by = self.first_stop.stopped_by;
        if stopped_by.is_none() || self.budget.finishing(|| surely.covers(&possibly)) == Some(true)
        {
            answer.status = Status::Exact;
        } else {
            answer.status = if shrinks { Status::Over } else { Status::Under };
            answer.stopped_by = stopped_by;
            answer.undecided = self.budget.finishing(|| possibly.difference(&surely));
        }
        answer.region = if answer.status == Status::Over {
            possibly
        } else {
            surely
        };
        dated
    }

    fn decide(&mut self, property: Property, domain: &Region) -> Result<Truth, Fault> {
        if domain.is_empty() {
            return Ok(Truth::nowhere(domain));
        }
        match property {
            Property::Reaches(reachability) => self.reaches(*reachability, domain),
            Property::Fails(liveness) => self.fails(&liveness, domain),
            Property::Not(inner) => Ok(self.decide(*inner, domain)?.negated(domain)),
            Property::Any(parts) => {
                let mut truth = Truth {
                    shrinks: true,
                    ..Truth::nowhere(domain)
                };
                for part in parts {
                    // Each part is asked only where those before it have not succeeded.
                    let rest = domain.difference(&truth.surely).compacted();
                    truth = truth.or(self.decide(part, &rest)?);
                }
                Ok(truth)
            }
        }
    }

    /// What a search for valuations has established.
    fn found(
        &mut self,
        result: Reach,
        ending: Ending,
        domain: &Region,
        dated: Option<DatedWitness>,
    ) -> Truth {
        let possibly = match (ending.stopped_by, &ending.unexplored) {
            (None, _) => result.found.clone(),
            (Some(_), Some(unexplored)) => result.found.union(unexplored),
            (Some(_), None) => domain.clone(),
        };
        self.note_ending(ending);
        Truth {
            surely: result.found,
            possibly,
            shrinks: false,
            dated,
        }
    }

    /// The paper's Algorithms 2 and 4.
    fn reaches(&mut self, mut reachability: Reachability, domain: &Region) -> Result<Truth, Fault> {
        // An error of the model may lie past the horizon. The observed net tells whether it does.
        if reachability.is_only_timed
            && let Some(horizon) = Reductions::horizon(&reachability.net, self.switches)
            && let Ok(truth) = self.reaches_in_time(&reachability, horizon, domain)
        {
            return Ok(truth);
        }
        let mut result = Reach::new(
            domain,
            self.context.parameters.len(),
            reachability.ceiling.clone(),
        );
        let ending = self.search(&reachability, domain, &mut result)?;
        let dated = self.goal_witness(&reachability, result.incumbent.as_ref())?;
        if self.must_search_again(&mut reachability, dated.as_ref()) {
            return self.reaches(reachability, domain);
        }
        Ok(self.found(result, ending, domain, dated))
    }

    /// Searches with the date as the cost, and dates the witness on the `observed` net.
    fn reaches_in_time(
        &mut self,
        observed: &Reachability,
        horizon: Horizon,
        domain: &Region,
    ) -> Result<Truth, Fault> {
        let timed = Reachability::new(horizon.net, horizon.goal, Some(horizon.ceiling));
        let mut result = Reach::new(domain, self.context.parameters.len(), timed.ceiling.clone());
        let ending = self.search(&timed, domain, &mut result)?;
        if let Some(incumbent) = &mut result.incumbent {
            incumbent.path.steps.push(horizon.observer);
            incumbent.ceiling = None;
        }
        let dated = self.goal_witness(observed, result.incumbent.as_ref())?;
        Ok(self.found(result, ending, domain, dated))
    }

    /// The valuations at which a run reaches a state where it has failed.
    fn fails_outright(
        &mut self,
        Liveness {
            net, obligation, ..
        }: &Liveness,
        domain: &Region,
    ) -> Result<Truth, Fault> {
        let failing = Reachability {
            barrier: Some(obligation.met.clone()),
            ..Reachability::new(net.clone(), obligation.failed.clone(), None)
        };
        let mut result = Reach::new(domain, self.context.parameters.len(), None);
        let ending = self.search(&failing, domain, &mut result)?;
        let purpose = Purpose::Failure {
            obligation,
            failure: &Failure::Outright,
        };
        let dated = self.witness(net, purpose, result.incumbent.as_ref())?;
        Ok(self.found(result, ending, domain, dated))
    }

    pub fn fails(&mut self, liveness: &Liveness, domain: &Region) -> Result<Truth, Fault> {
        let Liveness {
            net, obligation, ..
        } = liveness;
        let may_stop_time = net.transitions.iter().any(Transition::may_stop_time);
        if Reductions::fails_only_outright(net, liveness.has_latest_date, domain, self.switches) {
            return self.fails_outright(liveness, domain);
        }
        // Only dates tell whether such a cycle is an endless run.
        let picture = if cycles_may_end(net) {
            Some(Picture::Dates)
        } else {
            self.context.options.engine.picture()
        };
        let parameters = self.context.parameters.len();
        let mut found = Failures::none(domain, parameters);
        let mut search = |domain: &Region, allowance| {
            let mut space = Space::new(net, domain, Pricing::Free);
            let mut refute = |picture, sought| {
                space.in_picture(picture, |space| {
                    let probes = Reductions::probes_for_cycles(space, self.switches);
                    Refutation::new(space, obligation, sought, &mut found, self.budget)
                        .refute(allowance, Some(probes))
                })
            };
            let ending = refute(picture, Sought::EndlessRuns)?;
            if !may_stop_time {
                return Ok(ending);
            }
            Ok(ending.and(refute(Some(Picture::Standstills), Sought::Standstills)?))
        };
        let ending = if self.context.ends_by_hulls {
            with_hulls(domain, parameters, self.budget, search)?
        } else {
            search(domain, usize::MAX)?
        };
        let Failures {
            failing: result,
            first: failure,
            doubtful,
        } = found;
        let dated = match &failure {
            Some(failure) => self.witness(
                net,
                Purpose::Failure {
                    obligation,
                    failure,
                },
                result.incumbent.as_ref(),
            )?,
            None => None,
        };
        let mut truth = self.found(result, ending, domain, dated);
        if !truth.possibly.covers(&doubtful) {
            truth.possibly = truth.possibly.union(&doubtful);
            self.note_ending(Ending {
                stopped_by: Some(StopReason::Cycle),
                ..Ending::default()
            });
        }
        Ok(truth)
    }
}
