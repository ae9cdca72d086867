//! The test that each game makes of a state, given where its moves lead. A move is *good* where it leads
//! to a winning state, and *bad* elsewhere.

use super::arena::{Aim, Arena, Location, Move, Timing};
use super::graph::{Edge, Graph, Node};
use crate::net::TransitionId;
use crate::net::model::Control;
use crate::polyhedra::{Constraint, Linear, Part, Points, Polyhedron, Union};

/// A zone cut in two.
#[derive(Clone, Debug, Default)]
pub struct Standing {
    pub winning: Vec<Part>,
    pub losing: Vec<Part>,
}

/// One way to pass the test.
pub struct Chance {
    /// What the controller fires; `None` if it only waits.
    pub transition: Option<TransitionId>,
    pub from: Union,
    /// On clocks: the states until which it waits before it fires.
    pub until: Option<Part>,
}

/// A move, with the states in which it is good and those in which it is bad.
pub struct Judged<'g> {
    pub step: &'g Move,
    pub control: Control,
    pub good: Union,
    pub bad: Union,
}

impl Judged<'_> {
    fn is_controllable(&self) -> bool {
        self.control == Control::Controller
    }
}

fn tidy(union: Union) -> Vec<Part> {
    union.into_parts(Points::Rational)
}

fn gathered<'a>(unions: impl IntoIterator<Item = &'a Union>) -> Union {
    Union::of(unions.into_iter().flat_map(Union::sets).cloned())
}

/// The states from which a move leads into `parts`.
pub fn before(arena: &Arena<'_>, step: &Move, guard: &Polyhedron, parts: &[Part]) -> Union {
    let leading_into = |part: &Part| {
        let constraints: Vec<_> = part
            .constraints
            .iter()
            .map(|own| arena.pulled(step, own))
            .collect();
        guard.part_within(&constraints)
    };
    Union::of(parts.iter().filter_map(leading_into))
}

/// The dimensions of some newly enabled transitions, by owner.
pub struct NewDelays {
    pub of_controller: Vec<usize>,
    pub of_environment: Vec<usize>,
    /// That all are within their intervals.
    pub intervals: Vec<Constraint>,
}

impl NewDelays {
    pub fn new(
        arena: &Arena<'_>,
        location: &Location,
        is_new: impl Fn(TransitionId, usize) -> bool,
    ) -> Self {
        let mut new = Self {
            of_controller: Vec::new(),
            of_environment: Vec::new(),
            intervals: Vec::new(),
        };
        for (&id, timer) in location
            .timers
            .iter()
            .zip(arena.first_timer()..)
            .filter(|&(&id, timer)| is_new(id, timer))
        {
            match arena.net.transition(id).control {
                Control::Controller => new.of_controller.push(timer),
                Control::Environment { .. } => new.of_environment.push(timer),
            }
            new.intervals.extend(arena.interval(id, timer));
        }
        new
    }

    /// The old delays, with those choices of the controller that win whatever the environment then picks.
    pub fn safe_choices(&self, zone: &Part, winning: &[Part]) -> Union {
        if winning.is_empty() {
            return Union::default();
        }
        let all = Union::of([zone.set.clone()])
            .freed(&self.of_controller)
            .freed(&self.of_environment)
            .cut(&self.intervals);
        let spoiled = tidy(all.clone().minus(winning).freed(&self.of_environment));
        all.freed(&self.of_environment).minus(&spoiled)
    }
}

/// `within` restricts the states that are looked at.
pub fn judge<'g>(
    graph: &'g Graph<'_>,
    edge: &'g Edge,
    target: &Standing,
    within: &[Constraint],
) -> Judged<'g> {
    let arena = &graph.arena;
    let step = &edge.step;
    let control = step
        .transition
        .map_or(Control::Controller, |id| arena.net.transition(id).control);
    let guard = step.guard.clone().cut(within);
    if arena.timing != Timing::Dates {
        // The controller makes no bad move unless it is forced to, and then it has lost.
        let is_optional = control == Control::Controller;
        let losing: &[Part] = if is_optional { &[] } else { &target.losing };
        let [good, bad] = [&target.winning, losing].map(|parts| before(arena, step, &guard, parts));
        return Judged {
            step,
            control,
            good,
            bad,
        };
    }
    let node = &graph.nodes[edge.target];
    let new = NewDelays::new(arena, &node.location, |_, timer| {
        step.sources[timer].is_none()
    });
    let safe = tidy(
        new.safe_choices(&node.zone, &target.winning)
            .freed(&new.of_controller),
    );
    let good = tidy(before(arena, step, &guard, &safe));
    Judged {
        step,
        control,
        bad: Union::of([guard]).minus(&good),
        good: Union::from(good.as_slice()),
    }
}

