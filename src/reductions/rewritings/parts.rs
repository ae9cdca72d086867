//! `parts`: leaves out the transitions that cannot affect the query, and searches one by one the
//! parts that each alternative of the goal depends on.
//!
//! **Condition.** A transition is left out if it changes nothing that the query or a kept transition
//! looks at, costs nothing, and can neither stop time nor fire for ever in a finite time. Waiting in the
//! goal must not lower the cost, as any firing enters the goal again. Parts may also share *flags*, such
//! as one that any task sets when it overruns. Each part that writes a flag is then checked alone, and
//! the flags count as constants at the valuations where none changes one. So a flag must not change in
//! an intermediate state alone, where it would restart clocks unseen.
//!
//! **Soundness.** A run of the net, less the absent firings, is a run of the part. A run of the part
//! becomes one of the net when the absent transitions fire at their deadlines, which is how its witness
//! is made. Up to the first change of a flag each part runs as it would alone, so some part alone can
//! make that change.

use num_traits::Signed;

use crate::analysis::{Footprint, Footprints, Tracer, finite_in_finite_time};
use crate::lang::ast::{Binary, Unary};
use crate::net::{Code, Effects, Net, PlaceId, Range, TransitionId};
use crate::reductions::admission::{Scope, scope};
use crate::reductions::question::{CostSigns, Question};
use crate::reductions::refusal::{Refusal, require, require_at_most};

pub const SCOPE: Scope = scope! {
    Parts: NoCosts, NonNegativeCosts, AssumedCosts, NegativeCosts, Value, Barrier, Priority, Speed,
    Allow, AllowWithDeadline, VaryingInterval, Observer, RankedObserver, Heuristic, Parameters,
};

/// Each of these is followed through the net once for each alternative, or each writer of a flag.
const MAX_TRANSITIONS: usize = 1024;
const MAX_ALTERNATIVES: usize = 256;

/// A search of the net without some of its transitions.
#[derive(Clone)]
pub struct Part {
    pub goal: Code,
    /// In increasing order.
    pub absent: Vec<TransitionId>,
}

pub struct Split {
    /// Searches for a change of a flag. They need neither costs nor observers.
    pub checks: Vec<Part>,
    /// Where no check finds one, these together answer the question.
    pub parts: Vec<Part>,
    /// All that the whole goal depends on. An alternative by itself may meet an error, such as a
    /// division by zero, from which those before it protect the goal.
    pub whole: Part,
}

/// Who depends on whom.
struct Dependencies<'q> {
    question: &'q Question<'q>,
    tracer: Tracer<'q>,
    footprints: Footprints,
    /// The transitions that may keep time from passing.
    blockers: Vec<TransitionId>,
}

impl Part {
    /// One part with the transitions of all `parts`, which have one goal. There must be one at least.
    pub fn union(parts: &[Self]) -> Self {
        let mut union = parts[0].clone();
        let is_in_none = |id: &_| parts.iter().all(|own| own.absent.binary_search(id).is_ok());
        union.absent.retain(is_in_none);
        union
    }

    fn is_within(&self, other: &Self) -> bool {
        other
            .absent
            .iter()
            .all(|id| self.absent.binary_search(id).is_ok())
    }
}

/// Leaves to a larger part the goal of each that lies within it.
fn largest(mut parts: Vec<Part>) -> Vec<Part> {
    parts.sort_by_key(|part| part.absent.len());
    let mut kept: Vec<Part> = Vec::new();
    for part in parts {
        match kept.iter_mut().find(|other| part.is_within(other)) {
            Some(other) => {
                other.goal = Code::joined(Binary::Or, [other.goal.clone(), part.goal]);
            }
            None => kept.push(part),
        }
    }
    kept
}

/// Conditions of which one holds exactly when `goal` does.
fn alternatives(goal: &Code) -> Vec<Code> {
    match goal {
        Code::Unary(Unary::Not, inner, span) => (inner.conjuncts().into_iter())
            .map(|conjunct| Code::Unary(Unary::Not, Box::new(conjunct.clone()), *span))
            .collect(),
        Code::Chain(_, links) if links.iter().all(|link| link.operator == Binary::Or) => {
            goal.operands().into_iter().flat_map(alternatives).collect()
        }
        _ => vec![goal.clone()],
    }
}

