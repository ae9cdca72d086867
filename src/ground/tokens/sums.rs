//! Sums that are as good as a place: a count of free tools, of jobs to do, or of the loads that are on.
//!
//! A sum is a place if each firing changes it by a known amount, and it has a *floor* that it never goes
//! below. The tokens are then what it has above its floor. The room below a ceiling is the same for the
//! negated sum.

use std::collections::BTreeMap;

use super::facts::FactId;
use super::outline::{Changes, Leaf, Outline, common};
use super::pieces::{Test, against_zero};
use crate::analysis::{Structure, Summand, UNBOUNDED, sum_by_key};
use crate::lang::ast::Binary;
use crate::net::{Code, Effects, Net, PlaceId, apply};

/// Larger weights and numbers are left as code. Products and sums of these stay far inside 64 bits.
const MAX_NUMBER: i64 = 1 << 28;
const MAX_TERMS: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Term {
    /// 1 while it holds, and otherwise 0.
    Fact(FactId),
    Counter(PlaceId),
}

/// Terms with their weights; sorted. The facts of the initial state are not among them.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sum(Vec<(Term, i64)>);

/// `sum OPERATOR number`.
#[derive(Clone)]
pub struct Comparison {
    pub sum: Sum,
    pub operator: Binary,
    pub number: i64,
}

pub struct Floor {
    pub value: i64,
    pub changes: Changes,
}

pub struct Sums<'a> {
    net: &'a Net,
    outline: &'a Outline<'a>,
    structure: &'a Structure,
    capacities: Vec<i64>,
    /// For each part, those of its tests that compare a sum.
    tests: Vec<Vec<Comparison>>,
    floors: BTreeMap<Sum, Option<Floor>>,
}

fn small(number: i64) -> Option<i64> {
    (-MAX_NUMBER..=MAX_NUMBER)
        .contains(&number)
        .then_some(number)
}

impl Sum {
    pub fn negated(&self) -> Self {
        Self(self.0.iter().map(|&(term, own)| (term, -own)).collect())
    }

    /// The counter that it is, if it is no more.
    pub fn as_counter(&self) -> Option<PlaceId> {
        match self.0.as_slice() {
            &[(Term::Counter(place), 1)] => Some(place),
            _ => None,
        }
    }

    fn weight(&self, term: Term) -> i64 {
        let found = self.0.binary_search_by_key(&term, |&(own, _)| own);
        found.map_or(0, |index| self.0[index].1)
    }

    pub fn initial(&self, net: &Net) -> i64 {
        let value = |&(term, weight): &(Term, i64)| match term {
            Term::Fact(_) => 0,
            Term::Counter(place) => weight * net.initial[place.index()],
        };
        self.0.iter().map(value).sum()
    }
}

impl Comparison {
    pub fn negated(&self) -> Self {
        Self {
            sum: self.sum.negated(),
            operator: self.operator.mirrored(),
            number: -self.number,
        }
    }

    /// The least value from `floor` on that passes; for an upper bound, `floor` itself.
    pub fn least_from(&self, floor: i64) -> i64 {
        match self.operator {
            Binary::AtLeast | Binary::Equal => floor.max(self.number),
            Binary::Greater => floor.max(self.number + 1),
            Binary::NotEqual if self.number == floor => floor + 1,
            _ => floor,
        }
    }

    pub fn admits(&self, value: i64) -> bool {
        apply(self.operator, value, self.number) == Some(1)
    }
}

/// What a firing adds to a variable; `None` if that depends on the state, or if it is written twice.
pub fn amount_added(leaf: &Leaf<'_>, place: PlaceId) -> Option<i64> {
    let mut steps = leaf
        .case
        .steps
        .iter()
        .filter(|own| own.writes.contains(&place));
    let Some(first) = steps.next() else {
        return Some(0);
    };
    let old_value = || {
        let mut tests = leaf.case.tests.iter();
        tests.find_map(|test| match test.code.as_test()? {
            (own, Binary::Equal, &Code::Number(value)) if own == place => small(value),
            _ => None,
        })
    };
    let mut amount = match first.constant() {
        Some(value) => small(value)? - old_value()?,
        None => first.increment()?,
    };
    for step in steps {
        amount += step.increment().filter(|_| step.is_arc)?;
    }
    small(amount)
}

impl<'a> Sums<'a> {
    pub fn new(net: &'a Net, outline: &'a Outline<'a>, structure: &'a Structure) -> Self {
        let mut sums = Self {
            net,
            outline,
            structure,
            capacities: structure.capacities(net),
            tests: Vec::new(),
            floors: BTreeMap::new(),
        };
        for part in &outline.parts {
            let tests = part.case.tests.iter();
            let tests = tests.filter_map(|test| sums.comparison(test)).collect();
            sums.tests.push(tests);
        }
        sums
    }

