//! Draws a query of any kind about a net.

use super::code::{Cell, Expr, Operator};
use super::generator::{COPIES, Feature, Generator, Shape, in_copy};
use super::net::{Amount, Interval, Net, Owner, Term};
use super::query::{Case, CostBound, Formula, Game, Gauge, Measure, Query, Sense, Until};
use crate::reference::{Finding, Ratio, Search};

/// The negation of a condition, pushed through its connectives.
fn opposite(condition: Expr) -> Expr {
    match condition {
        Expr::Binary(Operator::And, a, b) => opposite(*a).with(Operator::Or, opposite(*b)),
        Expr::Binary(Operator::Or, a, b) => opposite(*a).with(Operator::And, opposite(*b)),
        Expr::Binary(Operator::AtLeast, a, b) => a.with(Operator::Less, *b),
        Expr::Binary(Operator::Equal, a, b) => a.with(Operator::NotEqual, *b),
        other => other.negated(),
    }
}

impl Generator {
    fn atom(&mut self, net: &Net) -> Expr {
        match self.rng.u8(..20) {
            0 => Expr::Deadlock,
            1 if !net.transitions.is_empty() => Expr::Fired(self.pick(&net.transitions).number),
            _ => self.test(),
        }
    }

    /// Treats all copies alike, most of the time.
    fn state_formula(&mut self, net: &Net) -> Expr {
        let operator = self.pick(&[Operator::And, Operator::Or]);
        let count = self.pick(&[1, 1, 1, 2, 2, 3]);
        let mut parts: Vec<_> = (0..count).map(|_| self.atom(net)).collect();
        if self.shape == Shape::Copies && !self.one_in(5) {
            parts = vec![self.test(); COPIES];
            for (copy, part) in parts.iter_mut().enumerate() {
                in_copy(part, copy);
            }
        }
        let formula = Expr::joined(operator, parts).unwrap();
        if self.one_in(6) {
            formula.negated()
        } else {
            formula
        }
    }

    /// One that the net is likely to reach, after some firings.
    fn likely_goal(&mut self, net: &Net) -> Expr {
        if self.shape == Shape::Shop && !self.one_in(4) {
            let jobs = net.marking[3..].iter().sum::<i64>() - i64::from(self.one_in(5));
            let operator = self.pick(&[Operator::AtLeast, Operator::Equal]);
            return Expr::place(0).with_number(operator, jobs);
        }
        if self.shape == Shape::Automata && !self.one_in(3) {
            let state = |index, value| {
                Expr::Cell(Cell::Variable(index)).with_number(Operator::Equal, value)
            };
            let [first, second] = [0, 1].map(|index| state(index, self.rng.i64(1..=2)));
            return match self.rng.u8(..4) {
                0 => first.with(Operator::And, second),
                1 => first.with(Operator::Or, second),
                _ => second,
            };
        }
        if matches!(self.shape, Shape::Copies | Shape::Automata) || self.rng.bool() {
            return self.state_formula(net);
        }
        let empty: Vec<usize> = (0..self.places)
            .filter(|&place| net.marking[place] == 0)
            .collect();
        let marked = Expr::place(self.pick(&empty)).with_number(Operator::AtLeast, 1);
        match self.rng.u8(..4) {
            0 => marked.with(Operator::And, self.atom(net)),
            1 => {
                let other = Expr::place(self.pick(&empty));
                marked.with(Operator::Or, other.with_number(Operator::Equal, 1))
            }
            _ => marked,
        }
    }

    /// Most of the time, one that does not hold at first, and that some run reaches.
    fn goal(&mut self, net: &Net) -> Expr {
        let valuation = vec![Ratio::from(1); net.parameters];
        let is_found = |until| Search::Reach(until, None).run(net, &valuation) == Finding::Found;
        let mut goal = self.likely_goal(net);
        for _ in 0..self.pick(&[0, 3, 3, 3, 3, 3]) {
            let [at_first, later] = [Expr::Number(0), Expr::TRUE]
                .map(|hold| is_found(Until::plain(hold, goal.clone())));
            if later && !at_first {
                break;
            }
            goal = self.likely_goal(net);
        }
        goal
    }

    fn until(&mut self, net: &Net) -> Until {
        let hold = if self.one_in(4) {
            self.goal(net).negated()
        } else {
            Expr::TRUE
        };
        Until::plain(hold, self.goal(net))
    }

    fn window(&mut self) -> Interval {
        let mut window = self.interval();
        if self.rng.bool() {
            let first = self.pick(&[0, 0, 1, 2]);
            window = Interval::closed(Amount::number(first), self.amount(first + 1..=first + 6));
        }
        let has_width = window.upper.as_ref() != Some(&window.lower);
        window.lower_is_open |= has_width && self.one_in(4);
        window.upper_is_open |= has_width && window.upper.is_some() && self.one_in(6);
        window
    }

    fn scoped(&mut self, net: &Net) -> Until {
        Until {
            window: self.rng.bool().then(|| self.window()),
            steps: self.one_in(8).then(|| self.rng.i64(0..=3)),
            ..self.until(net)
        }
    }

    fn cost_bound(&mut self, sense: Sense) -> CostBound {
        let least = if self.has(Feature::NegativeCosts) {
            -5
        } else {
            0
        };
        CostBound {
            sense,
            amount: self.amount(least..=least + 10),
            is_strict: self.rng.bool(),
        }
    }

