//! The reductions that a search may use. Each file states its name for `--without`, its condition, why
//! it is sound, and in its `SCOPE` the features that it is proved for. All are chosen here.

mod admission;
mod bounds;
mod exploration;
mod finders;
mod ledger;
mod names;
mod question;
mod refusal;
mod rewritings;
mod switches;

use std::borrow::Cow;

pub use admission::Scope;
pub use bounds::solver::{Advice, Piece, Scheduler};
pub use bounds::work::LowerBound;
pub use exploration::cycles::Accelerated;
pub use exploration::merges::Merges;
pub use exploration::probes::{Probe, Probes};
pub use exploration::zones::{FiringCounts, JoinRule, Representation};
pub use finders::dives::{
    Dive, DiveOrder, DivePlan, keep_moves_without_delay, with_earliest_firing,
};
pub use ledger::Account;
pub use names::{Reduction, ReductionSet};
pub use question::{Analyses, CostSigns, Question};
pub use refusal::Refusal;
pub use rewritings::horizons::Horizon;
pub use rewritings::parts::{Part, Split};
pub use rewritings::views::Proviso;
pub use switches::{Outcome, Switches};

use crate::classes::{Explorer, Geometry, Space};
use crate::ground;
use crate::ground::tokens::Ground;
use crate::net::{Code, Model, Net, TransitionId};
use crate::polyhedra::{Linear, Polyhedron, Region};
use admission::Admission;
use bounds::gains::Gains;
use bounds::timetables::Timetable;
use bounds::work::WorkLeft;
use bounds::{extremes, gains, solver, timetables, work};
use exploration::instants::Instants;
use exploration::{cycles, instants, interleavings, merges, probes, symmetry, zones};
use finders::dives;
use refusal::require;
use rewritings::{deadlines, folding, horizons, parts, places, responses, statistics, views};

/// One thread's buffers.
#[derive(Default)]
pub struct Scratch {
    work: work::Buffers,
    paths: timetables::Remembered,
}

/// The reductions that apply to one search for a goal.
pub struct Reductions<'a> {
    /// The net to explore: the question's, less the deadlines of the `late` transitions.
    pub net: Cow<'a, Net>,
    pub late: Vec<TransitionId>,
    avoids_interleavings: bool,
    instants: Option<Instants>,
    work_left: Option<WorkLeft<'a>>,
    timetable: Option<Timetable<'a>>,
    /// Whether many classes will share the final bound, and all runs are finite.
    pub has_tight_bounds: bool,
    gains: Option<Gains<'a>>,
    dives: bool,
    solves: bool,
    frees_cost_on_cycles: bool,
    tries_zones: bool,
    pub merges: bool,
    probes: bool,
    admission: Admission<'a>,
    switches: &'a Switches,
}

impl<'a> Reductions<'a> {
    /// All but the one that [`Self::choose_symmetry`] adds.
    pub fn choose(question: &Question<'a>, switches: &'a Switches) -> Self {
        let mut admission = Admission::for_question(question, switches);
        let timetable = admission.apply(&timetables::SCOPE, || Timetable::new(question));
        let late = admission.apply(&deadlines::SCOPE, || deadlines::harmless(question));
        let net = match &late {
            Some(late) => Cow::Owned(question.net.without_deadlines(late)),
            None => Cow::Borrowed(question.net),
        };
        let interleavings = admission.admit(&interleavings::SCOPE, || {
            require(late.is_some(), "it needs `deadlines`")
        });
        let instants = admission.admit(&instants::SCOPE, || Instants::new(&net, question));
        let work_left = admission.admit(&work::SCOPE, || WorkLeft::new(question));
        let gains = admission.apply(&gains::SCOPE, || Gains::new(question));
        let cycles = admission.admit(&cycles::SCOPE, || Ok(()));
        let dives = admission.admit(&dives::SCOPE, || {
            let has_bounds = question.costs.never_fall() || gains.is_some();
            require(has_bounds, "it needs `gains` where a cost may be negative")
        });
        let solver = admission.admit(&solver::SCOPE, || solver::check(question));
        let merges = admission.admit(&merges::SCOPE, || {
            require(!net.parameters.is_empty(), "there are no parameters")
        });
        let zones = admission.admit(&zones::SCOPE, || Ok(()));
        let probes = admission.admit(&probes::SCOPE, || probes::check(&net));
        Self {
            net,
            late: late.unwrap_or_default(),
            avoids_interleavings: interleavings.is_some(),
            instants,
            work_left,
            has_tight_bounds: timetable.is_some()
                && question.analyses.structure().finite.len() == question.net.transitions.len(),
            timetable,
            gains,
            dives: dives.is_some(),
            solves: solver.is_some(),
            frees_cost_on_cycles: cycles.is_some(),
            tries_zones: zones.is_some(),
            merges: merges.is_some(),
            probes: probes.is_some(),
            admission,
            switches,
        }
    }

