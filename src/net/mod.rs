//! The model as written, the net compiled from it, and its discrete firing rule. No I/O.

mod code;
mod compile;
mod domain;
mod effects;
mod features;
mod firing;
#[cfg(test)]
pub mod from_text;
mod machine;
pub mod model;
#[cfg(test)]
pub mod random_code;
mod symmetry;
mod wakers;

pub use code::{
    Address, Affine, Base, Call, Code, Effects, Instruction, Link, Quantified, Range, Subscript,
    Value,
};
pub use compile::{Compiler, Division, MAX_PARAMETERS, Observer, Setup};
pub use domain::{Requirement, cut_by_interval, domain_of};

pub use features::{Feature, Features};
pub use firing::Clock;
pub use machine::{Machine, Outcome, apply};
pub use model::Model;
pub use symmetry::{Atom, Symmetry};

use crate::lang::{Fault, Span};
use code::Program;

/// The index of an integer of the discrete state: a place, one colour of it, or a variable's cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PlaceId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TransitionId(pub u32);

/// A parameter's index, which is also its dimension in every polyhedron.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ParameterId(pub usize);

impl PlaceId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl ParameterId {
    pub fn index(self) -> usize {
        self.0
    }
}

impl TransitionId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
pub struct Place {
    pub name: String,
    pub range: Range,
    pub kind: PlaceKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PlaceKind {
    Tokens,
    /// An `int` variable that arcs change as they would a place.
    Counter,
    Variable,
}

impl Place {
    /// Whether arcs may act on it.
    pub fn holds_tokens(&self) -> bool {
        self.kind != PlaceKind::Variable
    }

    /// Why it cannot hold `value`.
    #[cold]
    fn overflow(&self, value: i128) -> String {
        let Self { name, range, kind } = self;
        match kind {
            PlaceKind::Tokens if value < 0 => {
                format!("negative marking: place `{name}` would hold {value} tokens")
            }
            PlaceKind::Tokens => format!("overflow: place `{name}` exceeds 64 bits"),
            _ => format!(
                "overflow: `{name}` holds {} to {}, not {value}",
                range.min, range.max
            ),
        }
    }
}

/// One end of a firing interval.
#[derive(Clone, Debug)]
pub struct Bound {
    pub value: Affine,
    pub open: bool,
}

/// Who goes first when two transitions could fire at one date.
#[derive(Clone, Debug)]
pub enum Rank {
    /// Below every priority.
    Unranked,
    Priority(Code),
    Observer(Tie),
}

/// When an observer fires among the transitions due at its date.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tie {
    First,
    Any,
    Last,
}

/// That the tokens in a place lie in a range.
#[derive(Clone, Copy, Debug)]
pub struct Need {
    pub place: PlaceId,
    pub range: Range,
}

#[derive(Clone, Copy, Debug)]
pub struct WeightedArc {
    pub place: PlaceId,
    pub weight: i64,
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub name: String,
    pub label: Option<String>,
    pub span: Span,
    /// What the input, read and inhibitor arcs ask of the marking.
    pub needs: Vec<Need>,
    pub takes: Vec<WeightedArc>,
    pub flushes: Vec<PlaceId>,
    pub gives: Vec<WeightedArc>,
    pub guard: Option<Code>,
    /// Whether the guard implies `needs`, and is evaluated even where they fail.
    pub guard_goes_first: bool,
    /// Further changes that make the intermediate state, undone before the update.
    pub intermediate: Vec<Instruction>,
    pub update: Vec<Instruction>,
    pub lower: Bound,
    pub upper: Option<Bound>,
    pub cost: Affine,
    pub rank: Rank,
    /// Under TINA's priorities it cannot fire at an instant at which one of these can. In increasing order.
    pub blockers: Vec<TransitionId>,
    /// Whether it is among the blockers of another.
    pub is_blocker: bool,
    pub speed: Option<Code>,
    /// Unless this holds the transition cannot fire, though it stays enabled.
    pub permit: Option<Code>,
    pub control: model::Control,
    /// Whether its firing date is a dimension of the class. `[0, inf)` constrains nothing, unless
    /// a priority makes others fire strictly before it.
    pub has_clock: bool,
    /// Whether its two bounds are written alike.
    is_exact: bool,
    /// Whether a search leaves it out.
    is_absent: bool,
}

