//! All that a net and a query say, as a set of terms over atoms. A permutation of the atoms that keeps
//! the set is a symmetry.

mod blocks;
mod conditions;
mod numbers;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::analysis::{Bounds, Knowledge};
use crate::net::{
    Affine, Atom, Code, Effects, Machine, Net, PlaceId, Range, Rank, Transition, TransitionId,
};

/// Operands are put in any order as if no place held more tokens than this. If one does, the order
/// could at most decide whether a sum of tokens is seen to overflow 64 bits.
const MANY_TOKENS: Range = Range {
    min: i32::MIN as i64,
    max: i32::MAX as i64,
};
/// A variable counts as a number if its tests would have to be evaluated more often than this.
const MAX_EVALUATIONS: usize = 1 << 23;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term {
    /// An index into [`Terms::atoms`].
    Atom(usize),
    Ordered(Label, Vec<Term>),
    /// Its parts are kept sorted.
    Unordered(Label, Vec<Term>),
}

/// Equal for equal texts.
pub type Label = u64;

impl Term {
    pub fn renamed(&self, names: &[usize]) -> Self {
        let renamed = |parts: &[Self]| {
            parts
                .iter()
                .map(|part| part.renamed(names))
                .collect::<Vec<_>>()
        };
        match self {
            Self::Atom(atom) => Self::Atom(names[*atom]),
            Self::Ordered(label, parts) => Self::Ordered(*label, renamed(parts)),
            Self::Unordered(label, parts) => {
                let mut parts = renamed(parts);
                parts.sort();
                Self::Unordered(*label, parts)
            }
        }
    }
}

/// How the code uses one place.
#[derive(Clone, Default)]
struct Usage {
    /// Whether it is more than set to numbers and tested by itself. If not, its values are atoms.
    is_number: bool,
    /// Its initial value, and the numbers that it is set to.
    values: BTreeSet<i64>,
    tests: usize,
}

/// Whether it is made of places, numbers and operators alone, and so uses no local variable.
fn is_plain(code: &Code) -> bool {
    let is_operator = matches!(
        code,
        Code::Unary(..) | Code::Chain(..) | Code::Conditional(_)
    );
    matches!(code, Code::Number(_) | Code::Place(_))
        || (is_operator && code.operands().into_iter().all(is_plain))
}

pub struct Terms<'a> {
    net: &'a Net,
    pub atoms: Vec<Atom>,
    /// One for each transition, in order; one for the query and the rate; then those of the places.
    pub terms: Vec<Term>,
    indices: FxHashMap<Atom, usize>,
    labels: FxHashMap<String, Label>,
    /// For each place.
    usages: Vec<Usage>,
    /// Whether the usages are still being found, so that the terms will be thrown away.
    is_survey: bool,
    /// For each place, the bounds by which code is judged to be safe.
    bounds: Vec<Bounds>,
    machine: Machine<'a>,
}

impl<'a> Terms<'a> {
    /// `query` is the code that a search evaluates beside the net's own.
    pub fn of(net: &'a Net, query: &[&Code]) -> Self {
        let bounds = net.places.iter().map(|place| match place.holds_tokens() {
            true => Bounds::of_range(place.range.meet(MANY_TOKENS)),
            false => Bounds::of_range(place.range),
        });
        let mut terms = Self {
            net,
            atoms: Vec::new(),
            terms: Vec::new(),
            indices: FxHashMap::default(),
            labels: FxHashMap::default(),
            usages: vec![Usage::default(); net.places.len()],
            is_survey: true,
            bounds: bounds.collect(),
            machine: Machine::new(net),
        };
        terms.write(query);
        for usage in &mut terms.usages {
            usage.is_number |= usage.tests * usage.values.len() > MAX_EVALUATIONS;
        }
        let numbers = |terms: &Self| terms.usages.iter().filter(|own| own.is_number).count();
        let surveyed = numbers(&terms);
        terms.is_survey = false;
        terms.write(query);
        assert_eq!(numbers(&terms), surveyed, "the survey has missed a number");
        terms
    }

    fn write(&mut self, query: &[&Code]) {
        let net = self.net;
        self.atoms.clear();
        self.terms.clear();
        self.indices.clear();
        for id in net.transition_ids() {
            let term = self.transition(id, net.transition(id));
            self.terms.push(term);
        }
        let mut shared = vec![self.amount(&net.rate)];
        shared.extend(net.heuristic.iter().map(|amount| self.amount(amount)));
        for code in net
            .gate
            .iter()
            .chain(&net.waits_in_goal)
            .chain(query.iter().copied())
        {
            shared.push(self.code(code));
        }
        let shared = self.ordered("shared", shared);
        self.terms.push(shared);
        for (id, place) in net.place_ids().zip(&net.places) {
            // A place that nothing mentions never changes, and no exchange moves it.
            if !self.indices.contains_key(&Atom::Place(id)) {
                continue;
            }
            let label = format!(
                "place {:?} {:?} {}",
                place.range,
                place.kind,
                id.index() < net.visible
            );
            let parts = vec![
                self.atom(Atom::Place(id)),
                self.value(id, net.initial[id.index()]),
            ];
            let term = self.ordered(&label, parts);
            self.terms.push(term);
        }
    }