    /// A step of its own, because the search for copies takes long enough to need a time limit.
    pub fn choose_symmetry(&mut self, question: &Question<'a>) {
        let copies = || symmetry::of(&self.net, question);
        if let Some(symmetry) = self.admission.apply(&symmetry::SCOPE, copies) {
            self.net.to_mut().symmetry = Some(symmetry);
        }
    }

    pub fn probes(&self, space: &'a Space<'a>) -> Probes<'a> {
        Probes::new(space, self.switches, self.probes)
    }

    /// The probes beside a search for cycles.
    pub fn probes_for_cycles(space: &'a Space<'a>, switches: &'a Switches) -> Probes<'a> {
        let admitted = Admission::for_net(space.net, switches)
            .admit(&probes::SCOPE, || probes::check(space.net));
        Probes::new(space, switches, admitted.is_some())
    }

    /// The solver, if it may run beside a search that has done this `work`.
    pub fn scheduler<'q>(&self, question: &'q Question<'q>, work: usize) -> Option<Scheduler<'q>> {
        self.solves
            .then(|| Scheduler::once_due(question, work))
            .flatten()
    }

    pub fn note_solver(&self) {
        self.switches.record(Reduction::Solver);
    }

    pub fn note_merge(&self) {
        self.switches.record(Reduction::Merges);
    }

    /// Drops the reductions under which the firings that lead to a class are not a run of the net, as an
    /// error of the model should name. False if none of them was in use.
    pub fn keep_to_real_runs(&mut self, question: &Question<'a>) -> bool {
        let has_merged =
            std::mem::take(&mut self.merges) && self.switches.applied().contains(Reduction::Merges);
        let had_symmetry = self.net.symmetry.is_some();
        let had_late_firings = !std::mem::take(&mut self.late).is_empty();
        self.avoids_interleavings = false;
        self.net = Cow::Borrowed(question.net);
        has_merged || had_symmetry || had_late_firings
    }

    /// Turns variables into places. That keeps every run, so no feature keeps it out.
    pub fn find_places(model: &mut Model, switches: &Switches) {
        let found = switches.admit(Reduction::Places, || {
            require(model.is_code, "the net's format has places of its own")?;
            require(
                places::read_variables_as_places(model),
                "no variable is used only as a place would be",
            )
        });
        if found.is_some() {
            switches.record(Reduction::Places);
        }
    }

    /// Evaluates the code of a net, and the conditions of its `query`.
    pub fn fold(net: &mut Net, query: &mut [&mut Code], domain: &Region, switches: &Switches) {
        let admitted = Admission::for_net(net, switches).admit(&folding::SCOPE, || Ok(()));
        if admitted.is_some() && ground::fold(net, query, domain) {
            switches.record(Reduction::Folding);
        }
    }

    /// Drops the updates of the variables that neither the net nor its `query` reads.
    pub fn drop_statistics(net: &mut Net, query: &[&Code], switches: &Switches) {
        let admitted = Admission::for_net(net, switches).admit(&statistics::SCOPE, || Ok(()));
        if admitted.is_some() && ground::drop_unread(net, query) {
            switches.record(Reduction::Statistics);
        }
    }

    /// Searches of smaller nets that together answer the question.
    pub fn split(question: &Question<'_>, switches: &Switches) -> Option<Split> {
        Admission::for_question(question, switches).apply(&parts::SCOPE, || parts::split(question))
    }

    /// The same net and goal, with arcs in place of code.
    pub fn turn_into_arcs(
        net: &Net,
        goal: &Code,
        domain: &Region,
        proviso: Proviso,
        switches: &Switches,
    ) -> Option<Ground> {
        Admission::for_net(net, switches)
            .apply(&views::SCOPE, || views::ground(net, goal, domain, proviso))
    }

    /// For a net that observes only whether a goal holds within an interval: the same as a cost bound.
    pub fn horizon(net: &Net, switches: &Switches) -> Option<Horizon> {
        Admission::for_net(net, switches).apply(&horizons::SCOPE, || horizons::horizon(net))
    }

    /// Whether a run can fail an obligation only by reaching a failed state.
    pub fn fails_only_outright(
        net: &Net,
        has_latest_date: bool,
        domain: &Region,
        switches: &Switches,
    ) -> bool {
        Admission::for_net(net, switches)
            .apply(&responses::SCOPE, || {
                responses::check(net, has_latest_date, domain)
            })
            .is_some()
    }

    /// For `minv` and `maxv`: a value that no state can beat.
    pub fn extreme_value(
        question: &Question<'_>,
        greatest: bool,
        switches: &Switches,
    ) -> Option<i128> {
        Admission::for_question(question, switches).admit(&extremes::SCOPE, || {
            extremes::unbeatable(question, greatest)
        })
    }

    /// Once time has passed in the explorer's class, drops the moves that need not be tried.
    #[inline]
    pub fn drop_needless_moves<G: Geometry>(&self, explorer: &mut Explorer<'_, G>) {
        if let Some(only) = self
            .instants
            .as_ref()
            .and_then(|instants| instants.only_move(explorer))
        {
            explorer
                .enabled
                .moves
                .retain(|step| step.transition == only);
            self.switches.record(Reduction::Instants);
        }
        if self.avoids_interleavings
            && let Some(elapsed) = explorer.geometry.elapsed()
            && let Some(timers) = explorer.geometry.timers()
        {
            let moves = &mut explorer.enabled.moves;
            let before = moves.len();
            interleavings::drop_needless_moves(moves, &self.late, elapsed, timers);
            if moves.len() < before {
                self.switches.record(Reduction::Interleavings);
            }
        }
    }

    /// Whether some negative costs are bounded by [`Self::cost_floor`].
    pub fn bounds_gains(&self) -> bool {
        self.gains.is_some()
    }

    /// With `gains`: a form over the current class that no later cost falls below.
    pub fn cost_floor<G: Geometry>(&self, explorer: &Explorer<'_, G>) -> Option<Linear> {
        let gains = self.gains.as_ref()?;
        Some(gains.floor(
            explorer.machine.state(),
            &explorer.clocks,
            explorer.geometry.timers()?,
        ))
    }

    /// Raises a bound on the final cost of the runs through the current class, and adds to `costs`
    /// forms that bound it at each point. `None` if no such run reaches the goal with a cost whose
    /// whole part is at `most` this.
    pub fn raise_bound<G: Geometry>(
        &self,
        known: LowerBound,
        explorer: &Explorer<'_, G>,
        costs: &mut Vec<Linear>,
        scratch: &mut Scratch,
        most: Option<i64>,
    ) -> Option<LowerBound> {
        let Some(timers) = explorer.geometry.timers() else {
            return Some(known);
        };
        let class = work::Class {
            marking: explorer.machine.state(),
            clocks: &explorer.clocks,
            timers,
            domain: explorer.polyhedron(),
        };
        let mut best = known;
        if let Some(work_left) = &self.work_left {
            let bound = work_left.bound(&class, &mut scratch.work, costs, most);
            if bound.is_none_or(|bound| bound.cost > known.cost) {
                self.switches.record(Reduction::Work);
            }
            best.cost = best.cost.max(bound?.cost);
            best.tie_break += bound?.tie_break;
        }
        if let Some(timetable) = &self.timetable
            && let Some(cost) = timetable.bound(&class, &mut scratch.paths)
        {
            best.cost = best.cost.max(work::key(cost));
        }
        Some(best)
    }

    /// Whether [`Self::close_negative_cycle`] needs the domains of subsumed classes.
    pub fn looks_at_ancestors(&self) -> bool {
        self.frees_cost_on_cycles
    }

    /// If the current class closes a cycle of negative cost with one of `ancestors`, which have its
    /// marking: the parts to keep in its place.
    pub fn close_negative_cycle<'p, G: Geometry, Id: Copy>(
        &self,
        explorer: &Explorer<'_, G>,
        ancestors: impl Iterator<Item = (Id, Cow<'p, Polyhedron>)>,
    ) -> Option<Vec<Accelerated<Id>>> {
        if !self.frees_cost_on_cycles {
            return None;
        }
        let parts = cycles::accelerate(explorer.space, explorer.polyhedron(), ancestors)?;
        self.switches.record(Reduction::Cycles);
        Some(parts)
    }

    /// Whether `prove` shows that the search will find nothing more.
    pub fn ends_by_proof(&self, prove: impl FnOnce() -> bool) -> bool {
        let is_proved = self.tries_zones && prove();
        if is_proved {
            self.switches.record(Reduction::Zones);
        }
        is_proved
    }

    /// The dive that is due after the search has expanded and stored so many classes, if one is.
    pub fn dive_due(&self, plan: &DivePlan, expanded: usize, stored: usize) -> Option<Dive> {
        if !self.dives {
            return None;
        }
        let dive = plan.due(expanded, stored)?;
        self.switches.record(Reduction::Dives);
        Some(dive)
    }
}
