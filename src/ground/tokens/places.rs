//! The places that stand for conditions and sums, and the tests and expressions that read them.

use std::collections::BTreeMap;

use super::conditions::{Condition, Conditions};
use super::facts::{Clause, FactId};
use super::outline::{Changes, Outline};
use super::pieces::{Test, compared};
use super::sums::{Comparison, Sum, Sums};
use crate::analysis::Structure;
use crate::lang::ast::Binary;
use crate::net::{Code, Effects, Need, Net, Place, PlaceId, PlaceKind, Range};

/// A new place.
pub struct Derived {
    pub place: Place,
    pub tokens: i64,
    pub changes: Changes,
    /// The variable that it takes the place of, with the same name, type and values.
    pub replaces: Option<PlaceId>,
}

pub struct Places<'a> {
    net: &'a Net,
    outline: &'a Outline<'a>,
    structure: &'a Structure,
    pub conditions: Conditions<'a>,
    pub sums: Sums<'a>,
    /// They are numbered after the net's own places.
    pub derived: Vec<Derived>,
    of_conditions: BTreeMap<Condition, PlaceId>,
    of_sums: BTreeMap<Sum, PlaceId>,
}

/// Narrows the need on a place, or adds one.
pub fn add_need(needs: &mut Vec<Need>, new: Need) {
    match needs.iter_mut().find(|need| need.place == new.place) {
        Some(Need { range, .. }) => *range = range.meet(new.range),
        None => needs.push(new),
    }
}

fn as_code(Need { place, range }: Need) -> Code {
    let at_least = compared(place, Binary::AtLeast, range.min);
    let at_most = compared(place, Binary::AtMost, range.max);
    match range {
        Range { max: i64::MAX, .. } => at_least,
        Range { min, max } if min == max => compared(place, Binary::Equal, min),
        Range { min: ..=0, .. } => at_most,
        _ => Code::joined(Binary::And, [at_least, at_most]),
    }
}

impl<'a> Places<'a> {
    pub fn new(net: &'a Net, outline: &'a Outline<'a>, structure: &'a Structure) -> Self {
        Self {
            net,
            outline,
            structure,
            conditions: Conditions::new(outline),
            sums: Sums::new(net, outline, structure),
            derived: Vec::new(),
            of_conditions: BTreeMap::new(),
            of_sums: BTreeMap::new(),
        }
    }

    fn add(&mut self, tokens: i64, most: i64, changes: Changes) -> PlaceId {
        let id = self.net.places.len() + self.derived.len();
        self.derived.push(Derived {
            place: Place {
                name: format!("#place{id}"),
                range: Range { min: 0, max: most },
                kind: PlaceKind::Tokens,
            },
            tokens,
            changes,
            replaces: None,
        });
        PlaceId(id as u32)
    }

    /// The place that has a token exactly while the condition holds, if there can be one.
    pub fn of_condition(&mut self, condition: &[Clause]) -> Option<PlaceId> {
        if let Some(&place) = self.of_conditions.get(condition) {
            return Some(place);
        }
        let changes = self.conditions.changes(condition)?.clone();
        let holds_at_first = condition.iter().all(|own| own.facts.contains(&own.group));
        let place = self.add(holds_at_first.into(), 1, changes);
        self.of_conditions.insert(condition.to_vec(), place);
        Some(place)
    }

    fn floor(&mut self, sum: &Sum) -> Option<i64> {
        self.sums.floor(sum).map(|floor| floor.value)
    }

    /// The place that holds what the sum has above its floor, if there can be one.
    fn of_sum(&mut self, sum: &Sum) -> Option<PlaceId> {
        if let Some(&place) = self.of_sums.get(sum) {
            return Some(place);
        }
        let floor = self.sums.floor(sum)?;
        let counter = sum.as_counter().filter(|_| floor.value == 0);
        if counter.is_some_and(|own| self.structure.is_counted[own.index()]) {
            return counter;
        }
        let (tokens, changes) = (sum.initial(self.net) - floor.value, floor.changes.clone());
        let place = self.add(tokens, i64::MAX, changes);
        if let (Some(counter), Some(derived)) = (counter, self.derived.last_mut()) {
            let written = &self.net.places[counter.index()];
            if written.range.contains(0) {
                derived.replaces = Some(counter);
                derived.place = written.clone();
                if written.kind == PlaceKind::Variable {
                    derived.place.kind = PlaceKind::Counter;
                }
            }
        }
        self.of_sums.insert(sum.clone(), place);
        Some(place)
    }

    /// Adds the need that the lower end of a comparison comes to: tokens above a floor, or else few
    /// enough below a ceiling. `None` if there is no place for it.
    fn add_lower_end(&mut self, test: &Comparison, needs: &mut Vec<Need>) -> Option<()> {
        let negated = test.sum.negated();
        let (place, range) = match self.floor(&test.sum) {
            Some(floor) => match test.least_from(floor) - floor {
                0 => return Some(()),
                tokens => (self.of_sum(&test.sum)?, Range::from(tokens)),
            },
            None => match test.least_from(i64::MIN) {
                i64::MIN => return Some(()),
                least => {
                    let max = -self.floor(&negated)? - least;
                    (self.of_sum(&negated)?, Range { min: 0, max })
                }
            },
        };
        add_need(needs, Need { place, range });
        Some(())
    }