impl Transition {
    /// Whether arcs, and no code, say when it is enabled and what it does.
    pub fn is_plain(&self) -> bool {
        self.guard.is_none()
            && self.intermediate.is_empty()
            && self.update.is_empty()
            && self.flushes.is_empty()
            && self.permit.is_none()
    }

    /// Its expressions: the bounds, the cost, and the conditions on a firing.
    pub fn codes(&self) -> impl Iterator<Item = &Code> {
        let amounts = [&self.lower.value, &self.cost]
            .into_iter()
            .chain(self.upper.iter().map(|bound| &bound.value));
        let priority = match &self.rank {
            Rank::Priority(code) => Some(code),
            _ => None,
        };
        let conditions = [&self.guard, &self.speed, &self.permit]
            .into_iter()
            .flatten();
        amounts
            .flat_map(Affine::codes)
            .chain(conditions)
            .chain(priority)
    }

    pub fn codes_mut(&mut self) -> impl Iterator<Item = &mut Code> {
        let amounts = [&mut self.lower.value, &mut self.cost]
            .into_iter()
            .chain(self.upper.iter_mut().map(|bound| &mut bound.value));
        let priority = match &mut self.rank {
            Rank::Priority(code) => Some(code),
            _ => None,
        };
        let conditions = [&mut self.guard, &mut self.speed, &mut self.permit]
            .into_iter()
            .flatten();
        amounts
            .flat_map(Affine::codes_mut)
            .chain(conditions)
            .chain(priority)
    }

    pub fn has_intermediate_code(&self) -> bool {
        !self.intermediate.is_empty()
    }

    /// What each arc adds to its place.
    pub fn token_changes(&self) -> impl Iterator<Item = (PlaceId, i64)> {
        let taken = self.takes.iter().map(|arc| (arc.place, -arc.weight));
        taken.chain(self.gives.iter().map(|arc| (arc.place, arc.weight)))
    }

    /// Whether its firing date is a choice between two bounds.
    pub fn is_wide(&self) -> bool {
        let Some(upper) = &self.upper else {
            return false;
        };
        match (self.lower.value.as_fixed(), upper.value.as_fixed()) {
            (Some(lower), Some(upper)) => lower != upper,
            _ => !self.is_exact,
        }
    }

    /// Whether its interval starts with 0, included.
    pub fn is_ripe_at_once(&self) -> bool {
        self.lower.value.is_zero() && !self.lower.open
    }

    /// Whether its deadline may come while it is not allowed to fire.
    pub fn may_stop_time(&self) -> bool {
        self.permit.is_some() && self.upper.is_some() && !self.is_observer()
    }

    /// Whether it takes part in breaking ties.
    pub fn is_ranked(&self) -> bool {
        !matches!(self.rank, Rank::Unranked | Rank::Observer(Tie::Any))
    }

    pub fn has_varying_interval(&self) -> bool {
        std::iter::once(&self.lower)
            .chain(&self.upper)
            .any(|bound| bound.value.as_fixed().is_none())
    }

    /// For an interval that depends on the state, and has become empty or negative.
    #[cold]
    pub fn bad_interval(&self) -> Box<Fault> {
        self.blame(Box::new(
            self.span
                .fault("its interval is empty or starts below zero in this state"),
        ))
    }

    pub fn is_observer(&self) -> bool {
        matches!(self.rank, Rank::Observer(_))
    }

