//! The constraints that the events of every run to the goal satisfy.

mod cost;
mod dates;
mod enabling;
mod loads;
mod presence;
mod sharing;

use num_traits::{Signed, ToPrimitive};

use super::demands::Demand;
use super::engine::{Engine, Lit, MAX_VALUE};
use super::events::{Events, as_need};
use super::grid::{Grid, Piece, Slopes};
use super::price::Price;
use super::resources::Resources;
use crate::net::{Need, Transition, TransitionId};
use crate::polyhedra::{Constraint, Int, Linear, Rational};
use crate::reductions::question::Question;
use dates::{Dates, Scale};
use enabling::{Enabling, limit_overlap};
use presence::Presence;
use sharing::Sharing;

/// The most terms in the constraints. The solver keeps about 300 bytes for each.
const MAX_SIZE: usize = 600_000;

/// A question as events and their needs, before any grid is chosen.
pub struct Outline<'a> {
    pub events: Events<'a>,
    pub slopes: Slopes,
    /// About how many terms the constraints will have.
    pub size: usize,
    demands: Vec<Demand>,
    resources: Resources,
    goal: Vec<Need>,
    price: Price,
    /// The transitions with an upper bound that is the same in each state, and never negative.
    bounded: Vec<TransitionId>,
    /// For each event, the least cost of its firing.
    costs: Vec<Int>,
    /// Whether events and arcs say all about the net and the goal.
    pub is_whole: bool,
}

fn lower_bound(transition: &Transition) -> Linear {
    transition
        .lower
        .value
        .as_fixed()
        .cloned()
        .unwrap_or_default()
}

fn slopes(events: &Events<'_>, price: &Price) -> Slopes {
    let mut bounds = Vec::new();
    for event in &events.list {
        let transition = events.net.transition(event.transition);
        bounds.push(lower_bound(transition));
        let upper = transition
            .upper
            .as_ref()
            .and_then(|own| own.value.as_fixed());
        bounds.extend(upper.map(|own| -own.clone()));
    }
    // A transition that can never fire may still have a deadline.
    let dead = events
        .net
        .transition_ids()
        .filter(|id| events.firings[id.index()] == 0);
    let uppers = dead.filter_map(|id| events.net.transition(id).upper.as_ref()?.value.as_fixed());
    bounds.extend(uppers.map(|own| -own.clone()));
    let steepest = |parameter| {
        let coefficients = || bounds.iter().map(|own| own.coefficient(parameter));
        let rise: Int = coefficients().filter(Int::is_positive).sum();
        rise.max(-coefficients().filter(Int::is_negative).sum::<Int>())
    };
    Slopes {
        of_paths: (0..events.net.parameters.len()).map(steepest).collect(),
        rate: price.is_flat().then(|| price.base.clone()),
    }
}

impl<'a> Outline<'a> {
    pub fn of(question: &Question<'a>) -> Self {
        let net = question.net;
        let events = Events::of(net, question.analyses.structure());
        let is_followed = |need: &Need| events.changes[need.place.index()].is_some();
        let conjuncts = question.goal.conjuncts();
        let needs = conjuncts
            .iter()
            .filter_map(|own| as_need(own, events.structure));
        let goal: Vec<Need> = needs.filter(is_followed).collect();
        let price = Price::of(question, &events);
        let is_plain = |id: TransitionId| {
            let own = net.transition(id);
            events.firings[id.index()] == 0
                || (events.firings[id.index()] == 1
                    && own.is_plain()
                    && !own.has_varying_interval()
                    && own.cost.as_fixed().is_some_and(Linear::is_constant)
                    && own.needs.iter().all(is_followed))
        };
        let least_cost = |id| {
            let least =
                (question.analyses.ranges()).least_cost(net.transition(id), question.domain);
            least.unwrap_or_default().max(Int::ZERO)
        };
        let is_bounded = |&id: &TransitionId| {
            let upper = net
                .transition(id)
                .upper
                .as_ref()
                .and_then(|own| own.value.as_fixed());
            let is_valid = upper.map(|own| own.clone().at_least(&Linear::default()));
            is_valid.is_some_and(|own| question.domain.sets().all(|set| set.satisfies(&own)))
        };
        let demands = Demand::all(&events);
        let mut outline = Self {
            size: 0,
            bounded: net.transition_ids().filter(is_bounded).collect(),
            is_whole: goal.len() == conjuncts.len()
                && price.is_exact
                && net.transition_ids().all(is_plain),
            costs: events
                .list
                .iter()
                .map(|own| least_cost(own.transition))
                .collect(),
            slopes: slopes(&events, &price),
            resources: Resources::behind(&demands, &events),
            demands,
            goal,
            price,
            events,
        };
        outline.size = outline.estimate_size();
        outline
    }

