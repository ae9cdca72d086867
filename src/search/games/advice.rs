//! The rules that win at one valuation, worked out for the markings that are asked about.
//!
//! To reach a target, a state gets the move that first made it winning, so that every play makes progress.

use num_integer::Integer;
use num_traits::One;

use super::arena::{Aim, Arena, Timing};
use super::attractor::Attractor;
use super::chances::{Chance, NewDelays, chances};
use super::graph::{Edge, Graph, Node};
use super::selection::{Preference, Selection, select};
use super::solve::Solution;
use super::strategy::{Action, Amount, Rule};
use crate::net::TransitionId;
use crate::polyhedra::{Constraint, Int, Linear, Part, Points, Polyhedron, Rational, Relation};

pub struct Advisor<'s> {
    graph: &'s Graph<'s>,
    attractor: &'s Attractor,
    /// The valuation, then the budget if there is one.
    point: &'s [Rational],
    fixing: Vec<Constraint>,
}

/// Turns what is said of one node into the terms of a strategy.
struct Translation<'s> {
    arena: &'s Arena<'s>,
    point: &'s [Rational],
    node: &'s Node,
    /// Those of the strategy, which has ripe clocks too.
    timers: &'s [TransitionId],
}

impl Translation<'_> {
    fn dimension(&self, id: TransitionId) -> usize {
        1 + self.timers.partition_point(|&other| other < id)
    }

    fn amount(&self, Amount { form, divisor }: &Amount) -> Amount {
        let first = self.arena.first_timer();
        let mut constant = Rational::from(form.constant().clone());
        let mut terms = Linear::default();
        for term in form.terms() {
            match term.dimension.checked_sub(first) {
                Some(timer) => {
                    terms = terms.plus(
                        self.dimension(self.node.location.timers[timer]),
                        term.coefficient.clone(),
                    )
                }
                None => constant += &self.point[term.dimension] * &term.coefficient,
            }
            if Some(term.dimension) == self.arena.budget() {
                terms = terms.plus(0, -&term.coefficient);
            }
        }
        let divisor = divisor * constant.denom();
        let form = terms * constant.denom() + &Linear::number(constant.numer().clone());
        let common = form.content().gcd(form.constant()).gcd(&divisor);
        Amount {
            form: form.divided(&common),
            divisor: divisor / common,
        }
    }

    fn constraint(&self, Constraint { form, relation }: Constraint) -> Constraint {
        Constraint::new(
            self.amount(&Amount {
                form,
                divisor: Int::one(),
            })
            .form
            .primitive(),
            relation,
        )
    }

    /// On clocks: which of those without an upper bound were ripe when the node was entered.
    fn ripeness(&self) -> Vec<Constraint> {
        let mut conditions = Vec::new();
        for &id in self
            .timers
            .iter()
            .filter(|&&id| self.arena.net.transition(id).upper.is_none())
        {
            let Constraint { form, relation } = self.arena.is_ripe(id, Linear::default());
            let Amount { form, divisor } = self.amount(&Amount {
                form,
                divisor: Int::one(),
            });
            let is_ripe = Constraint::new(form.plus(self.dimension(id), divisor), relation);
            conditions.push(if self.node.location.timers.contains(&id) {
                is_ripe.negated()
            } else {
                is_ripe
            });
        }
        conditions
    }

    fn rule(&self, set: &Polyhedron, action: Action, rank: usize) -> Rule {
        let mut when: Vec<_> = set
            .canonical()
            .into_iter()
            .map(|own| self.constraint(own))
            .collect();
        if self.arena.timing == Timing::Clocks {
            when.extend(self.ripeness());
        }
        when.retain(|own| !own.form.is_constant() || !own.holds_at(&[]));
        Rule { when, action, rank }
    }
}

/// How long each state of `from` waits to be in `until`.
fn delays(from: &Polyhedron, until: &Part, node: &Node, preference: Preference) -> Vec<Selection> {
    let delay = from.dimensions();
    let mut pairs = from
        .clone()
        .resized(delay + 1)
        .cut([&Constraint::new(Linear::variable(delay), Relation::AtLeast)]);
    for Constraint { form, relation } in &until.constraints {
        let slope = node.flow.slope(form);
        pairs.add_constraint(&Constraint::new(
            (form.clone() * slope.denom()).plus(delay, slope.numer().clone()),
            *relation,
        ));
    }
    let mut selections = select(&pairs, delay, preference);
    for selection in &mut selections {
        selection.set = selection.set.clone().resized(delay);
    }
    selections
}

impl<'s> Advisor<'s> {
    /// The controller wins at `point`: a valuation, then a budget if there is one.
    pub fn new(solution: &'s Solution<'s>, point: &'s [Rational]) -> Self {
        let parameters = point
            .iter()
            .enumerate()
            .take(solution.graph.arena.parameters());
        Self {
            graph: &solution.graph,
            attractor: solution.proof(point),
            point,
            fixing: parameters
                .map(|(parameter, value)| Constraint::on(parameter, Relation::Equal, value))
                .collect(),
        }
    }