/// Without time: a good move of the controller beats the bad moves that are avoidable, and the
/// environment makes a good move if it is ineluctable, and all its others are good.
fn untimed(moves: &[Judged<'_>]) -> Vec<Chance> {
    let bad = |counts: fn(Control) -> bool| {
        tidy(gathered(
            moves
                .iter()
                .filter(|own| counts(own.control))
                .map(|own| &own.bad),
        ))
    };
    let unavoidable = bad(|control| {
        matches!(
            control,
            Control::Environment {
                avoidable: false,
                ..
            }
        )
    });
    let all_bad = bad(|control| control != Control::Controller);
    let mut chances = Vec::new();
    for own in moves {
        let (transition, bad) = match own.control {
            Control::Controller => (own.step.transition, &unavoidable),
            Control::Environment {
                ineluctable: true, ..
            } => (None, &all_bad),
            Control::Environment { .. } => continue,
        };
        chances.push(Chance {
            transition,
            from: own.good.clone().minus(bad),
            until: None,
        });
    }
    chances.sort_by_key(|chance| chance.transition.is_none());
    chances
}

/// On dates: the environment has no bad move, and the controller has a good one or none at all.
fn on_dates(moves: &[Judged<'_>]) -> Vec<Chance> {
    let (own, others): (Vec<_>, Vec<_>) = moves.iter().partition(|own| own.is_controllable());
    let bad = tidy(gathered(others.iter().map(|other| &other.bad)));
    let chance = |transition, good: Union| Chance {
        transition,
        from: good.minus(&bad),
        until: None,
    };
    let mut chances: Vec<_> = own
        .iter()
        .map(|own| chance(own.step.transition, own.good.clone()))
        .collect();
    let contested = tidy(gathered(own.iter().flat_map(|own| [&own.good, &own.bad])));
    chances.push(chance(
        None,
        gathered(others.iter().map(|other| &other.good)).minus(&contested),
    ));
    chances
}

/// The instants of one zone of the game on clocks.
struct Instants<'a> {
    constraints: &'a [Constraint],
    backwards: Linear,
    lost: Vec<Part>,
}

impl Instants<'_> {
    /// The states from which waiting leads into `union`.
    fn past(&self, union: Union) -> Union {
        union.swept(&self.backwards).cut(self.constraints)
    }

    /// The states of `union` from which no lost instant ever comes.
    fn never_lost(&self, union: Union) -> Union {
        if union.is_empty() {
            return union;
        }
        union.minus(&tidy(
            Union::from(self.lost.as_slice()).swept(&self.backwards),
        ))
    }

    /// Waiting for a won instant, with no lost one up to it. A convex set of won instants is met along an
    /// interval of time, so a lost instant comes before it exactly if it lies in its past.
    fn waiting_for(
        &self,
        good: Union,
        transition: Option<TransitionId>,
        chances: &mut Vec<Chance>,
    ) {
        for won in tidy(good.minus(&self.lost)) {
            let mut from = self.past(Union::of([won.set.clone()]));
            if let ([past], false) = (from.sets(), self.lost.is_empty()) {
                let on_the_way = self
                    .lost
                    .iter()
                    .filter_map(|lost| past.part_within(&lost.constraints));
                let spoiled = tidy(Union::of(on_the_way).swept(&self.backwards));
                from = from.minus(&spoiled);
            }
            chances.push(Chance {
                transition,
                from,
                until: Some(won),
            });
        }
    }
}

/// On clocks: an instant is lost if the environment has a bad move. Before any such, the controller makes
/// a good move, or leaves the next one to the environment, unless it is forced.
fn on_clocks(
    arena: &Arena<'_>,
    node: &Node,
    moves: &[Judged<'_>],
    within: &[Constraint],
) -> Vec<Chance> {
    let (own, others): (Vec<_>, Vec<_>) = moves.iter().partition(|own| own.is_controllable());
    let instants = Instants {
        constraints: &node.zone.constraints,
        backwards: -node.flow.direction.clone(),
        lost: tidy(gathered(others.iter().map(|other| &other.bad))),
    };
    let waiting = |from| Chance {
        transition: None,
        from: instants.never_lost(from),
        until: None,
    };
    let mut chances = Vec::new();
    if arena.aim == Aim::Avoid {
        // Doing nothing is best, wherever it is allowed and safe.
        let zone = Union::of([node.zone.set.clone().cut(within)]);
        chances.push(waiting(zone.minus(&node.forcing(arena).controller)));
    }
    for own in &own {
        instants.waiting_for(own.good.clone(), own.step.transition, &mut chances);
    }
    if arena.aim == Aim::Reach && others.iter().any(|other| !other.good.is_empty()) {
        chances.push(waiting(node.forcing(arena).environment.cut(within)));
    }
    chances
}

/// The ways in which the states of a node pass the test, in the order in which a strategy prefers them.
pub fn chances<'s>(
    graph: &Graph<'_>,
    node: &Node,
    standing: impl Fn(&Edge) -> &'s Standing,
    within: &[Constraint],
) -> Vec<Chance> {
    let edges = node.edges.iter().flatten();
    let moves: Vec<_> = edges
        .map(|edge| judge(graph, edge, standing(edge), within))
        .collect();
    match graph.arena.timing {
        Timing::Untimed => untimed(&moves),
        Timing::Dates => on_dates(&moves),
        Timing::Clocks => on_clocks(&graph.arena, node, &moves, within),
    }
}
