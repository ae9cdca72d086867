//! The term of a condition. It does not show where the negations stand, how the operands are nested or
//! ordered, or how the values that pass a test are described.

use std::collections::BTreeMap;

use super::{Term, Terms, is_plain};
use crate::lang::ast::{Binary, Level, Unary};
use crate::net::{Atom, Code, Effects, Link, PlaceId};

/// A condition, or its negation.
#[derive(Clone, Copy)]
struct Literal<'c> {
    code: &'c Code,
    holds: bool,
}

/// A conjunction or a disjunction, evaluated from the left.
struct Junction<'c> {
    is_conjunction: bool,
    operands: Vec<Literal<'c>>,
}

impl<'c> Literal<'c> {
    fn without_negations(self) -> Self {
        match self.code {
            Code::Unary(Unary::Not, code, _) => {
                let holds = !self.holds;
                Self { code, holds }.without_negations()
            }
            _ => self,
        }
    }

    /// With negations moved inwards, and the operands of nested junctions of its kind as its own.
    fn as_junction(self) -> Option<Junction<'c>> {
        let Self { code, holds } = self.without_negations();
        let Code::Chain(_, links) = code else {
            return None;
        };
        let operator = links[0].operator;
        let is_junction = match operator {
            Binary::And | Binary::Or => links.iter().all(|link| link.operator == operator),
            Binary::Implies => links.len() == 1,
            _ => false,
        };
        let mut junction = is_junction.then(|| Junction {
            is_conjunction: (operator == Binary::And) == holds,
            operands: Vec::new(),
        })?;
        for (index, code) in code.operands().into_iter().enumerate() {
            let is_premise = operator == Binary::Implies && index == 0;
            let holds = holds != is_premise;
            let operand = Self { code, holds };
            match operand.as_junction() {
                Some(inner) if inner.is_conjunction == junction.is_conjunction => {
                    junction.operands.extend(inner.operands);
                }
                _ => junction.operands.push(operand),
            }
        }
        Some(junction)
    }
}

fn as_comparison(code: &Code) -> Option<(&Code, &Link)> {
    let Code::Chain(left, links) = code else {
        return None;
    };
    let is_one = links.len() == 1 && links[0].operator.level() == Level::Comparison;
    is_one.then(|| (&**left, &links[0]))
}

/// Whether its last operator makes it true or false.
pub fn is_condition(code: &Code) -> bool {
    matches!(code, Code::Unary(Unary::Not, ..))
        || as_comparison(code).is_some()
        || Literal { code, holds: true }.as_junction().is_some()
}

impl Terms<'_> {
    /// The one place that a safe condition reads, unless that is a number.
    fn tested_place(&self, code: &Code) -> Option<PlaceId> {
        let effects = Effects::of(self.net, [code]);
        let mut reads = effects.reads();
        let (place, None) = (reads.next()?, reads.next()) else {
            return None;
        };
        let is_test = !self.usages[place.index()].is_number && is_plain(code) && self.is_safe(code);
        is_test.then_some(place)
    }

    /// Conditions on one place, as the set of its values that pass, or as the others if those are fewer.
    fn value_test(&mut self, place: PlaceId, junction: &Junction<'_>) -> Term {
        let place_term = self.atom(Atom::Place(place));
        let usage = &mut self.usages[place.index()];
        if self.is_survey {
            usage.tests += junction.operands.len();
            return place_term;
        }
        crate::polyhedra::interrupt::poll();
        let (passing, failing): (Vec<i64>, Vec<i64>) = usage.values.iter().partition(|&&value| {
            self.machine.state[place.index()] = value;
            let mut outcomes = (junction.operands.iter())
                .map(|own| self.machine.holds(own.code).is_ok_and(|is| is == own.holds));
            match junction.is_conjunction {
                true => outcomes.all(|passes| passes),
                false => outcomes.any(|passes| passes),
            }
        });
        let (label, values) = match passing.len() <= failing.len() {
            true => ("is one of", passing),
            false => ("is none of", failing),
        };
        let values = values.iter().map(|&own| self.value(place, own)).collect();
        let values = self.unordered("values", values);
        self.ordered(label, vec![place_term, values])
    }

    /// Safe operands may change places with their safe neighbours.
    fn junction(&mut self, junction: &Junction<'_>) -> Term {
        let is_conjunction = junction.is_conjunction;
        let label = if is_conjunction { "and" } else { "or" };
        let are_safe =
            |a: &Literal<'_>, b: &Literal<'_>| self.is_safe(a.code) && self.is_safe(b.code);
        let runs: Vec<_> = junction.operands.chunk_by(are_safe).collect();
        let mut parts = Vec::new();
        for run in runs {
            let mut terms = Vec::new();
            let mut by_place = BTreeMap::<PlaceId, Vec<Literal<'_>>>::new();
            for &literal in run {
                match self.tested_place(literal.code) {
                    Some(place) => by_place.entry(place).or_default().push(literal),
                    None => terms.push(self.condition(literal)),
                }
            }
            for (place, operands) in by_place {
                let tests = Junction {
                    is_conjunction,
                    operands,
                };
                terms.push(self.value_test(place, &tests));
            }
            parts.push(self.unordered(label, terms));
        }
        self.ordered(label, parts)
    }

    fn comparison(&mut self, left: &Code, comparison: Binary, right: &Code) -> Term {
        let operands = vec![self.code(left), self.code(right)];
        // An error on either side is one of the whole, so it does not matter which is evaluated first.
        let may_turn = is_plain(left) && is_plain(right);
        match comparison {
            Binary::Equal | Binary::NotEqual if may_turn => {
                self.unordered(&format!("{comparison:?}"), operands)
            }
            Binary::Greater | Binary::AtLeast if may_turn => {
                let operands = operands.into_iter().rev().collect();
                self.ordered(&format!("{:?}", comparison.mirrored()), operands)
            }
            _ => self.ordered(&format!("{comparison:?}"), operands),
        }
    }

    fn condition(&mut self, literal: Literal<'_>) -> Term {
        let Literal { code, holds } = literal.without_negations();
        if let Some(place) = self.tested_place(code) {
            let test = Junction {
                is_conjunction: true,
                operands: vec![literal],
            };
            return self.value_test(place, &test);
        }
        if let Some(junction) = literal.as_junction() {
            return self.junction(&junction);
        }
        let meant = |operator: Binary| if holds { operator } else { operator.negated() };
        if let Some((place, operator, &Code::Number(number))) = code.as_test() {
            let all = self.net.places[place.index()].range;
            let [passing, failing] =
                [meant(operator), meant(operator).negated()].map(|own| all.passing(own, number));
            let place = self.number(place);
            return self.ordered(&format!("in {passing:?}, not {failing:?}"), vec![place]);
        }
        match as_comparison(code) {
            Some((left, link)) => self.comparison(left, meant(link.operator), &link.right),
            None => self.comparison(code, meant(Binary::NotEqual), &Code::Number(0)),
        }
    }

    /// Code of which only the truth matters.
    pub(super) fn truth(&mut self, code: &Code) -> Term {
        self.condition(Literal { code, holds: true })
    }
}