    /// Whether the goal asks anything of the events.
    pub fn has_goal(&self) -> bool {
        !self.goal.is_empty()
    }

    /// Whether this is a schedule of the kind that the solver is best at: no transition has several
    /// events, and the rate is the same in every state.
    pub fn is_schedule(&self) -> bool {
        let is_once = self.events.list.iter().all(|event| event.earlier == 0);
        is_once && self.price.is_flat() && self.price.is_exact
    }

    fn estimate_size(&self) -> usize {
        let pairs = self
            .resources
            .list
            .iter()
            .map(|own| 2 * own.holders.len().pow(2));
        let counts = self.counted().map(|own| 4 * own.gains(&self.events).len());
        let causes = self.demands.iter().map(|own| 4 * own.required.len());
        let terms: usize = pairs.chain(counts).chain(causes).sum();
        (8 * self.events.list.len() + terms).min(MAX_SIZE)
    }

    /// The demands that only counting tokens can check.
    fn counted(&self) -> impl Iterator<Item = &Demand> {
        let open = self.demands.iter().filter(|own| own.is_open);
        open.filter(|own| !self.resources.meet(own, &self.events))
    }
}

pub struct Relaxation {
    pub engine: Engine,
    pub grid: Grid,
    scale: Scale,
    /// For each event.
    pub happens: Vec<Lit>,
    pub dates: Vec<Linear>,
    pub cost: Linear,
    /// Forms over the parameters that the cost of every run is at least.
    floors: Vec<Linear>,
    /// Whether every constraint of the outline is in it.
    pub is_complete: bool,
}

/// A solution of the relaxation.
pub struct Solution {
    pub valuation: Vec<Rational>,
    pub cost: Rational,
    /// For each event that happens, its date on the grid.
    pub dates: Vec<Option<Int>>,
}

impl Relaxation {
    /// `None` if the dates or the cost could leave the solver's range.
    pub fn new(outline: &Outline<'_>, grid: Grid) -> Option<Self> {
        let events = &outline.events;
        let mut engine = Engine::new();
        let scale = Scale::of(&mut engine, &grid);
        let lower =
            |event: usize| lower_bound(events.net.transition(events.list[event].transition));
        let waits: Vec<Linear> = (0..events.list.len())
            .map(|own| scale.apply(&lower(own)))
            .collect();
        let horizon: Int = waits
            .iter()
            .map(|own| engine.greatest(own).max(Int::ZERO))
            .sum();
        let horizon = horizon.to_i64().filter(|&own| own <= MAX_VALUE / 8)?;
        let presence = Presence::of(&mut engine, events, &outline.demands, &outline.goal);
        // No date is in the model yet, so these events are certain beyond the grid too.
        let certain = (0..waits.len()).filter(|&own| engine.is_true(presence.happens[own]));
        let floors = certain.map(|own| lower(own) * &outline.price.base);
        let floors = floors.filter(|own| !own.is_constant()).collect();
        let mut dates = Dates::new(engine, events, &presence, scale, waits, horizon);
        let mut is_complete = Self::require_enabling(&mut dates, outline);
        dates.end_after_events();
        is_complete &= Sharing::require(&mut dates, &outline.resources.list, MAX_SIZE);
        let (cost, has_all_costs) = cost::of(&mut dates, &outline.price, &outline.costs)?;
        let Dates {
            mut engine,
            scale,
            happens,
            of_event,
            ..
        } = dates;
        let starts = happens.iter().copied().zip(of_event.iter().cloned());
        let has_pools = outline.resources.list.iter().any(|own| own.capacity > 1);
        engine.finish(starts, &scale.parameters, has_pools);
        Some(Self {
            floors,
            is_complete: is_complete && has_all_costs && !engine.has_overflowed,
            engine,
            grid,
            scale,
            happens,
            dates: of_event,
            cost,
        })
    }

