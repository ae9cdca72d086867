//! `gains`: bounds what negative costs can still take off, so that such a search is pruned by cost too.
//!
//! **Condition.** Each negative firing cost is that of a transition that fires finitely often. Each
//! negative term of the rate has a factor that counts tokens which cannot stay: their place gets finitely
//! many, and a transition that needs nothing else takes them by a deadline.
//!
//! **Soundness.** Such a place is marked for at most one deadline for each token that it has or may
//! still get. Meanwhile the term is at least what the greatest values of its factors make it.

use num_traits::ToPrimitive;

use crate::analysis::{Structure, Summand, UNBOUNDED, sum_by_key};
use crate::classes::Timers;
use crate::lang::ast::Binary;
use crate::net::{Affine, Clock, Code, PlaceId, TransitionId};
use crate::polyhedra::{Int, Linear};
use crate::reductions::admission::{Scope, scope};
use crate::reductions::question::Question;
use crate::reductions::refusal::{Refusal, require_small};

pub const SCOPE: Scope = scope! {
    Gains: NegativeCosts, Value, Barrier, Priority, Blocking, Speed, Allow, AllowWithDeadline,
    VaryingInterval, Queues, Observer, RankedObserver, Heuristic, Parameters,
};

/// A place that lowers the rate by at most `rate` while it is marked.
struct Source {
    place: PlaceId,
    rate: Int,
    /// What empties it, a token at a time.
    taker: TransitionId,
    deadline: Int,
}

pub struct Gains<'a> {
    structure: &'a Structure,
    sources: Vec<Source>,
    /// The most that a firing takes off.
    refunds: Vec<(TransitionId, Int)>,
    /// The dimension of the cost.
    cost: usize,
}

struct Analysis<'q> {
    question: &'q Question<'q>,
    structure: &'q Structure,
    /// How often each transition can fire.
    firings: Vec<i64>,
}

/// Reads `p + 2*q`.
fn weighted_places(code: &Code) -> Option<Vec<(PlaceId, i64)>> {
    let weighted = |summand: Summand<'_>| match summand.code {
        Code::Place(place) if summand.factor > 0 => Some((*place, summand.factor)),
        _ => None,
    };
    code.summands().into_iter().map(weighted).collect()
}

fn factors(code: &Code) -> Vec<&Code> {
    match code {
        Code::Chain(first, links) if links.iter().all(|link| link.operator == Binary::Multiply) => {
            let operands = std::iter::once(&**first).chain(links.iter().map(|link| &link.right));
            operands.flat_map(factors).collect()
        }
        _ => vec![code],
    }
}

impl Source {
    fn most(&self, tokens: i64) -> Int {
        &self.rate * &self.deadline * tokens
    }
}