    /// Says which transition a fault of its code belongs to.
    #[cold]
    pub fn blame(&self, mut fault: Box<Fault>) -> Box<Fault> {
        if !self.is_observer() {
            fault.message = format!("transition `{}`: {}", self.name, fault.message);
        }
        fault
    }
}

/// The timer whose extreme `minc` or `maxc` asks for.
#[derive(Clone, Copy, Debug)]
pub struct Watch {
    pub transition: TransitionId,
    /// Whether its clock is read, rather than the delay until it fires.
    pub reads_clock: bool,
    pub wants_greatest: bool,
}

/// A checked, compiled net, with the observers that one query needs.
#[derive(Clone, Debug, Default)]
pub struct Net {
    pub places: Vec<Place>,
    pub initial: Vec<i64>,
    /// The model's places and variables come first, this many; the query's own follow.
    pub visible: usize,
    /// The model's transitions, then the observers.
    pub transitions: Vec<Transition>,
    pub parameters: Vec<String>,
    pub rate: Affine,
    pub heuristic: Option<Affine>,
    /// Unless this holds only observers can fire.
    pub gate: Option<Code>,
    /// While this holds, a negative rate counts as zero towards a cost bound.
    pub waits_in_goal: Option<Code>,
    /// The copies that each firing puts back in order, for a search.
    pub symmetry: Option<Symmetry>,
    /// An observer that need only be tried where time can pass for ever.
    pub idler: Option<TransitionId>,
    pub watch: Option<Watch>,
    pub has_parametric_tables: bool,
    /// Whether some transition has blockers.
    pub has_blocking: bool,
    pub program: Program,
    /// For each place, the transitions whose enabling reads it; those with a clock come first.
    pub watchers: Vec<Vec<TransitionId>>,
    initially_enabled: Vec<TransitionId>,
    wakers: std::sync::Arc<wakers::Wakers>,
    /// The visible places, fullest first.
    by_initial_value: Vec<PlaceId>,
    /// Under Romeo's `feff`: the colour copies of a transition, each with a place for its turn.
    queues: Vec<Vec<(TransitionId, PlaceId)>>,
}

impl Net {
    pub fn transition(&self, id: TransitionId) -> &Transition {
        &self.transitions[id.index()]
    }

    pub fn transition_ids(&self) -> impl Iterator<Item = TransitionId> + use<> {
        (0..self.transitions.len() as u32).map(TransitionId)
    }

    pub fn place_ids(&self) -> impl Iterator<Item = PlaceId> + use<> {
        (0..self.places.len() as u32).map(PlaceId)
    }

    /// A firing sequence as text, without its observers.
    pub fn names(&self, steps: &[TransitionId]) -> String {
        let visible = steps
            .iter()
            .map(|&id| self.transition(id))
            .filter(|transition| !transition.is_observer());
        visible
            .map(|transition| crate::lang::quoted_if_needed(&transition.name))
            .collect::<Vec<_>>()
            .join(", ")
    }

    pub fn has_costs(&self) -> bool {
        !self.rate.is_zero()
            || self
                .transitions
                .iter()
                .any(|transition| !transition.cost.is_zero())
    }

    /// The expressions that belong to no transition.
    pub fn shared_codes(&self) -> impl Iterator<Item = &Code> {
        let amounts = self.heuristic.iter().chain([&self.rate]);
        (amounts.flat_map(Affine::codes))
            .chain(&self.gate)
            .chain(&self.waits_in_goal)
    }

    /// For each place, whether every intermediate state has it as it was before the firing.
    pub fn steady_places(&self) -> Vec<bool> {
        let mut is_steady = vec![true; self.places.len()];
        for transition in &self.transitions {
            let by_code = Effects::of_intermediate(self, transition);
            let taken = transition.takes.iter().map(|arc| arc.place);
            let flushed = transition.flushes.iter().copied();
            for place in taken.chain(flushed).chain(by_code.writes()) {
                is_steady[place.index()] = false;
            }
        }
        is_steady
    }