    /// Gives whether there was room for all the constraints.
    fn require_enabling(dates: &mut Dates<'_>, outline: &Outline<'_>) -> bool {
        let mut enabling = Enabling::new(dates);
        let mut has_room = true;
        for event in 0..outline.events.list.len() {
            has_room &= enabling.size() < MAX_SIZE / 2;
            if has_room {
                enabling.require_tokens(event);
            }
        }
        for demand in &outline.demands {
            enabling.require_causes(demand);
        }
        enabling.join_alternatives();
        for demand in outline.counted() {
            has_room &= enabling.size() < MAX_SIZE / 2;
            if has_room {
                enabling.count_tokens(demand);
            }
        }
        for &id in &outline.bounded {
            has_room &= dates.engine.size() < MAX_SIZE / 2;
            if let Some((needs, upper)) = dates.deadline(id).filter(|_| has_room) {
                limit_overlap(dates, needs, &upper);
            }
        }
        has_room
    }

    /// The piece, less valuations at which one firing alone takes too long. This often bounds a
    /// parameter that the domain does not.
    pub fn narrowed(&self, piece: &Piece) -> Piece {
        let limits = piece
            .ceiling
            .iter()
            .flat_map(|ceiling| self.floors.iter().map(|own| ceiling.over(own)));
        let limits: Vec<Constraint> = limits.collect();
        Piece {
            valuations: piece.valuations.clone().cut(&limits),
            ceiling: piece.ceiling.clone(),
        }
    }

    /// What to assume for a solution in the piece.
    pub fn within(&mut self, piece: &Piece) -> Vec<Lit> {
        let mut sums = Vec::new();
        let margin = |is_strict: bool| Linear::number(i64::from(is_strict));
        for half in piece
            .valuations
            .constraints()
            .iter()
            .flat_map(Constraint::halves)
        {
            sums.push(self.scale.apply(&half.form) - &margin(half.is_strict()));
        }
        if let Some(ceiling) = &piece.ceiling {
            let room = self.scale.apply(&ceiling.form) - &(self.cost.clone() * &ceiling.divisor);
            sums.push(room - &margin(ceiling.strict));
        }
        self.assumptions(sums)
    }

    /// What to assume for a solution that costs less than `cost`, at `valuation` if that is not empty.
    pub fn below(&mut self, cost: &Rational, valuation: &[Rational]) -> Vec<Lit> {
        let scaled =
            |value: &Rational| Linear::number((value * &self.scale.factor).ceil().to_integer());
        let mut sums = vec![scaled(cost) - &self.cost - &Linear::number(1)];
        for (value, parameter) in valuation.iter().zip(&self.scale.parameters) {
            sums.extend([scaled(value) - parameter, -scaled(value) + parameter]);
        }
        self.assumptions(sums)
    }

    fn assumptions(&mut self, sums: Vec<Linear>) -> Vec<Lit> {
        let literals = sums.into_iter().map(|sum| self.engine.assumption(sum));
        literals.filter(|&own| own != Lit::TRUE).collect()
    }

    /// A whole number that no solution costs less than, as far as is known without a search.
    pub fn least_cost(&mut self) -> Rational {
        self.engine.settle();
        Rational::new(self.engine.least(&self.cost), self.scale.factor.clone()).floor()
    }

    /// After the engine has found one.
    pub fn solution(&self) -> Solution {
        let value = |sum| Rational::new(self.engine.value(sum), self.scale.factor.clone());
        let date = |(&happens, date)| {
            self.engine
                .is_true(happens)
                .then(|| self.engine.value(date))
        };
        Solution {
            valuation: self.scale.parameters.iter().map(value).collect(),
            cost: value(&self.cost),
            dates: self.happens.iter().zip(&self.dates).map(date).collect(),
        }
    }
}
