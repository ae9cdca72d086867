//! Runs the searches of a question, and puts their results together.

use std::cell::RefCell;

use num_traits::Signed;

use super::evidence::{Evidence, Shown, Trial};
use super::frame::Frame;
use super::plan::{Claim, Hunt};
use super::{Answer, Audience, Flags, Kind, Status, slice, unplaced};
use crate::classes::{Pricing, Space};
use crate::lang::Fault;
use crate::lang::query::Question;
use crate::net::{Effects, Net, PlaceId, Ranges, Structure, TransitionId};
use crate::polyhedra::{Infimum, Int, Region};
use crate::reductions::{Reduction, Switches};
use crate::search::policy::{Cheapest, Envelope, Extreme, Lead, Optimum, Policy, Reach};
use crate::search::{
    Budget, Ending, Estimator, Progress, Refuted, StopReason, Target, Verdicts, explore, harmless_deadlines, refute,
};

enum Plan {
    Claim(Claim),
    Cheapest(Hunt),
    Extreme(Hunt),
}

/// A formula holds on `surely`, and nowhere outside `possibly`.
struct Bounds {
    surely: Region,
    possibly: Region,
    /// Whether the formula can only lose valuations as the searches go on.
    shrinks: bool,
    evidence: Option<Evidence>,
}

struct Solver<'a> {
    frame: &'a Frame<'a>,
    budget: &'a Budget<'a>,
    audience: &'a dyn Audience,
    switches: &'a Switches,
    /// That of the first search to be stopped.
    ending: RefCell<Ending>,
}

impl Plan {
    fn new(frame: &mut Frame<'_>, question: &Question) -> Result<Self, Fault> {
        Ok(match question {
            Question::MinCost(until) => Self::Cheapest(Hunt::until(frame, until, false)?),
            _ if frame.options.function => return Err(unplaced("--function goes with a `mincost` query")),
            Question::Holds(formula) => Self::Claim(Claim::new(frame, formula)?),
            Question::Extremum(extremum) => Self::Extreme(Hunt::extremum(frame, extremum)?),
        })
    }
}

pub fn answer(
    mut frame: Frame<'_>,
    question: &Question,
    text: &str,
    switches: &Switches,
    audience: &dyn Audience,
) -> Result<Answer, Fault> {
    let kind = match question {
        Question::Holds(_) => Kind::Formula,
        Question::MinCost(_) => Kind::MinCost,
        Question::Extremum(extremum) => {
            if extremum.greatest {
                Kind::MaxV
            } else {
                Kind::MinV
            }
        }
    };
    let (options, parameters, points) = (frame.options, frame.parameters.clone(), frame.points());
    let unknown = |domain: &Region| Answer {
        function: options.function.then(Vec::new),
        ..Answer::unknown(text, kind, &parameters, domain)
    };
    // This holds no polyhedron, as it must be printed even while PPL's lock is taken.
    let given_up =
        |stopped_by| Answer { stopped_by, flags: Flags::new(options, stopped_by), ..unknown(&Region::empty(points)) };
    let report = |progress: &Progress| {
        if progress.stuck.is_some() { audience.stuck(&given_up(progress.stuck)) } else { audience.progress(progress) }
    };
    Budget::watch(&options.limits, &report, |budget| {
        let solved = budget.finishing(|| {
            let plan = Plan::new(&mut frame, question);
            frame.warn(audience)?;
            let plan = plan?;
            let whole = frame.domain()?;
            let domain =
                options.slice.map_or(Ok(whole.clone()), |share| slice::slab(&whole, parameters.len(), share))?;
            Solver { frame: &frame, budget, audience, switches, ending: RefCell::default() }
                .solve(plan, unknown(&domain))
        });
        audience.done(budget.classes(), switches.applied());
        solved.unwrap_or_else(|| Ok(given_up(budget.reason())))
    })
}