    fn atom(&mut self, atom: Atom) -> Term {
        let index = *self.indices.entry(atom).or_insert(self.atoms.len());
        if index == self.atoms.len() {
            self.atoms.push(atom);
        }
        Term::Atom(index)
    }

    fn label(&mut self, text: &str) -> Label {
        let fresh = self.labels.len() as Label;
        *self.labels.entry(text.to_owned()).or_insert(fresh)
    }

    fn ordered(&mut self, label: &str, parts: Vec<Term>) -> Term {
        Term::Ordered(self.label(label), parts)
    }

    fn unordered(&mut self, label: &str, mut parts: Vec<Term>) -> Term {
        parts.sort();
        Term::Unordered(self.label(label), parts)
    }

    fn number(&mut self, place: PlaceId) -> Term {
        self.usages[place.index()].is_number = true;
        self.atom(Atom::Place(place))
    }

    /// A value that `place` may hold.
    fn value(&mut self, place: PlaceId, value: i64) -> Term {
        let usage = &mut self.usages[place.index()];
        usage.values.insert(value);
        // Another value might not overflow where this one does.
        usage.is_number |= !self.bounds[place.index()].as_range().contains(value);
        if usage.is_number {
            self.ordered(&value.to_string(), Vec::new())
        } else {
            self.atom(Atom::Value(place, value))
        }
    }

    /// Whether it can be evaluated before or after its neighbours alike.
    fn is_safe(&self, code: &Code) -> bool {
        let (net, bounds) = (self.net, Some(self.bounds.as_slice()));
        Knowledge { net, bounds }.is_safe(code)
    }

    /// Code that is not looked into. It equals only itself, and no place that it touches may move.
    fn opaque(&mut self, text: &str, effects: &Effects) -> Term {
        let pinned = effects.reads().chain(effects.writes()).map(|place| {
            let place_term = self.number(place);
            self.ordered(&format!("{place:?}"), vec![place_term])
        });
        let pinned = pinned.collect();
        self.ordered(text, pinned)
    }

    fn optional(&mut self, term: Option<Term>) -> Term {
        self.ordered("optional", Vec::from_iter(term))
    }

    fn amount(&mut self, amount: &Affine) -> Term {
        let parts = amount
            .codes()
            .into_iter()
            .map(|code| self.code(code))
            .collect();
        self.ordered(
            &format!("{:?} {:?}", amount.as_fixed(), amount.parameters()),
            parts,
        )
    }

    fn transition(&mut self, id: TransitionId, transition: &Transition) -> Term {
        let needs = transition
            .needs
            .iter()
            .map(|need| (format!("needs {:?}", need.range), need.place));
        let takes = transition
            .takes
            .iter()
            .map(|arc| (format!("takes {}", arc.weight), arc.place));
        let gives = transition
            .gives
            .iter()
            .map(|arc| (format!("gives {}", arc.weight), arc.place));
        let flushes = transition
            .flushes
            .iter()
            .map(|&place| ("flushes".to_owned(), place));
        let mut arcs = Vec::new();
        for (label, place) in needs.chain(takes).chain(gives).chain(flushes) {
            let place = self.number(place);
            arcs.push(self.ordered(&label, vec![place]));
        }
        let (rank, priority) = match &transition.rank {
            Rank::Priority(code) => ("priority".to_owned(), Some(code)),
            other => (format!("{other:?}"), None),
        };
        let mut parts = vec![
            self.atom(Atom::Transition(id)),
            self.unordered("arcs", arcs),
            self.block(&transition.intermediate),
            self.block(&transition.update),
            self.amount(&transition.cost),
        ];
        for condition in [&transition.guard, &transition.permit] {
            let term = condition.as_ref().map(|code| self.truth(code));
            parts.push(self.optional(term));
        }
        for number in [transition.speed.as_ref(), priority] {
            let term = number.map(|code| self.code(code));
            parts.push(self.optional(term));
        }
        for bound in std::iter::once(&transition.lower).chain(&transition.upper) {
            let value = self.amount(&bound.value);
            parts.push(self.ordered(if bound.open { "open" } else { "closed" }, vec![value]));
        }
        let flags = transition.flags();
        self.ordered(&format!("transition {rank} {flags:?}"), parts)
    }
}
