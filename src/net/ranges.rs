//! Interval analysis: bounds on every place and variable, and from them on costs.

use num_traits::{Signed, ToPrimitive};
use rustc_hash::FxHashMap;

use super::code::{Affine, Base, Code, Instruction, Range};
use super::{Effects, Net, PlaceId, Structure, Transition, TransitionId};
use crate::lang::ast::{Binary, Unary};
use crate::polyhedra::{Infimum, Int, Linear, Region};

/// Stands for everything beyond 64 bits.
const INFINITY: i128 = 1 << 63;
/// How often a bound may move before it is given up.
const PATIENCE: u8 = 4;

/// The integers from `low` to `high`; none if `low > high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spread {
    pub low: i128,
    pub high: i128,
}

impl Spread {
    const ALL: Self = Self { low: -INFINITY, high: INFINITY };
    const TRUTH: Self = Self { low: 0, high: 1 };

    fn new(low: i128, high: i128) -> Self {
        Self { low: low.clamp(-INFINITY, INFINITY - 1), high: high.clamp(1 - INFINITY, INFINITY) }
    }

    fn exactly(value: i64) -> Self {
        Self::new(value.into(), value.into())
    }

    fn of_int(value: &Int) -> Self {
        value.to_i64().map_or_else(
            || if value.is_negative() { Self::new(-INFINITY, -INFINITY) } else { Self::new(INFINITY, INFINITY) },
            Self::exactly,
        )
    }

    fn of_range(range: Range) -> Self {
        Self::new(range.min.into(), range.max.into())
    }

    fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    fn meet(self, other: Self) -> Option<Self> {
        Some(Self { low: self.low.max(other.low), high: self.high.min(other.high) })
            .filter(|both| both.low <= both.high)
    }

    fn negated(self) -> Self {
        Self { low: -self.high, high: -self.low }
    }

    fn apply(self, operator: Binary, other: Self) -> Self {
        let sum = |a: i128, b: i128, end: i128| if a == end || b == end { end } else { a + b };
        let natural = self.low >= 0 && other.low >= 0;
        match operator {
            Binary::Add => Self::new(sum(self.low, other.low, -INFINITY), sum(self.high, other.high, INFINITY)),
            Binary::Subtract => self.apply(Binary::Add, other.negated()),
            Binary::Multiply => {
                let corners =
                    [self.low * other.low, self.low * other.high, self.high * other.low, self.high * other.high];
                Self::new(corners.into_iter().fold(INFINITY, i128::min), corners.into_iter().fold(-INFINITY, i128::max))
            }
            Binary::Min => Self::new(self.low.min(other.low), self.high.min(other.high)),
            Binary::Max => Self::new(self.low.max(other.low), self.high.max(other.high)),
            Binary::Divide | Binary::ShiftRight if natural => Self::new(0, self.high),
            Binary::Remainder | Binary::BitAnd if natural => Self::new(
                0,
                self.high.min(other.high - i128::from(operator == Binary::Remainder && other.high < INFINITY)).max(0),
            ),
            Binary::ShiftLeft | Binary::BitOr if natural => Self::new(0, INFINITY),
            _ if operator.level() <= crate::lang::ast::Level::Comparison => Self::TRUTH,
            _ => Self::ALL,
        }
    }
}

/// Bounds that hold in every reachable state.
pub struct Ranges<'n> {
    net: &'n Net,
    places: Vec<Spread>,
}

/// Tighter bounds for one point of a firing.
#[derive(Clone)]
struct View<'a> {
    ranges: &'a Ranges<'a>,
    known: FxHashMap<PlaceId, Spread>,
}

