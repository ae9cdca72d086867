//! A net with variables as a net of places alone: one place for each value (Helmert, 2009).
//!
//! The view has the net's transitions, under the same numbers. A transition is enabled in it exactly
//! when it is in the net, and a firing restarts the same clocks: a token is taken only from a value
//! that is left, and a choice among values is tested by inhibitor arcs on the others. Whatever a
//! transition needs both before a firing and after it is so still there in the intermediate state.

mod arcs;
mod cases;
mod conditions;
mod facts;
mod groups;
mod obstacle;

use std::collections::BTreeMap;

use crate::analysis::increment;
use crate::lang::ast::Binary;
use crate::net::{
    Code, Effects, Need, Net, Place, PlaceId, PlaceKind, Range, Transition, WeightedArc,
};

pub use cases::by_cases;
use conditions::{Change, Condition, Reasoner};
use facts::{Action, Clause, Facts};
use groups::{Ceilings, Groups, Piece, Pieces, as_need};
use obstacle::Obstacle;

/// Larger nets get no bound from their structure anyway.
const MAX_SIZE: usize = 4096;

pub struct View {
    pub net: Net,
    pub goal: Code,
}

struct Builder<'a> {
    net: Net,
    facts: Facts<'a>,
    /// For each fact that something tests, its place. The others need none.
    places: Vec<Option<PlaceId>>,
    /// The same for conditions on several groups.
    tokens: BTreeMap<Condition, PlaceId>,
}

/// For a token that is sure to be there when the transition fires.
fn take(place: PlaceId, transition: &mut Transition) {
    transition.takes.push(WeightedArc { place, weight: 1 });
    if !transition.needs.iter().any(|need| need.place == place) {
        transition.needs.push(Need {
            place,
            range: Range::from(1),
        });
    }
}

impl Builder<'_> {
    fn add_place(&mut self, name: String, tokens: i64) -> PlaceId {
        self.net.places.push(Place {
            name,
            range: Range::from(0),
            kind: PlaceKind::Tokens,
        });
        self.net.initial.push(tokens);
        PlaceId(self.net.places.len() as u32 - 1)
    }

    fn place(&mut self, fact: usize) -> PlaceId {
        if let Some(place) = self.places[fact] {
            return place;
        }
        let holds_at_first = fact < self.facts.of_group.len();
        let place = self.add_place(format!("#value{fact}"), holds_at_first.into());
        self.places[fact] = Some(place);
        place
    }

    /// The arcs that test a condition.
    fn needs(&mut self, condition: &Condition) -> Vec<Need> {
        let [
            Clause {
                group,
                facts: allowed,
            },
        ] = condition.as_slice()
        else {
            if !self.tokens.contains_key(condition) {
                let holds_at_first = condition.iter().all(|own| own.facts.contains(&own.group));
                let place = self.add_place(
                    format!("#condition{}", self.tokens.len()),
                    holds_at_first.into(),
                );
                self.tokens.insert(condition.clone(), place);
            }
            return vec![Need {
                place: self.tokens[condition],
                range: Range::from(1),
            }];
        };
        let mut others = self.facts.of_group[*group].clone();
        others.retain(|fact| !allowed.contains(fact));
        if let [only] = *allowed.as_slice() {
            return vec![Need {
                place: self.place(only),
                range: Range::from(1),
            }];
        }
        let is_empty = |fact| Need {
            place: self.place(fact),
            range: Range { min: 0, max: 0 },
        };
        others.into_iter().map(is_empty).collect()
    }

    /// Moves the token of one group. `None` if the arcs would depend on the state.
    fn move_token(&self, action: &Action, transition: &mut Transition) -> Option<()> {
        let change = |&(before, after): &(usize, usize)| {
            if before == after {
                [None, None]
            } else {
                [self.places[before], self.places[after]]
            }
        };
        let mut changes = action.moves.iter().map(change);
        let first @ [left, entered] = changes.next().unwrap_or_default();
        if let Some(place) = left {
            take(place, transition);
        }
        if let Some(place) = entered {
            transition.gives.push(WeightedArc { place, weight: 1 });
        }
        changes.all(|other| other == first).then_some(())
    }

    /// Lets `code` read a variable off the places of its values.
    fn express(&mut self, code: &mut Code, groups: &Groups) {
        match code {
            Code::Place(variable) => {
                let Some(group) = groups.group_of[variable.index()] else {
                    return;
                };
                let index = groups.members[group].partition_point(|member| member < variable);
                let mut terms = Vec::new();
                for fact in self.facts.of_group[group].clone() {
                    match self.facts.facts[fact].values[index] {
                        0 => {}
                        1 => terms.push(Code::Place(self.place(fact))),
                        value => terms.push(Code::joined(
                            Binary::Multiply,
                            [Code::Place(self.place(fact)), Code::Number(value)],
                        )),
                    }
                }
                *code = Code::joined(Binary::Add, terms);
            }
            Code::Unary(_, inner, _) => self.express(inner, groups),
            Code::Chain(first, links) => {
                self.express(first, groups);
                for link in links {
                    self.express(&mut link.right, groups);
                }
            }
            Code::Conditional(inner) => {
                for part in inner.parts_mut() {
                    self.express(part, groups);
                }
            }
            Code::Load(address) => {
                for subscript in &mut address.subscripts {
                    self.express(&mut subscript.index, groups);
                }
            }
            _ => {}
        }
    }

    /// `None` if a test may be an error.
    fn goal(&mut self, conjuncts: Vec<Piece<Code>>, groups: &Groups) -> Option<Code> {
        let mut others = Vec::new();
        let mut tests = vec![Vec::new(); groups.members.len()];
        for mut conjunct in conjuncts {
            let mut group = groups.touched_by(&conjunct);
            if conjunct
                .places
                .iter()
                .any(|place| groups.group_of[place.index()] != group)
            {
                self.express(&mut conjunct.code, groups);
                group = None;
            }
            match group {
                Some(group) => tests[group].push(conjunct.code),
                None => others.push(conjunct.code),
            }
        }
        // Tests of groups cannot fail. They come first, because one may shield a conjunct that can.
        let mut parts = Vec::new();
        for (group, tests) in tests
            .into_iter()
            .enumerate()
            .filter(|(_, tests)| !tests.is_empty())
        {
            let test = Code::joined(Binary::And, tests);
            let mut marked = Vec::new();
            for fact in self.facts.of_group[group].clone() {
                if self.facts.satisfies(fact, &test)? {
                    marked.push(Code::Place(self.place(fact)));
                }
            }
            parts.push(Code::joined(Binary::Or, marked));
        }
        parts.append(&mut others);
        Some(Code::joined(Binary::And, parts))
    }

    /// Turns the tests and increments of counters into arcs.
    fn count(
        &mut self,
        pieces: &Pieces,
        groups: &Groups,
        transition: &mut Transition,
    ) -> Option<()> {
        for test in pieces
            .tests
            .iter()
            .filter(|test| groups.touched_by(test).is_none())
        {
            let need = as_need(&test.code, Ceilings::AsArcs)?;
            self.net.places[need.place.index()].count();
            transition.needs.push(need);
        }
        for step in pieces
            .steps
            .iter()
            .filter(|step| groups.touched_by(step).is_none())
        {
            let (place, amount) = increment(&step.code)?;
            self.net.places[place.index()].count();
            match amount {
                0 => {}
                1.. => transition.gives.push(WeightedArc {
                    place,
                    weight: amount,
                }),
                _ => transition.takes.push(WeightedArc {
                    place,
                    weight: -amount,
                }),
            }
        }
        Some(())
    }
}