    /// `A hold U goal`, or `EG`, or a response.
    fn liveness(&mut self, net: &Net) -> Formula {
        let until = self.scoped(net);
        let without_hold = |goal| Until {
            hold: Expr::TRUE,
            goal,
            ..until.clone()
        };
        match self.rng.u8(..6) {
            0 => {
                Formula::Inevitably(without_hold(opposite(until.goal.clone()).negated())).negated()
            }
            1 | 2 => Formula::LeadsTo(self.state_formula(net), without_hold(until.goal.clone())),
            _ => Formula::Inevitably(until),
        }
    }

    fn temporal(&mut self, net: &Net) -> Formula {
        match self.rng.u8(..12) {
            0 | 1 => Formula::Possibly(self.scoped(net), None),
            2 | 3 => {
                let mut until = self.scoped(net);
                until.hold = Expr::TRUE;
                // The safe states, as a user would spell them.
                until.goal = opposite(until.goal).negated();
                Formula::Possibly(until, None).negated()
            }
            4..=8 => self.liveness(net),
            9 | 10 => Formula::Possibly(self.scoped(net), Some(self.cost_bound(Sense::Least))),
            _ => Formula::Possibly(self.until(net), Some(self.cost_bound(Sense::Greatest))),
        }
    }

    fn formula(&mut self, net: &Net) -> Formula {
        let first = self.temporal(net);
        match self.rng.u8(..12) {
            0 => Formula::And(Box::new(first), Box::new(self.temporal(net))),
            1 => Formula::Or(Box::new(first), Box::new(self.temporal(net))),
            _ => first,
        }
    }

    fn extremum(&mut self, net: &Net) -> Measure {
        let reads_timer = net.transitions.iter().all(|own| own.interval.is_fixed());
        let number = self.pick(&net.transitions).number;
        let gauge = match self.rng.u8(..4) {
            0 if reads_timer => Gauge::Delay(number),
            1 if reads_timer => Gauge::Clock(number),
            _ => {
                let operator = self.pick(&[Operator::Add, Operator::Subtract]);
                Gauge::Value(self.reading().with(operator, self.reading()))
            }
        };
        let Until { hold, goal, .. } = self.until(net);
        let has_ceiling = matches!(gauge, Gauge::Value(_)) && self.one_in(3);
        Measure::State {
            gauge,
            when: if self.one_in(3) { Expr::TRUE } else { goal },
            hold,
            ceiling: has_ceiling.then(|| self.rng.i64(0..8)),
        }
    }

    /// Also fits the net to one of the three games.
    fn game(&mut self, net: &mut Net) -> Game {
        let (is_untimed, is_one_sided) = (self.one_in(8), self.one_in(6));
        let has_deadlines = self.rng.bool();
        let is_priced = self.one_in(3);
        if !is_priced {
            net.rate = Amount::ZERO;
        }
        for transition in &mut net.transitions {
            let interval = &mut transition.interval;
            if is_untimed || !interval.is_fixed() {
                *interval = Interval::ANY;
            } else if has_deadlines && interval.upper.is_none() {
                interval.upper = Some(Amount {
                    constant: Expr::Number(interval.lower.constant.as_number().unwrap() + 2),
                    ..interval.lower.clone()
                });
            }
            if !is_priced {
                transition.cost = Amount::ZERO;
            }
            if !self.has(Feature::Blocking) && (is_one_sided || self.one_in(4)) {
                transition.owner = Owner::Environment {
                    avoidable: false,
                    ineluctable: self.one_in(4),
                };
            }
        }
        let is_safety = self.one_in(3);
        let Until { hold, goal, .. } = self.until(net);
        Game {
            is_safety,
            hold: if is_safety { Expr::TRUE } else { hold },
            target: goal,
            asks_for_clocks: self.one_in(3),
        }
    }

    fn query(&mut self, net: &mut Net) -> Query {
        let sense = self.pick(&[Sense::Least, Sense::Greatest]);
        if self.shows(Feature::Allow) {
            return Query::Formula(self.liveness(net));
        }
        let is_about_costs = self.shape == Shape::Shop || self.shows(Feature::NegativeCosts);
        match self.rng.u8(..if is_about_costs { 32 } else { 19 }) {
            0..=7 => Query::Formula(self.formula(net)),
            8..=10 => Query::Game(self.game(net)),
            11 | 12 => Query::Optimum(sense, self.extremum(net)),
            13 => {
                let until = Until::plain(Expr::TRUE, self.goal(net));
                Query::Optimum(Sense::Greatest, Measure::Cost(until))
            }
            14 | 15 => {
                let (trigger, response) = (self.state_formula(net), self.goal(net));
                Query::Optimum(Sense::Greatest, Measure::Delay { trigger, response })
            }
            _ => Query::Optimum(Sense::Least, Measure::Cost(self.until(net))),
        }
    }

    pub fn case(&mut self) -> Case {
        let mut net = self.net();
        let query = self.query(&mut net);
        let is_integer = self.parameters > 0 && self.one_in(3);
        // A parameter in the rate needs integers.
        if is_integer && net.has_costs() && self.one_in(4) {
            net.rate.term = Some(Term {
                coefficient: self.reading(),
                parameter: 0,
            });
        }
        Case {
            net,
            query,
            is_integer,
            seed: self.rng.u64(..),
        }
    }
}
