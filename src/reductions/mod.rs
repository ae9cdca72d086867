//! The reductions that a search may take. Each file states its name for `--without`, its condition,
//! and why it is sound. [`Reductions::choose`] says which apply to a query.

mod cycles;
mod deadlines;
mod dives;
mod extremes;
mod gains;
mod horizons;
mod instants;
mod interleavings;
mod merges;
mod parts;
mod places;
mod probes;
mod question;
mod responses;
mod swaps;
mod switches;
mod symmetry;
mod timetables;
mod views;
mod work;
mod zones;

use std::borrow::Cow;

pub use cycles::Accelerated;
pub use dives::{Dive, DiveOrder, DivePlan, keep_moves_without_delay, with_earliest_firing};
pub use horizons::Horizon;
pub use merges::Merges;
pub use parts::{Part, Split};
pub use places::read_variables_as_places;
pub use probes::{Probe, Probes};
pub use question::{Analyses, CostSigns, Question};
pub use swaps::Swaps;
pub use switches::{Reduction, ReductionSet, Switches};
pub use work::LowerBound;
pub use zones::{FiringCounts, JoinRule, Representation};

use crate::classes::{Explorer, Geometry, Space};
use crate::net::{Net, Structure, TransitionId, View};
use crate::polyhedra::{Linear, Polyhedron, Region};
use gains::Gains;
use instants::Instants;
use timetables::Timetable;
use work::WorkLeft;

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
    work_left: Vec<WorkLeft<'a>>,
    timetable: Option<Timetable<'a>>,
    /// Whether many classes will share the final bound, and all runs are finite.
    pub has_tight_bounds: bool,
    gains: Option<Gains<'a>>,
    dives: bool,
    /// Present if the best run may be reordered.
    structure: Option<&'a Structure>,
    frees_cost_on_cycles: bool,
    tries_zones: bool,
    pub merges: bool,
    switches: &'a Switches,
}

impl<'a> Reductions<'a> {
    pub fn choose(question: &Question<'a>, switches: &'a Switches) -> Self {
        let allowed = |reduction| switches.allows(reduction);
        let timetable = switches.attempt(Reduction::Timetables, || Timetable::new(question));
        // A timetable reads the date off timers that are on time.
        let late = if allowed(Reduction::Deadlines) && timetable.is_none() {
            deadlines::harmless(question)
        } else {
            Vec::new()
        };
        let mut net = Cow::Borrowed(question.net);
        if !late.is_empty() {
            switches.record(Reduction::Deadlines);
            net = Cow::Owned(question.net.without_deadlines(&late));
        }
        let gains = switches.attempt(Reduction::Gains, || Gains::new(question));
        Self {
            // Two ways to put moves off could each leave a move to the other.
            instants: if allowed(Reduction::Instants) && late.is_empty() {
                Instants::new(&net, question)
            } else {
                None
            },
            net,
            avoids_interleavings: allowed(Reduction::Interleavings) && !late.is_empty(),
            late,
            work_left: if allowed(Reduction::Work) {
                WorkLeft::all(question)
            } else {
                Vec::new()
            },
            dives: allowed(Reduction::Dives) && (dives::apply(question) || gains.is_some()),
            structure: (allowed(Reduction::Swaps) && swaps::apply(question))
                .then(|| question.analyses.structure()),
            frees_cost_on_cycles: allowed(Reduction::Cycles)
                && cycles::apply(question)
                && gains.is_none(),
            has_tight_bounds: timetable.is_some()
                && question.analyses.structure().finite.len() == question.net.transitions.len(),
            timetable,
            gains,
            merges: allowed(Reduction::Merges) && merges::apply(question),
            tries_zones: allowed(Reduction::Zones) && zones::apply(question),
            switches,
        }
    }

    /// Lets each firing sort the copies of the net, if it has some. This may take a moment.
    pub fn look_for_symmetry(&mut self, question: &Question<'_>) {
        if let Some(symmetry) = self
            .switches
            .attempt(Reduction::Symmetry, || symmetry::of(&self.net, question))
        {
            self.net.to_mut().symmetry = Some(symmetry);
            // A proposed run could not be fired while the copies move.
            self.structure = None;
        }
    }

    pub fn probes(&self, space: &'a Space<'a>) -> Probes<'a> {
        Probes::new(space, self.switches)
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

    /// Searches of smaller nets that together answer the question.
    pub fn split(question: &Question<'_>, switches: &Switches) -> Option<Split> {
        switches.attempt(Reduction::Parts, || parts::split(question))
    }

    /// A net of places to ask the question of instead.
    pub fn view(question: &Question<'_>, switches: &Switches) -> Option<View> {
        switches.attempt(Reduction::Views, || views::view(question))
    }

    /// For a net that observes only whether a goal holds within an interval: the same as a cost bound.
    pub fn horizon(net: &Net, switches: &Switches) -> Option<Horizon> {
        switches.attempt(Reduction::Horizons, || {
            horizons::horizon(net, switches.allows(Reduction::Views))
        })
    }

    /// For an obligation with a latest date: whether a run can fail it only by reaching a failed state.
    pub fn fails_only_outright(net: &Net, domain: &Region, switches: &Switches) -> bool {
        switches
            .attempt(Reduction::Responses, || {
                responses::apply(net, domain).then_some(())
            })
            .is_some()
    }

    /// For `minv` and `maxv`: a value that no state can beat.
    pub fn extreme_value(
        question: &Question<'_>,
        greatest: bool,
        switches: &Switches,
    ) -> Option<i128> {
        if switches.allows(Reduction::Extremes) {
            extremes::unbeatable(question, greatest)
        } else {
            None
        }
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

    /// If so, a form over the current class that no later cost falls below.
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
        for work_left in &self.work_left {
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

    /// Whether `prove`, given so many classes to expand, shows that the search will find nothing more.
    pub fn ends_by_proof(
        &self,
        representation: Representation,
        expanded: usize,
        prove: impl FnOnce(usize) -> bool,
    ) -> bool {
        let is_proved = self.tries_zones && prove(representation.allowance(expanded));
        if is_proved {
            self.switches.record(Reduction::Zones);
        }
        is_proved
    }

    /// A firing sequence that may beat the `best` one, once the search has expanded so many classes.
    pub fn reordered(
        &self,
        swaps: &mut Swaps,
        best: &[TransitionId],
        expanded: usize,
    ) -> Option<Vec<TransitionId>> {
        let run = swaps.propose(&self.net, self.structure?, best, expanded)?;
        self.switches.record(Reduction::Swaps);
        Some(run)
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