    /// Each node of a marking with each round whose winning states get rules, in the order of the rounds.
    fn stages(&self, marking: &[u8]) -> Vec<(usize, usize)> {
        let mut stages = Vec::new();
        for &id in self.graph.by_marking.get(marking).into_iter().flatten() {
            if !self.attractor.knows(id)
                || self.attractor.standing(id).winning.is_empty()
                || !self.graph.nodes[id].zone.set.meets(&self.fixing)
            {
                continue;
            }
            match self.graph.arena.aim {
                Aim::Reach => stages.extend(
                    self.attractor.history(id)[1..]
                        .iter()
                        .map(|&(round, _)| (round, id)),
                ),
                Aim::Avoid => stages.push((usize::MAX - 1, id)),
            }
        }
        stages.sort_unstable();
        stages
    }

    fn translation<'t>(&'t self, node: usize, timers: &'t [TransitionId]) -> Translation<'t> {
        Translation {
            arena: &self.graph.arena,
            point: self.point,
            node: &self.graph.nodes[node],
            timers,
        }
    }

    fn add_rules(
        &self,
        chance: Chance,
        terms: &Translation<'_>,
        rank: usize,
        rules: &mut Vec<Rule>,
    ) {
        // To stay safe, a late firing lets time pass.
        let preference = if terms.arena.aim == Aim::Reach {
            Preference::Low
        } else {
            Preference::High
        };
        for Part { set, .. } in chance.from.into_parts(Points::Rational) {
            match (chance.transition, &chance.until) {
                (None, _) => rules.push(terms.rule(&set, Action::Wait, rank)),
                (Some(transition), None) => rules.push(terms.rule(
                    &set,
                    Action::Fire {
                        transition,
                        delay: Amount::zero(),
                    },
                    rank,
                )),
                (Some(transition), Some(until)) => {
                    for Selection { set, value } in delays(&set, until, terms.node, preference) {
                        rules.push(terms.rule(
                            &set,
                            Action::Fire {
                                transition,
                                delay: terms.amount(&value),
                            },
                            rank,
                        ));
                    }
                }
            }
        }
    }

    /// The transition whose delay the rules of a rank count down, if they make their progress so.
    pub fn countdown(&self, rank: usize) -> Option<TransitionId> {
        self.attractor.countdown(rank)
    }

    /// What to do in a marking whose `timers` are given.
    pub fn moves(&self, marking: &[u8], timers: &[TransitionId]) -> Vec<Rule> {
        let mut rules = Vec::new();
        for (round, id) in self.stages(marking) {
            let terms = self.translation(id, timers);
            let standing = |edge: &Edge| self.attractor.standing_for(self.graph, edge, round);
            let first = rules.len();
            for chance in chances(self.graph, terms.node, standing, &self.fixing) {
                self.add_rules(chance, &terms, round, &mut rules);
            }
            if terms.arena.aim == Aim::Reach {
                rules[first..].sort_by_key(|rule| !matches!(&rule.action, Action::Fire { delay, .. } if delay.form.is_zero()));
            }
        }
        rules
    }

    /// On dates: which delays to choose when `newly_enabled` are.
    pub fn plans(
        &self,
        marking: &[u8],
        timers: &[TransitionId],
        newly_enabled: &[TransitionId],
    ) -> Vec<Rule> {
        let mut rules = Vec::new();
        for (round, id) in self.stages(marking) {
            let terms = self.translation(id, timers);
            let new = NewDelays::new(terms.arena, &terms.node.location, |id, _| {
                newly_enabled.contains(&id)
            });
            let winning = &self.attractor.standing_before(id, round + 1).winning;
            let safe = new
                .safe_choices(&terms.node.zone, winning)
                .cut(&self.fixing)
                .into_parts(Points::Rational);
            let mut plans: Vec<_> = safe
                .into_iter()
                .map(|part| (part.set, Vec::new()))
                .collect();
            for (index, &timer) in new.of_controller.iter().enumerate() {
                let transition = terms.node.location.timers[timer - terms.arena.first_timer()];
                for (choices, plan) in std::mem::take(&mut plans) {
                    let mut own = choices.clone();
                    for &later in &new.of_controller[index + 1..] {
                        own.add_line(&Linear::variable(later));
                    }
                    for Selection { set, value } in select(&own, timer, Preference::Low) {
                        let is_chosen = Constraint::new(
                            value.form.clone().plus(timer, -&value.divisor),
                            Relation::Equal,
                        );
                        let mut rest = choices.clone().cut(&set.canonical()).cut([&is_chosen]);
                        rest.add_line(&Linear::variable(timer));
                        plans.push((
                            rest,
                            [plan.clone(), vec![(transition, terms.amount(&value))]].concat(),
                        ));
                    }
                }
            }
            rules.extend(
                plans
                    .into_iter()
                    .map(|(set, plan)| terms.rule(&set, Action::Plan(plan), round)),
            );
        }
        rules
    }
}