impl Analysis<'_> {
    /// The greatest value of a factor that is never negative.
    fn greatest(&self, code: &Code) -> Option<i64> {
        let ranges = self.question.analyses.ranges();
        let bounds = ranges.bounds(code);
        if bounds.low < 0 {
            return None;
        }
        let high = i64::from(i32::try_from(bounds.high).ok()?);
        let Some(mut places) = weighted_places(code) else {
            return Some(high);
        };
        // The places of one invariant share its tokens.
        let mut sum = 0i128;
        while !places.is_empty() {
            let invariants = self
                .structure
                .invariants
                .iter()
                .filter(|own| own.total == 1);
            let covered = invariants.map(|invariant| {
                let is_in = |place| invariant.weights.iter().any(|&(own, _)| own == place);
                places
                    .iter()
                    .map(|&(place, _)| place)
                    .filter(|&place| is_in(place))
                    .collect::<Vec<_>>()
            });
            let Some(shared) = covered
                .max_by_key(Vec::len)
                .filter(|shared| !shared.is_empty())
            else {
                break;
            };
            let mut taken: Vec<_> = places
                .extract_if(.., |(place, _)| shared.contains(place))
                .collect();
            sum_by_key(&mut taken);
            sum += i128::from(taken.iter().map(|&(_, weight)| weight).max()?);
        }
        for (place, weight) in places {
            sum += i128::from(weight) * ranges.place(place).high;
        }
        sum.min(high.into()).to_i64()
    }

    fn supply(&self, place: PlaceId) -> i64 {
        self.structure
            .supply(place, &self.question.net.initial, &self.firings)
    }

    /// For `rate` times the tokens in a place.
    fn source(&self, place: PlaceId, rate: Int) -> Option<Source> {
        let net = self.question.net;
        if !self.structure.is_counted[place.index()] || self.supply(place) == UNBOUNDED {
            return None;
        }
        let &[taker] = net.watchers[place.index()].as_slice() else {
            return None;
        };
        let transition = net.transition(taker);
        let deadline = transition.upper.as_ref()?.value.as_fixed()?;
        let takes_one = self.structure.changes[taker.index()].contains(&(place, -1));
        let needs_one = matches!(transition.needs.as_slice(), [need] if need.range.min == 1 && need.range.max == i64::MAX);
        let is_steady =
            transition.guard.is_none() && transition.speed.is_none() && deadline.is_constant();
        if !(takes_one && needs_one && is_steady) {
            return None;
        }
        Some(Source {
            place,
            rate: rate * self.greatest(&Code::Place(place))?,
            taker,
            deadline: deadline.constant().clone(),
        })
    }

    /// For a term that may be negative, by whichever factor gives the least.
    fn sources(&self, term: Summand<'_>) -> Option<Vec<Source>> {
        let factors = factors(term.code);
        let highs: Vec<i64> = factors
            .iter()
            .map(|factor| self.greatest(factor))
            .collect::<Option<_>>()?;
        // No factor is negative, although the range of their product may have lost its sign.
        if term.factor >= 0 {
            return Some(Vec::new());
        }
        let by_factor = |index: usize| {
            let others = highs[..index].iter().chain(&highs[index + 1..]);
            let rate = others.fold(-Int::from(term.factor), |product, &high| product * high);
            let places = weighted_places(factors[index])?.into_iter();
            places
                .map(|(place, weight)| self.source(place, &rate * weight))
                .collect::<Option<Vec<_>>>()
        };
        let total = |sources: &Vec<Source>| {
            sources
                .iter()
                .map(|source| source.most(self.supply(source.place)))
                .sum::<Int>()
        };
        (0..factors.len()).filter_map(by_factor).min_by_key(total)
    }
}

impl<'a> Gains<'a> {
    pub fn new(question: &Question<'a>) -> Result<Self, Refusal> {
        require_small(question.analyses.structure())?;
        Self::bounded(question).ok_or_else(|| Refusal::because("a negative cost comes neither from finitely many firings nor from tokens with a deadline"))
    }

    fn bounded(question: &Question<'a>) -> Option<Self> {
        let Question {
            net,
            analyses,
            domain,
            ..
        } = *question;
        let structure = analyses.structure();
        let ranges = analyses.ranges();
        let firings = structure.possible_firings(&net.initial);
        let analysis = Analysis {
            question,
            structure,
            firings,
        };
        let mut sources = Vec::new();
        if ranges
            .least_rate(domain)
            .is_none_or(|least| least < Int::ZERO)
        {
            let Affine::Varying { constant, terms } = &net.rate else {
                return None;
            };
            if !terms.is_empty() {
                return None;
            }
            for term in constant.summands() {
                if term.least(ranges.bounds(term.code)) < 0 {
                    sources.extend(analysis.sources(term)?);
                }
            }
        }
        let mut refunds = Vec::new();
        for id in net.transition_ids() {
            let least = ranges.least_cost(net.transition(id), domain)?;
            if least < Int::ZERO {
                refunds.push((id, -least));
            }
        }
        if refunds
            .iter()
            .any(|(id, _)| analysis.firings[id.index()] == UNBOUNDED)
        {
            return None;
        }
        Some(Self {
            structure,
            sources,
            refunds,
            cost: net.parameters.len(),
        })
    }

    /// A form over a class that the cost of no run through it ever falls below.
    pub fn floor(&self, marking: &[i64], clocks: &[Clock], timers: &Timers<'_>) -> Linear {
        let firings = self.structure.possible_firings(marking);
        let mut floor = Linear::variable(self.cost);
        let mut gain = Int::ZERO;
        for source in &self.sources {
            let mut tokens = self.structure.supply(source.place, marking, &firings);
            if let Ok(clock) = clocks.binary_search_by_key(&source.taker, |clock| clock.transition)
            {
                floor = floor.plus(timers.left(clock), -&source.rate);
                tokens -= 1;
            }
            gain += source.most(tokens);
        }
        for (id, refund) in &self.refunds {
            gain += refund * firings[id.index()];
        }
        floor - &Linear::number(gain)
    }
}