impl<'n> Ranges<'n> {
    pub fn of(net: &'n Net, structure: &Structure) -> Self {
        let ceiling = |(place, capacity): (&super::Place, i64)| {
            Spread::of_range(Range { max: place.range.max.min(capacity), ..place.range })
        };
        let ceilings: Vec<Spread> = net.places.iter().zip(structure.capacities(net)).map(ceiling).collect();
        let mut readers = net.watchers.clone();
        for (id, transition) in net.transition_ids().zip(&net.transitions) {
            Effects::of_transition(net, transition)
                .reads()
                .chain(transition.gives.iter().map(|arc| arc.0))
                .for_each(|place| readers[place.index()].push(id));
        }
        let initial: Vec<Spread> = net.initial.iter().copied().map(Spread::exactly).collect();
        let mut ranges = Self { net, places: initial.clone() };
        let (mut pending, mut is_pending) =
            (net.transition_ids().collect::<std::collections::VecDeque<_>>(), vec![true; net.transitions.len()]);
        let mut moves = vec![0u8; net.places.len()];
        while let Some(id) = pending.pop_front() {
            is_pending[id.index()] = false;
            for (place, after) in ranges.after(id) {
                let (old, ceiling) = (ranges.places[place.index()], ceilings[place.index()]);
                let Some(mut new) = after.meet(ceiling).map(|after| after.hull(old)).filter(|new| *new != old) else {
                    continue;
                };
                moves[place.index()] += 1;
                if moves[place.index()] > PATIENCE {
                    // Zero is tried first, as it is signs that matter.
                    new.low = if new.low == old.low {
                        old.low
                    } else if new.low >= 0 {
                        0
                    } else {
                        ceiling.low
                    };
                    new.high = if new.high == old.high { old.high } else { ceiling.high };
                }
                ranges.places[place.index()] = new;
                pending.extend(
                    readers[place.index()].iter().filter(|id| !std::mem::replace(&mut is_pending[id.index()], true)),
                );
            }
        }
        // One more round from the initial state wins back the bounds that guards impose.
        let mut narrowed = initial;
        for (place, after) in net.transition_ids().flat_map(|id| ranges.after(id)) {
            narrowed[place.index()] = after
                .meet(ranges.places[place.index()])
                .map_or(narrowed[place.index()], |after| after.hull(narrowed[place.index()]));
        }
        Self { net, places: narrowed }
    }

    fn view(&self) -> View<'_> {
        View { ranges: self, known: FxHashMap::default() }
    }

    /// The states that enable `transition`, unless there are none.
    fn enabling(&self, transition: &Transition) -> Option<View<'_>> {
        let mut view = self.view();
        transition.needs.iter().try_for_each(|&(place, range)| view.narrow(place, Spread::of_range(range)))?;
        transition.guard.iter().try_for_each(|guard| view.assume(guard))?;
        Some(view)
    }

    /// Bounds on the places that `id` touches, after it fires.
    fn after(&self, id: TransitionId) -> Vec<(PlaceId, Spread)> {
        let transition = self.net.transition(id);
        let Some(mut view) = self.enabling(transition) else { return Vec::new() };
        transition.takes.iter().for_each(|&(place, weight)| {
            view.set(place, view.get(place).apply(Binary::Subtract, Spread::exactly(weight)))
        });
        transition.flushes.iter().for_each(|&place| view.set(place, Spread::exactly(0)));
        transition
            .gives
            .iter()
            .for_each(|&(place, weight)| view.set(place, view.get(place).apply(Binary::Add, Spread::exactly(weight))));
        view.run(&transition.update);
        view.known.into_iter().collect()
    }

    pub fn place(&self, place: PlaceId) -> Spread {
        self.places[place.index()]
    }

    pub fn spread(&self, code: &Code) -> Spread {
        self.view().evaluate(code)
    }

    /// A lower bound on the cost rate, if there is one.
    pub fn least_rate(&self, domain: &Region) -> Option<Int> {
        self.view().least(&self.net.rate, domain)
    }

    /// A lower bound on the cost of firing `transition`, if there is one.
    pub fn least_cost(&self, transition: &Transition, domain: &Region) -> Option<Int> {
        if transition.cost.is_zero() {
            Some(Int::ZERO)
        } else {
            self.enabling(transition).map_or(Some(Int::ZERO), |view| view.least(&transition.cost, domain))
        }
    }
}