impl Solver<'_> {
    fn solve(&self, plan: Plan, mut answer: Answer) -> Result<Answer, Fault> {
        let evidence = match plan {
            Plan::Claim(claim) => {
                let Bounds { surely, possibly, shrinks, evidence } = self.decide(claim, &answer.domain)?;
                let is_exact = self.ending.borrow().stopped_by.is_none()
                    || self.budget.finishing(|| surely.covers(&possibly)) == Some(true);
                answer.holds = (!surely.is_empty() || possibly.is_empty()).then_some(!surely.is_empty());
                (answer.status, answer.region) = match (is_exact, shrinks) {
                    (true, _) => (Status::Exact, surely),
                    (false, true) => (Status::Over, possibly),
                    (false, false) => (Status::Under, surely),
                };
                answer.stopped_by = self.ending.borrow().stopped_by.filter(|_| !is_exact);
                evidence
            }
            Plan::Cheapest(hunt) => self.cheapest(hunt, &mut answer)?,
            Plan::Extreme(hunt) => self.extreme(&hunt, &mut answer)?,
        };
        if answer.stopped_by.is_some() {
            answer.growing = self.ending.take().growing;
        }
        (answer.witness, answer.timeline) =
            evidence.filter(|_| self.frame.wants_witness).map(|evidence| (evidence.witness, evidence.timeline)).unzip();
        for region in [&mut answer.region].into_iter().chain(&mut answer.limit) {
            *region = self.budget.finishing(|| region.merged()).unwrap_or_else(|| region.clone());
        }
        Ok(answer)
    }

    fn decide(&self, claim: Claim, domain: &Region) -> Result<Bounds, Fault> {
        let nothing = Region::empty(domain.points());
        match claim {
            _ if domain.is_empty() => {
                Ok(Bounds { surely: nothing.clone(), possibly: nothing, shrinks: false, evidence: None })
            }
            Claim::Reaches(hunt) => self.reaches(*hunt, domain),
            Claim::Fails(task) => self.fails(&task.0, &task.1, domain),
            Claim::Not(inner) => {
                let Bounds { surely, possibly, shrinks, mut evidence } = self.decide(*inner, domain)?;
                evidence.iter_mut().for_each(|evidence| evidence.witness.is_counter_example ^= true);
                Ok(Bounds {
                    surely: domain.difference(&possibly),
                    possibly: domain.difference(&surely),
                    shrinks: !shrinks,
                    evidence,
                })
            }
            Claim::All(parts) => self.decide(
                Claim::Not(Box::new(Claim::Any(parts.into_iter().map(|part| Claim::Not(Box::new(part))).collect()))),
                domain,
            ),
            Claim::Any(parts) => parts.into_iter().try_fold(
                Bounds { surely: nothing.clone(), possibly: nothing, shrinks: true, evidence: None },
                |all, part| {
                    // Each part is asked only where those before it have not succeeded.
                    let own = self.decide(part, &domain.difference(&all.surely).compacted())?;
                    Ok(Bounds {
                        shrinks: all.shrinks && (own.shrinks || own.surely.covers(&own.possibly)),
                        surely: all.surely.union(&own.surely),
                        possibly: all.possibly.union(&own.possibly),
                        evidence: all.evidence.or(own.evidence.filter(|evidence| !evidence.witness.is_counter_example)),
                    })
                },
            ),
        }
    }

    /// The bounds that a search for valuations has established.
    fn bounds(&self, policy: Reach, ending: Ending, domain: &Region, evidence: Option<Evidence>) -> Bounds {
        let possibly = if ending.stopped_by.is_some() { domain.clone() } else { policy.found.clone() };
        self.end(ending);
        Bounds { surely: policy.found, possibly, shrinks: false, evidence }
    }

    fn end(&self, ending: Ending) {
        if self.ending.borrow().stopped_by.is_none() {
            self.ending.replace(ending);
        }
    }

    fn reaches(&self, mut hunt: Hunt, domain: &Region) -> Result<Bounds, Fault> {
        loop {
            let mut policy = Reach::new(domain, self.frame.parameters.len(), hunt.ceiling.clone());
            let (ending, late) = self.hunt(&hunt, hunt.ceiling.is_some(), domain, &mut policy)?;
            let evidence = self.evidence(&hunt.net, Shown::Goal(&hunt, &late), policy.lead.as_ref())?;
            if !self.drops_heuristic(&mut hunt, evidence.as_ref()) {
                return Ok(self.bounds(policy, ending, domain, evidence));
            }
        }
    }

    fn fails(&self, net: &Net, verdicts: &Verdicts, domain: &Region) -> Result<Bounds, Fault> {
        let mut policy = Reach::new(domain, self.frame.parameters.len(), None);
        let space = Space::new(net, domain, Pricing::Free);
        let Refuted { failure, doubtful, ending } = refute(&space, verdicts, &mut policy, self.budget)?;
        let evidence = match &failure {
            Some(failure) => self.evidence(net, Shown::Failure(verdicts, failure), policy.lead.as_ref())?,
            None => None,
        };
        let mut bounds = self.bounds(policy, ending, domain, evidence);
        if !bounds.possibly.covers(&doubtful) {
            bounds.possibly = bounds.possibly.union(&doubtful);
            self.end(Ending { stopped_by: Some(StopReason::Cycle), ..Ending::default() });
        }
        Ok(bounds)
    }

    fn cheapest(&self, mut hunt: Hunt, answer: &mut Answer) -> Result<Option<Evidence>, Fault> {
        loop {
            let (domain, parameters) = (&answer.domain, answer.parameters.len());
            let (cheapest, (ending, late)) = if self.frame.options.function {
                let mut policy = Envelope::new(domain, parameters);
                let hunted = self.hunt(&hunt, true, domain, &mut policy)?;
                answer.function = Some(
                    self.budget
                        .finishing(|| policy.function.pieces())
                        .unwrap_or_else(|| policy.function.rough_pieces()),
                );
                (policy.cheapest, hunted)
            } else {
                let mut policy = Cheapest::new(domain, parameters);
                let hunted = self.hunt(&hunt, true, domain, &mut policy)?;
                (policy, hunted)
            };
            let evidence = self.evidence(&hunt.net, Shown::Goal(&hunt, &late), cheapest.lead.as_ref())?;
            if !self.drops_heuristic(&mut hunt, evidence.as_ref()) {
                answer.lower_bound = ending
                    .lower_bound
                    .clone()
                    .map(|bound| cheapest.best_cost().map_or(bound.clone(), |best| best.min(bound)));
                answer.stopped_by = ending.stopped_by;
                answer.set_optimum(cheapest.optimum);
                self.end(ending);
                return Ok(evidence);
            }
        }
    }

    fn extreme(&self, hunt: &Hunt, answer: &mut Answer) -> Result<Option<Evidence>, Fault> {
        let (greatest, ranges) = (answer.kind == Kind::MaxV, Ranges::of(&hunt.net, &Structure::of(&hunt.net)));
        let mut ultimate = None;
        if let Some(value) = &hunt.value
            && self.switches.allows(Reduction::Extremes)
        {
            let spread = ranges.spread(value);
            let bound = if greatest { spread.high } else { spread.low };
            // A bound that comes from a type says nothing of the model: past it lies an overflow.
            let is_of_type = |place: PlaceId| bound.abs() >= hunt.net.places[place.index()].range.max.into();
            if !Effects::of(&hunt.net, [value]).reads().any(is_of_type) {
                ultimate = Some(bound);
            }
        }
        let mut policy = Extreme::new(&answer.domain, answer.parameters.len(), greatest, ultimate);
        let (ending, late) = self.hunt(hunt, hunt.ceiling.is_some(), &answer.domain, &mut policy)?;
        if policy.version() > 0 {
            self.switches.record(Reduction::Extremes);
        }
        let evidence = self.evidence(&hunt.net, Shown::Goal(hunt, &late), policy.lead.as_ref())?;
        answer.stopped_by = ending.stopped_by;
        answer.set_optimum(Optimum {
            cost: policy.best.map_or(Infimum::Empty, |best| Infimum::attained(Int::from(best).into())),
            is_limit: false,
            valuations: policy.found,
        });
        self.end(ending);
        Ok(evidence)
    }

    /// Whether interval analysis shows that no rate and no firing cost is ever negative.
    fn is_monotone(&self, net: &Net, ranges: &Ranges<'_>, domain: &Region) -> bool {
        let mut least = std::iter::once(ranges.least_rate(domain))
            .chain(net.transitions.iter().map(|transition| ranges.least_cost(transition, domain)));
        let proved = least.all(|least| least.is_some_and(|least| !least.is_negative()));
        if !proved && !self.frame.options.assume_nonnegative {
            self.audience.note("a cost may be negative, so the search is not pruned by cost; if none ever is, --assume-nonnegative makes it faster");
        }
        proved || self.frame.options.assume_nonnegative
    }

    /// Runs the worklist loop. Also gives the transitions whose deadlines it ignored.
    fn hunt(
        &self,
        hunt: &Hunt,
        is_priced: bool,
        domain: &Region,
        policy: &mut dyn Policy,
    ) -> Result<(Ending, Vec<TransitionId>), Fault> {
        if domain.is_empty() {
            return Ok(Default::default());
        }
        let structure = std::cell::LazyCell::new(|| Structure::of(&hunt.net));
        let ranges = std::cell::LazyCell::new(|| Ranges::of(&hunt.net, &structure));
        let is_monotone = is_priced && self.is_monotone(&hunt.net, &ranges, domain);
        // An assumption is checked only on the runs that are explored, so those must be real.
        let is_assumed = is_priced && self.frame.options.assume_nonnegative;
        let late = if is_monotone && !is_assumed && hunt.value.is_none() && self.switches.allows(Reduction::Deadlines) {
            harmless_deadlines(&hunt.net, &hunt.goal, &structure, &ranges)
        } else {
            Vec::new()
        };
        let relaxed = (!late.is_empty()).then(|| hunt.net.without_deadlines(&late));
        let pricing = if is_assumed {
            Pricing::NonNegativeCosts
        } else if is_priced {
            Pricing::Costs
        } else {
            Pricing::Free
        };
        let mut space = Space::new(relaxed.as_ref().unwrap_or(&hunt.net), domain, pricing);
        if is_priced {
            space.roots = slice::with_fixed_rates(&hunt.net, domain)?;
        }
        if !late.is_empty() {
            self.switches.record(Reduction::Deadlines);
        }
        if self.switches.allows(Reduction::Interleavings) {
            space.harmless = &late;
        }
        space.ceiling = hunt.ceiling.as_ref().filter(|_| hunt.value.is_some());
        let estimator =
            is_monotone.then(|| Estimator::new(&space, &hunt.goal, &structure, &ranges, domain, self.switches));
        let ending = explore(
            &Target { space: &space, goal: &hunt.goal, value: hunt.value.as_ref(), estimator, switches: self.switches },
            policy,
            self.budget,
        )?;
        if space.has_dropped_moves.into_inner() {
            self.switches.record(Reduction::Interleavings);
        }
        Ok((ending, late))
    }

    fn evidence(&self, net: &Net, shown: Shown<'_>, lead: Option<&Lead>) -> Result<Option<Evidence>, Fault> {
        let Some(lead) = lead.filter(|_| self.frame.wants_witness || net.heuristic.is_some()) else { return Ok(None) };
        let evidence = self.budget.finishing(|| Trial::new(net, shown, lead).evidence()).transpose()?.flatten();
        if evidence.is_none() {
            self.audience.note("there is no witness, as it is too long to date in the time left");
        }
        Ok(evidence)
    }

    /// A heuristic that is caught overestimating may have pruned the best runs, so the search is
    /// done again without it.
    fn drops_heuristic(&self, hunt: &mut Hunt, evidence: Option<&Evidence>) -> bool {
        let Some(excess) = evidence.and_then(|evidence| evidence.overestimate.as_ref()) else { return false };
        let searches_again = self.budget.reason().is_none();
        self.audience.note(&format!(
            "the heuristic overestimates: {excess}; {}",
            if searches_again { "searching again without it" } else { "the bounds may be wrong" }
        ));
        hunt.net.heuristic = None;
        searches_again
    }
}