impl Place {
    /// Lets arcs act on it.
    fn count(&mut self) {
        if self.kind == PlaceKind::Variable {
            self.kind = PlaceKind::Counter;
        }
    }
}

fn pieces(net: &Net) -> Result<Vec<Pieces>, Obstacle> {
    (net.transitions.iter().enumerate())
        .map(|(index, own)| Pieces::of(own, net).map_err(|obstacle| obstacle.at(index)))
        .collect()
}

impl View {
    /// If there is none, the obstacle is the one that the net has as it is written.
    pub fn of(net: &Net, goal: &Code) -> Result<Self, Obstacle> {
        if net.transitions.iter().all(Transition::is_plain) {
            return Err(Obstacle::new("the net has no code to turn into arcs"));
        }
        if net.transitions.len().max(net.places.len()) > MAX_SIZE {
            return Err(Obstacle::new(format!(
                "it takes at most {MAX_SIZE} transitions, and as many places and variables"
            )));
        }
        if net.has_queues() {
            return Err(Obstacle::new("the net has `feff`"));
        }
        let mut code = pieces(net)?;
        let obstacle = match Self::of_pieces(net, goal, &code) {
            Ok(view) => return Ok(view),
            Err(obstacle) => obstacle,
        };
        if let Some(net) = arcs::as_code(net)
            && let Ok(view) = Self::of_pieces(&net, goal, &pieces(&net)?)
        {
            return Ok(view);
        }
        // A guard would see a value missing from the intermediate state, and so restart a clock.
        let mut has_changed = false;
        for (pieces, transition) in code.iter_mut().zip(&net.transitions) {
            has_changed |= !transition.has_clock && pieces.leave_joint_tests();
        }
        if !has_changed {
            return Err(obstacle);
        }
        Self::of_pieces(net, goal, &code).or(Err(obstacle))
    }