/// Whether a firing may change `place` in its intermediate state, and leave it as it was.
fn may_flicker(place: PlaceId, net: &Net, footprints: &Footprints) -> bool {
    let is_early = |id: &&TransitionId| footprints.transition(**id).intermediate.contains(&place);
    let may_restore = |&id: &TransitionId| {
        let transition = net.transition(id);
        transition.has_intermediate_code()
            || transition.gives.iter().any(|arc| arc.place == place)
            || (Effects::of_block(net, &transition.update).writes()).any(|own| own == place)
    };
    (footprints.writers(place).iter().filter(is_early)).any(may_restore)
}

impl<'q> Dependencies<'q> {
    fn new(question: &'q Question<'q>) -> Self {
        let net = question.net;
        let is_finite = finite_in_finite_time(net, question.domain);
        let may_block = |id: &TransitionId| {
            let transition = net.transition(*id);
            !transition.is_observer() && (transition.permit.is_some() || !is_finite[id.index()])
        };
        Self {
            question,
            tracer: Tracer::new(net),
            footprints: Footprints::of(net),
            blockers: net.transition_ids().filter(may_block).collect(),
        }
    }

    /// The transitions that neither are among `kept` nor can affect them or `places`, if `flags` never change.
    fn absent(
        &self,
        mut kept: Vec<TransitionId>,
        mut places: Vec<PlaceId>,
        flags: &[PlaceId],
    ) -> Vec<TransitionId> {
        let net = self.question.net;
        let mut is_kept = vec![false; net.transitions.len()];
        let mut is_seen = vec![false; net.places.len()];
        for flag in flags {
            is_seen[flag.index()] = true;
        }
        kept.extend(&self.blockers);
        while !kept.is_empty() || !places.is_empty() {
            for id in kept.drain(..) {
                if !std::mem::replace(&mut is_kept[id.index()], true) {
                    places.extend(&self.footprints.transition(id).reads);
                }
            }
            for place in places.drain(..) {
                if !std::mem::replace(&mut is_seen[place.index()], true) {
                    kept.extend(self.footprints.writers(place));
                }
            }
        }
        // `deadlock` reads every place, and even sees the transitions that change none.
        if !is_seen[..net.visible].contains(&false) {
            return Vec::new();
        }
        let ids = net.transition_ids();
        ids.filter(|id| !is_kept[id.index()]).collect()
    }

    /// What the question needs to find `goal`.
    fn part(&self, goal: Code, flags: &[PlaceId]) -> Part {
        let Question {
            net,
            value,
            barrier,
            costs,
            ..
        } = *self.question;
        let is_priced = costs != CostSigns::Ignored;
        let mut codes = vec![&goal];
        codes.extend([value, barrier, net.gate.as_ref()].into_iter().flatten());
        if is_priced {
            codes.extend(net.rate.codes());
            codes.extend(net.heuristic.iter().flat_map(|heuristic| heuristic.codes()));
            codes.extend(&net.waits_in_goal);
        }
        let places = codes
            .into_iter()
            .flat_map(|code| self.tracer.of_code(code).reads);
        let counts = |id: &TransitionId| {
            let transition = net.transition(*id);
            transition.is_observer() || (is_priced && !transition.cost.is_zero())
        };
        let kept = net.transition_ids().filter(counts).collect();
        let absent = self.absent(kept, places.collect(), flags);
        Part { goal, absent }
    }

    fn parts(&self, flags: &[PlaceId]) -> Vec<Part> {
        let goal = self.question.goal;
        let whole = self.part(goal.clone(), flags);
        let goals = alternatives(goal);
        if !(2..=MAX_ALTERNATIVES).contains(&goals.len()) {
            return vec![whole];
        }
        let parts = goals.into_iter().map(|goal| self.part(goal, flags));
        let parts = largest(parts.collect());
        if parts.len() == 1 { vec![whole] } else { parts }
    }

    /// The sets of places that are worth a try as flags: those that are only ever set to one number,
    /// and the one that the most transitions use.
    fn likely_flags(&self, whole: &Part) -> [Vec<PlaceId>; 2] {
        let net = self.question.net;
        let is_present = |id: &TransitionId| {
            whole.absent.binary_search(id).is_err() && !net.transition(*id).is_observer()
        };
        let mut users = vec![0; net.places.len()];
        let mut values = vec![None; net.places.len()];
        for id in net.transition_ids().filter(is_present) {
            let Footprint { reads, writes, .. } = self.footprints.transition(id);
            for place in reads {
                users[place.index()] += 1;
            }
            for &(place, value) in writes {
                users[place.index()] += 1;
                let all = &mut values[place.index()];
                *all = Some(value.hull(all.unwrap_or(value)));
            }
        }
        let asked = self.tracer.of_code(self.question.goal).reads;
        let is_read = |place| asked.contains(&place) || !self.footprints.readers(place).is_empty();
        let shared = || {
            let visible = net.place_ids().take(net.visible);
            visible.filter(|&place| {
                self.footprints.writers(place).len() > 1
                    && users[place.index()] > 0
                    && is_read(place)
                    && !may_flicker(place, net, &self.footprints)
            })
        };
        let is_latch =
            |place: &PlaceId| values[place.index()].is_some_and(|all| all.low == all.high);
        let busiest = shared().max_by_key(|place| users[place.index()]);
        [
            busiest.into_iter().collect(),
            shared().filter(is_latch).collect(),
        ]
    }