    pub fn comparison(&self, test: &Test) -> Option<Comparison> {
        let facts = self.outline.facts;
        test.is_safe.then_some(())?;
        let (summands, operator) = against_zero(&test.code);
        let (mut terms, mut constant) = (Vec::new(), 0);
        for Summand { factor, code } in summands {
            let reads: Vec<_> = Effects::of(self.net, [code]).reads().collect();
            match (code, facts.groups.around(&reads)) {
                (&Code::Number(value), _) => constant += factor * small(value)?,
                (&Code::Place(place), group)
                    if group.is_none() || self.structure.is_counted[place.index()] =>
                {
                    small(self.net.initial[place.index()])?;
                    terms.push((Term::Counter(place), factor));
                }
                (_, group) => {
                    let table = facts.table(group?, code)?;
                    let at_first = small(table[0].1)?;
                    constant += factor * at_first;
                    for (fact, value) in table {
                        terms.push((Term::Fact(fact), factor * (small(value)? - at_first)));
                    }
                }
            }
            small(constant)?;
            terms.retain(|&(_, weight)| weight != 0);
            (terms.len() <= MAX_TERMS).then_some(())?;
        }
        sum_by_key(&mut terms);
        let sum = Sum(terms);
        sum.0
            .iter()
            .try_for_each(|&(_, own)| small(own).map(drop))?;
        let of_counters = sum.0.iter().map(|&own| Sum(vec![own]).initial(self.net));
        of_counters
            .into_iter()
            .try_for_each(|own| small(own).map(drop))?;
        Some(Comparison {
            sum,
            operator,
            number: -constant,
        })
    }

    fn places(&self, sum: &Sum) -> Vec<PlaceId> {
        let mut places = Vec::new();
        for &(term, _) in &sum.0 {
            match term {
                Term::Fact(fact) => {
                    places.extend(self.outline.members(self.outline.facts.facts[fact].group));
                }
                Term::Counter(place) => places.push(place),
            }
        }
        places.sort_unstable();
        places.dedup();
        places
    }

    fn change(sum: &Sum, leaf: &Leaf<'_>) -> Option<i64> {
        let mut change = 0;
        for action in &leaf.case.actions {
            let weight = |fact| sum.weight(Term::Fact(fact));
            let moves = action.moves.iter();
            change += common(moves.map(|&(before, after)| Some(weight(after) - weight(before))))?;
        }
        for &(term, weight) in &sum.0 {
            if let Term::Counter(place) = term {
                change += small(weight * amount_added(leaf, place)?)?;
            }
        }
        Some(change)
    }

    /// The least that the terms allow, each by itself.
    fn floor_of_terms(&self, sum: &Sum) -> Option<i64> {
        let mut of_groups = BTreeMap::new();
        let mut floor = 0;
        for &(term, weight) in &sum.0 {
            match term {
                Term::Fact(fact) => {
                    let group = self.outline.facts.facts[fact].group;
                    let least = of_groups.entry(group).or_insert(0);
                    *least = weight.min(*least);
                }
                Term::Counter(place) if !self.structure.is_counted[place.index()] => return None,
                Term::Counter(_) if weight > 0 => {}
                Term::Counter(place) => {
                    let most = Some(self.capacities[place.index()]).filter(|&own| own < UNBOUNDED);
                    floor += small(weight * small(most?)?)?;
                }
            }
        }
        Some(floor + of_groups.values().sum::<i64>())
    }

    /// A floor by induction: each firing that lowers the sum has a test that keeps it from going below.
    fn floor_of_guards(&self, sum: &Sum, changes: &Changes) -> Option<i64> {
        let negated = sum.negated();
        let mut falls = Vec::new();
        for &(part, amount) in changes.iter().filter(|&&(_, amount)| amount < 0) {
            let on_sum = |test: &Comparison| match &test.sum {
                own if own == sum => Some(test.clone()),
                own => (*own == negated).then(|| test.negated()),
            };
            let tests: Vec<_> = self.tests[part].iter().filter_map(on_sum).collect();
            falls.push((tests, amount));
        }
        let mut floor = sum.initial(self.net);
        for (tests, amount) in &falls {
            let is_lower_bound =
                |own: &&Comparison| !matches!(own.operator, Binary::Less | Binary::AtMost);
            let bounds = tests.iter().filter(is_lower_bound);
            floor = floor.min(bounds.map(|own| own.least_from(own.number)).max()? + amount);
        }
        let is_kept = |(tests, amount): &(Vec<Comparison>, i64)| {
            (tests.iter()).any(|test| test.least_from(floor) + amount >= floor)
        };
        falls.iter().all(is_kept).then_some(floor)
    }

    /// `None` unless the sum is a place. A lone counter has no floor above zero, so that it counts as it did.
    pub fn floor(&mut self, sum: &Sum) -> Option<&Floor> {
        if !self.floors.contains_key(sum) {
            let changes = (self.outline).changes(self.places(sum), |leaf| Self::change(sum, leaf));
            let floor = changes.and_then(|changes| {
                let mut value =
                    (self.floor_of_terms(sum)).max(self.floor_of_guards(sum, &changes))?;
                if sum.as_counter().is_some() {
                    value = value.min(0);
                }
                debug_assert!(value <= sum.initial(self.net));
                Some(Floor { value, changes })
            });
            self.floors.insert(sum.clone(), floor);
        }
        self.floors[sum].as_ref()
    }
}