    fn of_pieces(net: &Net, goal: &Code, code: &[Pieces]) -> Result<Self, Obstacle> {
        Self::with(net, goal, code, Ceilings::AsValues)
            .or_else(|_| Self::with(net, goal, code, Ceilings::AsArcs))
    }

    fn with(net: &Net, goal: &Code, code: &[Pieces], ceilings: Ceilings) -> Result<Self, Obstacle> {
        let groups = Groups::of(net, code, ceilings)?;
        let (facts, actions) = Facts::of(net, &groups, code)?;
        let places = vec![None; facts.facts.len()];
        let never_fires = |own: &Vec<Action>| own.iter().any(|action| action.moves.is_empty());
        let mut dead: Vec<_> = net.transition_ids().collect();
        dead.retain(|id| never_fires(&actions[id.index()]));
        if dead.iter().any(|&id| net.transition(id).is_observer()) {
            return Err(Obstacle::new("a condition of the query never holds"));
        }
        let reasoner = Reasoner::new(&facts, &actions);
        let needs: Vec<Vec<Condition>> = (actions.iter().enumerate())
            .map(|(index, own)| {
                if never_fires(own) {
                    Vec::new()
                } else {
                    reasoner.needs(index)
                }
            })
            .collect();
        let tokens = needs.iter().flatten().filter(|own| own.len() > 1);
        let changes: BTreeMap<&Condition, Vec<Change>> = tokens
            .map(|token| {
                let changes = reasoner.changes(token);
                (
                    token,
                    changes.expect("a condition is a token only if its changes are known"),
                )
            })
            .collect();
        let mut builder = Builder {
            net: net.clone(),
            facts,
            places,
            tokens: BTreeMap::new(),
        };
        let goal = builder
            .goal(Piece::tests(Some(goal), net), &groups)
            .ok_or_else(|| Obstacle::new("the goal may be an error of the model"))?;
        let mut transitions = std::mem::take(&mut builder.net.transitions);
        for (index, (transition, pieces)) in transitions.iter_mut().zip(code).enumerate() {
            if never_fires(&actions[index]) {
                continue;
            }
            let rest = &pieces.rest;
            transition.guard =
                (!rest.is_empty()).then(|| Code::joined(Binary::And, rest.iter().cloned()));
            transition.guard_goes_first = false;
            transition.update.clear();
            builder.count(pieces, &groups, transition).ok_or_else(|| {
                Obstacle::new("some of its code is neither a test nor a count of tokens").at(index)
            })?;
            for condition in &needs[index] {
                transition.needs.extend(builder.needs(condition));
            }
            for code in transition.codes_mut() {
                builder.express(code, &groups);
            }
        }
        let mut rate = net.rate.clone();
        for code in rate.codes_mut() {
            builder.express(code, &groups);
        }
        builder.net.rate = rate;
        for (index, (transition, actions)) in transitions.iter_mut().zip(&actions).enumerate() {
            for action in actions {
                if builder.move_token(action, transition).is_none() {
                    let variables = builder.facts.names(action.group);
                    let reason = format!(
                        "its guard does not fix the value of {variables}, which it changes"
                    );
                    return Err(Obstacle::new(reason).at(index));
                }
            }
        }
        for (token, changes) in changes {
            let place = builder.tokens[token];
            for (transition, change) in transitions.iter_mut().zip(changes) {
                match change {
                    Change::None => {}
                    Change::MakesTrue => transition.gives.push(WeightedArc { place, weight: 1 }),
                    Change::MakesFalse => take(place, transition),
                }
            }
        }
        let mut view = builder.net;
        view.transitions = transitions;
        if !dead.is_empty() {
            view.leave_out(&dead);
        }
        view.relink()
            .map_err(|fault| Obstacle::new(fault.message))?;
        // The variables are still there, but no longer change.
        let amounts = view
            .heuristic
            .iter()
            .chain([&view.rate])
            .flat_map(|amount| amount.codes());
        let shared = Effects::of(
            &view,
            amounts
                .chain([&goal])
                .chain(&view.gate)
                .chain(&view.waits_in_goal),
        );
        let check = |effects: Effects| {
            let is_variable =
                |place: &PlaceId| matches!(groups.group_of.get(place.index()), Some(Some(_)));
            match effects.reads().find(is_variable) {
                Some(place) => Err(Obstacle::new(format!(
                    "a call, a look-up or a heuristic reads {}",
                    obstacle::names(net, &[place])
                ))),
                None => Ok(()),
            }
        };
        for (index, transition) in view.transitions.iter().enumerate() {
            check(Effects::of_transition(&view, transition)).map_err(|own| own.at(index))?;
        }
        check(shared)?;
        Ok(Self { net: view, goal })
    }
}