    /// Needs that hold in just the reachable states in which a test does, if there are such.
    pub fn needs(&mut self, test: &Test) -> Option<Vec<Need>> {
        self.needs_of_sum(test)
            .or_else(|| self.needs_of_count(test))
    }

    /// For a test of a flag that follows a count in its group, such as "none is left".
    fn needs_of_count(&mut self, test: &Test) -> Option<Vec<Need>> {
        let facts = self.outline.facts;
        let group = facts.groups.around(&test.reads)?;
        let table = facts.table(group, &test.code)?;
        self.outline
            .members(group)
            .enumerate()
            .find_map(|(index, count)| {
                let value = |fact: FactId| facts.facts[fact].values[index];
                let passing = || {
                    table
                        .iter()
                        .filter(|own| own.1 != 0)
                        .map(|own| value(own.0))
                };
                let (min, max) = (passing().min()?, passing().max()?);
                let agrees =
                    |&(fact, truth): &_| (min..=max).contains(&value(fact)) == (truth != 0);
                table.iter().all(agrees).then_some(())?;
                let mut needs = Vec::new();
                for (operator, end) in [(Binary::AtLeast, min), (Binary::AtMost, max)] {
                    let bound = Test::new(compared(count, operator, end), self.net);
                    (self.needs_of_sum(&bound)?.into_iter())
                        .for_each(|own| add_need(&mut needs, own));
                }
                Some(needs)
            })
    }

    fn needs_of_sum(&mut self, test: &Test) -> Option<Vec<Need>> {
        let test = self.sums.comparison(test)?;
        let ends = [test.negated(), test];
        if ends[0].operator == Binary::NotEqual {
            // Only at a floor or a ceiling is that a range.
            let is_at_end =
                |end: &Comparison| self.floor(&end.sum).is_some_and(|own| !end.admits(own));
            ends.iter().any(is_at_end).then_some(())?;
        }
        let mut needs = Vec::new();
        for end in ends.iter().rev() {
            self.add_lower_end(end, &mut needs)?;
        }
        Some(needs)
    }

    /// For code that reads one steady group and is never an error: a sum of multiples of tokens.
    fn tabulated(&mut self, code: &Code, as_truth: bool) -> Option<Code> {
        let facts = self.outline.facts;
        let reads: Vec<_> = Effects::of(self.net, [code]).reads().collect();
        let group = facts.groups.around(&reads)?;
        let is_steady = &self.outline.induction.variables.is_steady;
        let is_place = matches!(code, Code::Place(own) if self.structure.is_counted[own.index()]);
        (is_steady[reads[0].index()] && !is_place).then_some(())?;
        let mut by_value = BTreeMap::<i64, Clause>::new();
        for (fact, value) in facts.table(group, code)? {
            let value = if as_truth {
                i64::from(value != 0)
            } else {
                value
            };
            let facts = Vec::new();
            let clause = by_value.entry(value).or_insert(Clause { group, facts });
            clause.facts.push(fact);
        }
        if let (1, Some((&only, _))) = (by_value.len(), by_value.first_key_value()) {
            return Some(Code::Number(only));
        }
        by_value.remove(&0);
        for clause in by_value.values() {
            self.conditions.changes(std::slice::from_ref(clause))?;
        }
        let mut terms = Vec::new();
        for (value, clause) in by_value {
            let place = self.of_condition(&[clause])?;
            terms.push(match value {
                1 => Code::Place(place),
                _ => compared(place, Binary::Multiply, value),
            });
        }
        Some(Code::joined(Binary::Add, terms))
    }

    /// Lets code that is run only in reachable states read places instead of variables, where it can.
    pub fn express(&mut self, code: &mut Code) {
        if let Some(sum) = self.tabulated(code, false) {
            *code = sum;
            return;
        }
        match code {
            // Its body also depends on the variable that it binds.
            Code::Quantified(_) => {}
            Code::Place(counter) => {
                let test = Test::new(Code::Place(*counter), self.net);
                if let Some(Comparison { sum, number: 0, .. }) = self.sums.comparison(&test)
                    && self.floor(&sum) == Some(0)
                    && let Some(place) = self.of_sum(&sum)
                {
                    *counter = place;
                }
            }
            _ => (code.operands_mut().into_iter()).for_each(|own| self.express(own)),
        }
    }

    /// The same for a goal, whose conjuncts become tests of places and keep their order.
    pub fn goal(&mut self, goal: &Code) -> Code {
        let mut conjuncts = Vec::new();
        for conjunct in goal.conjuncts() {
            if let Some(token) = self.tabulated(conjunct, true) {
                conjuncts.push(token);
            } else if let Some(needs) = self.needs(&Test::new(conjunct.clone(), self.net)) {
                conjuncts.extend(needs.into_iter().map(as_code));
            } else {
                let mut rest = conjunct.clone();
                self.express(&mut rest);
                conjuncts.push(rest);
            }
        }
        Code::joined(Binary::And, conjuncts)
    }
}
