//! All that a net and a query say, as a set of terms over atoms. A permutation of the atoms that keeps
//! the set is a symmetry.

use rustc_hash::FxHashMap;

use crate::lang::ast::Binary;
use crate::net::code::{Base, Instruction};
use crate::net::unroll::conjuncts;
use crate::net::{Affine, Code, Effects, Net, PlaceId, Rank, Transition, TransitionId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Place(PlaceId),
    Transition(TransitionId),
    /// A value of a variable that is only set to numbers and compared with them for equality, as one
    /// that holds an id is. Its values may be permuted too.
    Value(PlaceId, i64),
}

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

pub struct Terms<'a> {
    net: &'a Net,
    pub atoms: Vec<Atom>,
    pub terms: Vec<Term>,
    indices: FxHashMap<Atom, usize>,
    labels: FxHashMap<String, Label>,
    /// For each place, whether something has been seen to use its value as a number.
    is_number: Vec<bool>,
}

/// Whether it can be evaluated before or after its neighbours alike.
fn never_fails(code: &Code) -> bool {
    match code {
        Code::Number(_) | Code::Place(_) => true,
        Code::Unary(_, inner, _) => never_fails(inner),
        Code::Chain(first, links) => {
            let may_fail = |operator| {
                matches!(
                    operator,
                    Binary::Divide | Binary::Remainder | Binary::ShiftLeft | Binary::ShiftRight
                )
            };
            never_fails(first)
                && links
                    .iter()
                    .all(|link| !may_fail(link.operator) && never_fails(&link.right))
        }
        _ => false,
    }
}

impl<'a> Terms<'a> {
    /// `query` is the code that a search evaluates beside the net's own.
    pub fn of(net: &'a Net, query: &[&Code]) -> Self {
        let written = |is_number| {
            let mut terms = Self {
                net,
                atoms: Vec::new(),
                terms: Vec::new(),
                indices: FxHashMap::default(),
                labels: FxHashMap::default(),
                is_number,
            };
            terms.write(query);
            terms
        };
        // The first pass only finds the variables that are numbers.
        written(written(vec![false; net.places.len()]).is_number)
    }

    fn write(&mut self, query: &[&Code]) {
        let net = self.net;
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
        self.is_number[place.index()] = true;
        self.atom(Atom::Place(place))
    }

    fn value(&mut self, place: PlaceId, value: i64) -> Term {
        // Another value might not overflow where this one does.
        self.is_number[place.index()] |= !self.net.places[place.index()].range.contains(value);
        if self.is_number[place.index()] {
            self.ordered(&value.to_string(), Vec::new())
        } else {
            self.atom(Atom::Value(place, value))
        }
    }

    fn with_value(&mut self, label: &str, place: PlaceId, value: i64) -> Term {
        let parts = vec![self.atom(Atom::Place(place)), self.value(place, value)];
        self.ordered(label, parts)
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

    fn code(&mut self, code: &Code) -> Term {
        match code {
            Code::Number(_) | Code::Deadlock => self.ordered(&format!("{code:?}"), Vec::new()),
            Code::Place(place) => self.number(*place),
            Code::Unary(operator, inner, _) => {
                let inner = self.code(inner);
                self.ordered(&format!("{operator:?}"), vec![inner])
            }
            Code::Conditional(inner) => {
                let parts = inner.parts().map(|part| self.code(part));
                self.ordered("?:", parts.into())
            }
            Code::Bounded(limit, counted) => {
                self.is_number.fill(true);
                let limit = self.code(limit);
                self.ordered(&format!("bounded {counted:?}"), vec![limit])
            }
            Code::Chain(first, links) => {
                if let Some((
                    place,
                    operator @ (Binary::Equal | Binary::NotEqual),
                    &Code::Number(value),
                )) = code.as_test()
                {
                    return self.with_value(&format!("is {operator:?}"), place, value);
                }
                let operators: Vec<Binary> = links.iter().map(|link| link.operator).collect();
                let operands =
                    std::iter::once(&**first).chain(links.iter().map(|link| &link.right));
                let operands = operands.map(|operand| self.code(operand)).collect();
                let commutes = [Binary::And, Binary::Or, Binary::Add]
                    .iter()
                    .any(|one| operators.iter().all(|own| own == one));
                if commutes && never_fails(code) {
                    self.unordered(&format!("{operators:?}"), operands)
                } else {
                    self.ordered(&format!("{operators:?}"), operands)
                }
            }
            _ => match conjuncts(code, self.net).as_slice() {
                copies @ [_, _, ..] if copies.iter().all(never_fails) => {
                    let copies = copies.iter().map(|copy| self.code(copy)).collect();
                    self.unordered("forall", copies)
                }
                _ => self.opaque(&format!("{code:?}"), &Effects::of(self.net, [code])),
            },
        }
    }

    fn optional(&mut self, code: Option<&Code>) -> Term {
        let parts = code.into_iter().map(|code| self.code(code)).collect();
        self.ordered("optional", parts)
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

    fn block(&mut self, block: &[Instruction]) -> Term {
        let parts = block
            .iter()
            .map(|instruction| self.instruction(instruction))
            .collect();
        self.ordered("block", parts)
    }

    fn instruction(&mut self, instruction: &Instruction) -> Term {
        match instruction {
            Instruction::Set(target, value)
                if matches!(target.base, Base::State) && target.subscripts.is_empty() =>
            {
                let place = PlaceId(target.offset as u32);
                if let Code::Number(value) = value {
                    return self.with_value("becomes", place, *value);
                }
                let parts = vec![self.number(place), self.code(value)];
                self.ordered("set", parts)
            }
            Instruction::If(branches, otherwise) => {
                let mut parts = vec![self.block(otherwise)];
                for (condition, body) in branches {
                    parts.extend([self.code(condition), self.block(body)]);
                }
                self.ordered("if", parts)
            }
            _ => self.opaque(
                &format!("{instruction:?}"),
                &Effects::of_block(self.net, std::slice::from_ref(instruction)),
            ),
        }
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
        for code in [
            transition.guard.as_ref(),
            transition.speed.as_ref(),
            transition.permit.as_ref(),
            priority,
        ] {
            parts.push(self.optional(code));
        }
        for bound in std::iter::once(&transition.lower).chain(&transition.upper) {
            let value = self.amount(&bound.value);
            parts.push(self.ordered(if bound.open { "open" } else { "closed" }, vec![value]));
        }
        let flags = [
            transition.has_clock,
            transition.guard_goes_first,
            transition.is_exact,
        ];
        self.ordered(&format!("transition {rank} {flags:?}"), parts)
    }
}