    pub fn has_queues(&self) -> bool {
        !self.queues.is_empty()
    }

    pub fn has_stopwatches(&self) -> bool {
        self.transitions
            .iter()
            .any(|transition| transition.speed.is_some())
    }

    /// Finds anew who watches each place, and what is enabled at first, after a change of the transitions.
    pub fn relink(&mut self) -> Outcome<()> {
        let mut watchers = vec![Vec::new(); self.places.len()];
        for id in self.clocked_first() {
            for place in self.watched_by(id) {
                if watchers[place.index()].last() != Some(&id) {
                    watchers[place.index()].push(id);
                }
            }
        }
        self.watchers = watchers;
        self.initially_enabled = self.transition_ids().collect();
        let mut enabled = Vec::new();
        Machine::new(self).enabled(&mut enabled)?;
        self.initially_enabled = enabled;
        self.wakers = wakers::Wakers::of(self).into();
        Ok(())
    }

    fn sort_by_initial_value(&mut self) {
        self.by_initial_value = self.place_ids().take(self.visible).collect();
        self.by_initial_value
            .sort_by_key(|place| std::cmp::Reverse(self.initial[place.index()]));
    }

    fn clocked_first(&self) -> impl Iterator<Item = TransitionId> + use<> {
        let (clocked, others): (Vec<_>, Vec<_>) = self
            .transition_ids()
            .partition(|&id| self.transition(id).has_clock);
        clocked.into_iter().chain(others)
    }

    /// The places that decide whether a transition is enabled; some may come twice.
    fn watched_by(&self, id: TransitionId) -> Vec<PlaceId> {
        let transition = self.transition(id);
        let needed = transition.needs.iter().map(|need| need.place);
        needed
            .chain(Effects::of(self, &transition.guard).reads())
            .collect()
    }

    /// The same net, in which the `absent` transitions wait for a token that never comes.
    pub fn without(&self, absent: &[TransitionId]) -> Outcome<Self> {
        let mut net = self.clone();
        net.leave_out(absent);
        net.relink()?;
        Ok(net)
    }

    /// The same in place. The net must then be linked anew.
    pub fn leave_out(&mut self, absent: &[TransitionId]) {
        let place = PlaceId(self.places.len() as u32);
        self.places.push(Place {
            name: "#never".into(),
            range: Range::from(0),
            kind: PlaceKind::Tokens,
        });
        self.initial.push(0);
        for id in absent {
            let Transition { name, span, .. } = self.transition(*id);
            self.transitions[id.index()] = Transition {
                name: name.clone(),
                label: None,
                span: *span,
                needs: vec![Need {
                    place,
                    range: Range::from(1),
                }],
                takes: vec![WeightedArc { place, weight: 1 }],
                flushes: Vec::new(),
                gives: Vec::new(),
                guard: None,
                guard_goes_first: false,
                intermediate: Vec::new(),
                update: Vec::new(),
                lower: Bound {
                    value: Affine::default(),
                    open: false,
                },
                upper: None,
                cost: Affine::default(),
                rank: Rank::Unranked,
                blockers: Vec::new(),
                is_blocker: false,
                speed: None,
                permit: None,
                control: model::Control::Controller,
                has_clock: false,
                is_exact: false,
                is_absent: true,
            };
        }
    }

    /// The same net with other costs: this `rate`, and what `firing` makes of each firing cost.
    pub fn repriced(&self, rate: Affine, firing: impl Fn(&Affine) -> Affine) -> Self {
        let mut net = self.clone();
        net.rate = rate;
        net.heuristic = None;
        for transition in &mut net.transitions {
            transition.cost = firing(&transition.cost);
        }
        net
    }

    /// Lets `late` transitions ignore their deadlines.
    pub fn without_deadlines(&self, late: &[TransitionId]) -> Self {
        let mut net = self.clone();
        for id in late.iter() {
            net.transitions[id.index()].upper = None;
        }
        net
    }
}