    fn checks(&self, flags: &[PlaceId]) -> Vec<Part> {
        let net = self.question.net;
        let has_changed = |&flag: &PlaceId| {
            let initial = Code::Number(net.initial[flag.index()]);
            Code::joined(Binary::NotEqual, [Code::Place(flag), initial])
        };
        let goal = Code::joined(Binary::Or, flags.iter().map(has_changed));
        let writers = flags.iter().flat_map(|&flag| self.footprints.writers(flag));
        let mut checks: Vec<_> = writers
            .map(|&writer| (writer, self.absent(vec![writer], Vec::new(), flags)))
            .collect();
        checks.sort_by_key(|(_, absent)| absent.len());
        let mut kept: Vec<Part> = Vec::new();
        for (writer, absent) in checks {
            // A check that has the writer has all that it depends on, and so makes its check needless.
            if kept
                .iter()
                .all(|other| other.absent.binary_search(&writer).is_ok())
            {
                let goal = goal.clone();
                kept.push(Part { goal, absent });
            }
        }
        kept
    }

    /// Whether the question is just whether this flag can change.
    fn asks_for_change(&self, flags: &[PlaceId]) -> bool {
        let Question {
            net,
            goal,
            value,
            barrier,
            costs,
            analyses,
            ..
        } = *self.question;
        let Some((place, operator, &Code::Number(number))) = goal.as_test() else {
            return false;
        };
        let is_plain = costs == CostSigns::Ignored
            && value.or(barrier).or(net.gate.as_ref()).is_none()
            && !net.transitions.iter().any(|own| own.is_observer());
        if flags != [place] || !is_plain {
            return false;
        }
        let values = analyses.ranges().place(place).as_range();
        let initial = net.initial[place.index()];
        let only_initial = Range {
            min: initial,
            max: initial,
        };
        values.passing(operator.negated(), number) == only_initial
    }

    fn split_at(&self, flags: &[PlaceId], whole: &Part) -> Option<Split> {
        let net = self.question.net;
        let left_out = |part: &Part| {
            let absent = part.absent.iter();
            absent
                .filter(|&&id| !net.transition(id).is_observer())
                .count()
        };
        let are_smaller =
            |parts: &[Part]| parts.iter().all(|part| left_out(part) > left_out(whole));
        let checks = self.checks(flags);
        if checks.len() < 2 || !are_smaller(&checks) {
            return None;
        }
        if self.asks_for_change(flags) {
            return Some(Split {
                checks: Vec::new(),
                parts: checks,
                whole: whole.clone(),
            });
        }
        let parts = self.parts(flags);
        are_smaller(&parts).then(|| Split {
            checks,
            parts,
            whole: whole.clone(),
        })
    }
}

/// Whether a run that waits in the goal may enter it again more cheaply.
fn gains_in_goal(question: &Question<'_>) -> bool {
    if question.costs != CostSigns::MayBeNegative || question.ends_at_goal {
        return false;
    }
    let least_rate = question.analyses.ranges().least_rate(question.domain);
    least_rate.is_none_or(|least| least.is_negative())
}

pub fn split(question: &Question<'_>) -> Result<Split, Refusal> {
    require_at_most(
        MAX_TRANSITIONS,
        question.net.transitions.len(),
        "transitions",
    )?;
    require(
        !gains_in_goal(question),
        "the rate may be negative, so that waiting in the goal may lower the cost",
    )?;
    let dependencies = Dependencies::new(question);
    let whole = dependencies.part(question.goal.clone(), &[]);
    let parts = dependencies.parts(&[]);
    if parts.len() == 1 {
        for flags in dependencies.likely_flags(&whole) {
            if let Some(split) = dependencies.split_at(&flags, &whole) {
                return Ok(split);
            }
        }
    }
    require(
        !parts[0].absent.is_empty(),
        "every transition may affect the query",
    )?;
    Ok(Split {
        checks: Vec::new(),
        parts,
        whole,
    })
}