impl View<'_> {
    fn get(&self, place: PlaceId) -> Spread {
        self.known.get(&place).copied().unwrap_or(self.ranges.place(place))
    }

    fn set(&mut self, place: PlaceId, spread: Spread) {
        self.known.insert(place, spread);
    }

    fn narrow(&mut self, place: PlaceId, to: Spread) -> Option<()> {
        self.get(place).meet(to).map(|both| self.set(place, both))
    }

    /// Narrows by the simple tests in `condition`; `None` if it cannot hold.
    fn assume(&mut self, condition: &Code) -> Option<()> {
        for (place, operator, other) in condition.conjuncts().into_iter().filter_map(Code::as_test) {
            let (own, other) = (self.get(place), self.evaluate(other));
            let allowed = match operator {
                Binary::Less | Binary::AtMost => {
                    Spread { high: other.high - i128::from(operator == Binary::Less), ..Spread::ALL }
                }
                Binary::Greater | Binary::AtLeast => {
                    Spread { low: other.low + i128::from(operator == Binary::Greater), ..Spread::ALL }
                }
                Binary::Equal => other,
                _ if other.low == other.high => Spread {
                    low: own.low + i128::from(own.low == other.low),
                    high: own.high - i128::from(own.high == other.low),
                },
                _ => own,
            };
            self.narrow(place, allowed)?;
        }
        Some(())
    }

    fn evaluate(&self, code: &Code) -> Spread {
        let program = &self.ranges.net.program;
        match code {
            Code::Number(value) => Spread::exactly(*value),
            Code::Big(value, _) => Spread::of_int(value),
            Code::Place(place) => self.get(*place),
            Code::Load(address) => {
                let cell = |index: usize| match address.base {
                    Base::State => self.get(PlaceId(index as u32)),
                    Base::Constant => Spread::exactly(program.constants[index]),
                    Base::Local | Base::Result(_) => Spread::of_range(program.locals[index]),
                    Base::Reference(_) => Spread::ALL,
                };
                address.cells().map(cell).reduce(Spread::hull).unwrap_or(Spread::ALL)
            }
            Code::Unary(Unary::Negate, inner, _) => self.evaluate(inner).negated(),
            Code::Unary(Unary::Complement, ..) => Spread::ALL,
            Code::Chain(first, links) => links
                .iter()
                .fold(self.evaluate(first), |left, link| left.apply(link.operator, self.evaluate(&link.right))),
            Code::Unary(Unary::Not, ..) | Code::Quantified(_) | Code::Deadlock | Code::Bounded(..) => Spread::TRUTH,
        }
    }

    /// Follows plain assignments and branches; whatever else may be written can hold anything.
    fn run(&mut self, block: &[Instruction]) {
        let net = self.ranges.net;
        for instruction in block {
            match instruction {
                Instruction::Set(target, value)
                    if matches!(target.base, Base::State)
                        && Effects::of(net, target.subscripts.iter().map(|s| &s.index).chain([value]))
                            .writes()
                            .next()
                            .is_none() =>
                {
                    let value = self.evaluate(value);
                    for place in target.cells().map(|index| PlaceId(index as u32)) {
                        self.set(place, if target.subscripts.is_empty() { value } else { value.hull(self.get(place)) });
                    }
                }
                Instruction::If(branches, otherwise)
                    if Effects::of(net, branches.iter().map(|branch| &branch.0)).writes().next().is_none() =>
                {
                    let before = self.clone();
                    self.run(otherwise);
                    for (condition, body) in branches {
                        let mut branch = before.clone();
                        if branch.assume(condition).is_some() {
                            branch.run(body);
                            let touched: Vec<PlaceId> = self.known.keys().chain(branch.known.keys()).copied().collect();
                            touched
                                .into_iter()
                                .for_each(|place| self.set(place, self.get(place).hull(branch.get(place))));
                        }
                    }
                }
                _ => Effects::of_block(net, std::slice::from_ref(instruction))
                    .writes()
                    .for_each(|place| self.set(place, Spread::of_range(net.places[place.index()].range))),
            }
        }
    }

    /// Parameters are not negative, so the least coefficients give the least form.
    fn least(&self, affine: &Affine, domain: &Region) -> Option<Int> {
        let low = |code| Some(self.evaluate(code).low).filter(|low| *low > -INFINITY).map(Int::from);
        let form = match affine {
            Affine::Fixed(form) => form.clone(),
            Affine::Varying { constant, terms } => terms
                .iter()
                .try_fold(Linear::number(low(constant)?), |sum, (id, code)| Some(sum.plus(id.0, low(code)?)))?,
        };
        domain
            .sets()
            .map(|set| set.minimize(&form))
            .min()
            .as_ref()
            .and_then(Infimum::value)
            .map(|value| value.floor().to_integer())
    }
}
