//! Draws nets. A net gets a shape, which decides what reductions could apply to it. A few features are
//! then spread thickly over it and some others thinly, so that any two of them meet, in nets that are
//! otherwise plain.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::code::{Cell, ELEMENTS, Expr, FLAGS, Operator, Route, Spelling, Statement, VARIABLES};
use super::net::{Amount, Arc, ArcKind, Format, Interval, LARGEST, Net, Owner, Term, Transition};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    Cycles,
    /// Intervals without an upper bound.
    Idling,
    /// Every interval is one of a few numbers, so that firings coincide.
    Lockstep,
    OpenBounds,
    Priorities,
    Stopwatches,
    SpecialArcs,
    SelfLoops,
    NegativeCosts,
    VaryingCosts,
    /// TINA's priorities. Its format holds none of the features below.
    Blocking,
    Parameters,
    FiringCosts,
    Speeds,
    Allow,
    Intermediate,
    Variables,
    VaryingIntervals,
    Functions,
    References,
    Arrays,
    /// Divisions, indices and increments that are errors in some states, which may not be reachable.
    Hazards,
    Players,
}

impl Feature {
    const IN_TINA: [Self; 9] = [
        Self::Cycles,
        Self::Idling,
        Self::Lockstep,
        Self::OpenBounds,
        Self::Stopwatches,
        Self::SpecialArcs,
        Self::SelfLoops,
        Self::NegativeCosts,
        Self::VaryingCosts,
    ];
    const ONLY_IN_ROMEO: [Self; 13] = [
        Self::Priorities,
        Self::Parameters,
        Self::FiringCosts,
        Self::Speeds,
        Self::Allow,
        Self::Intermediate,
        Self::Variables,
        Self::VaryingIntervals,
        Self::Functions,
        Self::References,
        Self::Arrays,
        Self::Hazards,
        Self::Players,
    ];

    /// The feature without which this one has few places to show.
    fn basis(self) -> Option<Self> {
        match self {
            Self::References | Self::Arrays | Self::Functions => Some(Self::Variables),
            Self::NegativeCosts => Some(Self::VaryingCosts),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// A few tokens that move among a few places.
    Flow,
    /// State machines side by side, which may share place 0.
    Components,
    /// The same, but each keeps its state in a variable.
    Automata,
    /// Three components that are alike.
    Copies,
    /// Jobs that compete for the machines in places 1 and 2. Place 0 counts those that are done.
    Shop,
}

pub struct Generator {
    pub rng: Rng,
    pub shape: Shape,
    /// Each with the chance, in percent, that it shows in any one spot.
    features: Vec<(Feature, u8)>,
    pub parameters: usize,
    pub places: usize,
}

/// The places of each copy, which follow the shared one.
pub const PLACES_OF_A_COPY: usize = 3;
pub const COPIES: usize = 3;

/// The same for another copy than the first.
pub fn in_copy(expr: &mut Expr, copy: usize) {
    expr.visit(&mut |part| {
        if let Expr::Cell(Cell::Place(place @ 1..)) = part {
            *place += copy * PLACES_OF_A_COPY;
        }
    });
}

impl Generator {
    /// With any shape and any features.
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let is_tina = rng.u8(..10) == 0;
        let shape = match rng.u8(..12) {
            0..=2 => Shape::Flow,
            3..=5 => Shape::Shop,
            6 => Shape::Copies,
            7 | 8 if !is_tina => Shape::Automata,
            _ => Shape::Components,
        };
        let mut candidates = Feature::IN_TINA.to_vec();
        if !is_tina {
            candidates.extend(Feature::ONLY_IN_ROMEO);
            // The rule of time has the most corners.
            candidates.extend([Feature::Allow, Feature::Allow, Feature::Priorities]);
        }
        let count = rng.usize(1..=4);
        let mut thick = rng.choose_multiple(candidates.clone(), count);
        thick.extend(thick.clone().into_iter().filter_map(Feature::basis));
        thick.extend(is_tina.then_some(Feature::Blocking));
        let mut generator = Self::with(&mut rng, shape, &thick);
        let share = rng.u8(0..=4);
        for feature in candidates {
            let chance = match feature {
                Feature::Parameters | Feature::Cycles | Feature::Idling => 4,
                Feature::Variables if shape == Shape::Automata => 10,
                Feature::Lockstep => 1,
                _ => share,
            };
            if rng.u8(..10) < chance {
                generator.features.push((feature, 20));
            }
        }
        generator.draw_parameters();
        generator
    }

    /// With these features, each of them thick.
    pub fn with(rng: &mut Rng, shape: Shape, features: &[Feature]) -> Self {
        let mut generator = Self {
            shape,
            features: features.iter().map(|&own| (own, rng.u8(30..=65))).collect(),
            parameters: 0,
            places: 0,
            rng: rng.fork(),
        };
        generator.draw_parameters();
        generator
    }

    fn draw_parameters(&mut self) {
        if self.has(Feature::Parameters) {
            self.parameters = self.rng.usize(1..=2);
        }
    }

    pub fn density(&self, feature: Feature) -> u8 {
        let entry = self.features.iter().find(|(own, _)| *own == feature);
        entry.map_or(0, |&(_, density)| density)
    }

    pub fn has(&self, feature: Feature) -> bool {
        self.density(feature) > 0
    }

    /// Whether the feature shows here.
    pub fn shows(&mut self, feature: Feature) -> bool {
        self.rng.u8(..100) < self.density(feature)
    }

    pub fn one_in(&mut self, count: u8) -> bool {
        self.rng.u8(..count) == 0
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    pub fn amount(&mut self, constants: RangeInclusive<i64>) -> Amount {
        let constant = self.rng.i64(constants);
        if self.parameters == 0 || !self.one_in(3) {
            return Amount::number(constant);
        }
        let coefficient = self.pick(&[1, 1, 1, 2, -1]);
        Amount {
            constant: Expr::Number(if coefficient < 0 {
                LARGEST
            } else {
                constant / 2
            }),
            term: Some(Term {
                coefficient: Expr::Number(coefficient),
                parameter: self.rng.usize(..self.parameters),
            }),
        }
    }

    pub fn interval(&mut self) -> Interval {
        if self.has(Feature::Lockstep) && !self.one_in(8) {
            let delay = Amount::number(self.pick(&[0, 1, 1, 1, 2]));
            return Interval::closed(delay.clone(), delay);
        }
        let lower = self.amount(0..=2);
        let later = |amount: Amount, by: i64| Amount {
            constant: Expr::Number(lower.constant.as_number().unwrap() + by),
            ..amount
        };
        let upper = match self.rng.u8(..9) {
            _ if self.shows(Feature::Idling) && self.one_in(3) => return Interval::ANY,
            _ if self.shows(Feature::Idling) && self.one_in(2) => None,
            0..=3 => return Interval::closed(lower.clone(), lower),
            8 => Some(later(self.amount(0..=0), 1)),
            _ => Some(later(lower.clone(), self.rng.i64(1..=2))),
        };
        Interval {
            lower,
            lower_is_open: self.shows(Feature::OpenBounds),
            upper_is_open: upper.is_some() && self.shows(Feature::OpenBounds),
            upper,
        }
    }

    fn variable(&mut self) -> Cell {
        if self.shows(Feature::Arrays) {
            let mut index = self.pick(&[Expr::Number(1), Expr::Cell(Cell::Variable(0))]);
            if !self.shows(Feature::Hazards) {
                index = index.with_number(Operator::Remainder, ELEMENTS as i64);
            }
            Cell::Element(Box::new(index))
        } else if self.one_in(3) {
            Cell::Flag(self.rng.usize(..FLAGS))
        } else {
            Cell::Variable(self.rng.usize(..2 * VARIABLES - 1) % VARIABLES)
        }
    }

    /// A place or a variable.
    pub fn reading(&mut self) -> Expr {
        if self.has(Feature::Variables) && self.rng.bool() {
            Expr::Cell(self.variable())
        } else {
            Expr::place(self.rng.usize(..self.places))
        }
    }

    /// A comparison that calls no function, as a query may hold it.
    pub fn test(&mut self) -> Expr {
        if self.shows(Feature::Hazards) {
            let divisor = self.reading();
            let quotient = Expr::Number(2).with(Operator::Divide, divisor.clone());
            let test = quotient.with_number(Operator::AtLeast, self.rng.i64(1..=2));
            return match self.rng.u8(..5) {
                0 => test,
                1 | 2 => divisor.with(Operator::And, test),
                _ => divisor.negated().with(Operator::Or, test),
            };
        }
        let (operator, number) = self.pick(&[
            (Operator::AtLeast, 1),
            (Operator::AtLeast, 1),
            (Operator::Equal, 0),
            (Operator::Equal, 1),
            (Operator::NotEqual, 0),
            (Operator::Less, 2),
        ]);
        match self.rng.u8(..16) {
            0 => Expr::Bounded(1),
            1 => (self.reading().with(Operator::Add, self.reading())).with_number(operator, number),
            _ => self.reading().with_number(operator, number),
        }
    }

    fn spelled(&mut self, expr: Expr) -> Expr {
        if !self.shows(Feature::Functions) {
            return expr;
        }
        let spellings = [
            Spelling::Function,
            Spelling::Function,
            Spelling::Loop,
            Spelling::Choice,
        ];
        Expr::Spelled(self.pick(&spellings), Box::new(expr))
    }

    fn condition(&mut self) -> Expr {
        let condition = match self.rng.u8(..12) {
            0 => self.test().with(Operator::Or, self.test()),
            1 => self.test().with(Operator::And, self.test()),
            2 => self.test().negated(),
            3 if self.has(Feature::Functions) => Expr::Bounded(self.rng.i64(0..=1)).negated(),
            _ => self.test(),
        };
        self.spelled(condition)
    }

    fn statement(&mut self) -> Statement {
        let cell = self.variable();
        let values = if matches!(cell, Cell::Flag(_)) { 2 } else { 3 };
        let next = Expr::Cell(cell.clone()).with_number(Operator::Add, 1);
        let value = match self.rng.u8(..6) {
            0 | 1 if values == 2 && self.shows(Feature::Hazards) => next,
            0 | 1 => next.with_number(Operator::Remainder, values),
            2 => self.test(),
            _ => Expr::Number(self.rng.i64(0..=values) % values),
        };
        let assignment = self.assignment(cell, value);
        if self.one_in(5) {
            Statement::If(self.condition(), Box::new(assignment))
        } else {
            assignment
        }
    }

    fn assignment(&mut self, cell: Cell, value: Expr) -> Statement {
        let route = if self.shows(Feature::References) {
            let decoy = self.rng.i64(0..=1);
            self.pick(&[Route::Reference { decoy }, Route::Argument])
        } else if self.shows(Feature::Functions) {
            Route::Procedure
        } else {
            Route::Direct
        };
        Statement::Assign(cell, self.spelled(value), route)
    }

    fn price(&mut self, most: i64) -> i64 {
        let least = if self.shows(Feature::NegativeCosts) {
            -most
        } else {
            0
        };
        self.rng.i64(least..=least + most)
    }

    fn firing_cost(&mut self) -> Amount {
        let price = self.price(3);
        let mut cost = self.amount(price..=price);
        if self.shows(Feature::VaryingCosts) {
            for part in cost.expressions() {
                let factor = if self.has(Feature::NegativeCosts) && self.rng.bool() {
                    self.reading().with(Operator::Subtract, self.reading())
                } else {
                    self.reading()
                };
                *part = part.clone().with(Operator::Multiply, self.spelled(factor));
            }
        }
        cost
    }

    fn add_arcs(&mut self, transition: &mut Transition) {
        let mut kinds = Vec::new();
        if self.shows(Feature::SpecialArcs) {
            kinds.push(self.pick(&[ArcKind::Read, ArcKind::Inhibitor, ArcKind::Flush]));
        }
        if self.shows(Feature::Stopwatches) {
            kinds.push(ArcKind::TimedInhibitor);
        }
        if self.shows(Feature::SelfLoops) {
            kinds.push(ArcKind::Input);
        }
        for kind in kinds {
            let is_shared = kind == ArcKind::Input && self.shape != Shape::Shop && self.rng.bool();
            let place = if is_shared {
                0
            } else {
                self.rng.usize(..self.places)
            };
            if transition.arcs.iter().any(|arc| arc.place == place) {
                continue;
            }
            transition.arcs.push(Arc::new(kind, place));
            if kind == ArcKind::Input {
                transition.arcs.push(Arc::new(ArcKind::Output, place));
            }
        }
    }

    fn decorate(&mut self, transition: &mut Transition) {
        self.add_arcs(transition);
        if self.shows(Feature::Variables) && self.rng.bool() {
            let parts = transition
                .guard
                .take()
                .into_iter()
                .chain([self.condition()]);
            transition.guard = Expr::joined(Operator::And, parts);
        }
        while transition.update.len() < 2 && self.shows(Feature::Variables) {
            transition.update.push(self.statement());
        }
        if self.shows(Feature::Intermediate) {
            if self.has(Feature::Variables) && self.rng.bool() {
                transition.intermediate.push(self.statement());
            } else {
                transition.takes_first = false;
            }
        }
        if self.shows(Feature::FiringCosts) {
            transition.cost = self.firing_cost();
        }
        if self.shows(Feature::Priorities) || self.shows(Feature::Priorities) {
            let level = Expr::Number(self.rng.i64(1..=3));
            transition.priority = Some(if self.one_in(6) {
                level.with(Operator::Add, self.reading())
            } else {
                level
            });
        }
        if self.shows(Feature::Speeds) {
            transition.speed = Some(match self.rng.u8(..3) {
                0 => Expr::Number(self.rng.i64(2..=3)),
                1 => self.condition().with_number(Operator::Add, 1),
                _ => self.condition(),
            });
        }
        if self.shows(Feature::Allow) {
            transition.allow = Some(if self.one_in(4) {
                Expr::Number(0)
            } else {
                self.condition()
            });
        }
        if self.shows(Feature::VaryingIntervals) {
            self.vary(&mut transition.interval);
        }
        if self.has(Feature::Players) && self.rng.bool() {
            transition.owner = Owner::Environment {
                avoidable: self.one_in(4),
                ineluctable: self.one_in(4),
            };
        }
    }

    /// Moves the interval, or its upper bound, in some states. It is then never empty.
    fn vary(&mut self, interval: &mut Interval) {
        let (lower, width) = (self.rng.i64(0..=1), self.rng.i64(0..=2));
        let shift = self.reading().with_number(Operator::AtLeast, 1);
        let shifted = |constant: i64| Amount {
            constant: shift.clone().with_number(Operator::Add, constant),
            term: None,
        };
        *interval = match self.rng.u8(..4) {
            0 => Interval::closed(Amount::number(lower), shifted(lower + width)),
            1 => Interval {
                lower: shifted(lower),
                ..Interval::ANY
            },
            _ => Interval::closed(shifted(lower), shifted(lower + width)),
        };
    }

    fn step(&mut self, from: usize, to: usize) -> Transition {
        Transition::step(from, to, self.interval())
    }

    fn flow(&mut self) -> (Vec<i64>, Vec<Transition>) {
        let has_cycles = self.has(Feature::Cycles);
        let markings = [[1, 1, 0, 0, 0], [2, 0, 0, 0, 0], [1, 1, 1, 0, 0]];
        let marking = self.pick(&markings).to_vec();
        let mut transitions = Vec::new();
        for index in 0..self.rng.usize(3..=5) {
            let from = if index < 2 {
                index
            } else {
                self.rng.usize(..4 + usize::from(has_cycles))
            };
            let to = self.rng.usize(if has_cycles { 0 } else { from + 1 }..5);
            let mut transition = self.step(from, to);
            transition.arcs[0].weight += i64::from(self.one_in(12));
            transitions.push(transition);
        }
        (marking, transitions)
    }

    /// A token that moves among `count` places from `first` on.
    fn state_machine(&mut self, first: usize, count: usize) -> Vec<Transition> {
        let last = first + count - 1;
        let mut transitions: Vec<_> = (first..last).map(|at| self.step(at, at + 1)).collect();
        if self.has(Feature::Cycles) && !self.one_in(3) {
            let back = self.rng.usize(first..=last);
            transitions.push(self.step(last, back));
        } else if self.one_in(3) {
            transitions.push(self.step(first, last));
        }
        if count == 3 && self.one_in(3) {
            transitions[0].arcs.push(Arc::new(ArcKind::Input, 0));
            transitions[1].arcs.push(Arc::new(ArcKind::Output, 0));
        }
        transitions
    }

    fn components(&mut self, sizes: &[usize]) -> (Vec<i64>, Vec<Transition>) {
        let mut marking = vec![1];
        let mut transitions = Vec::new();
        for &size in sizes {
            transitions.extend(self.state_machine(marking.len(), size));
            marking.extend((0..size).map(|index| i64::from(index == 0)));
        }
        (marking, transitions)
    }

    /// The places are there for the features to use.
    fn automata(&mut self) -> (Vec<i64>, Vec<Transition>) {
        self.places = 3;
        let mut transitions = Vec::new();
        for cell in (0..VARIABLES).map(Cell::Variable) {
            for from in [0, 1, 0].into_iter().take(self.rng.usize(1..=3)) {
                let least = if self.has(Feature::Cycles) {
                    0
                } else {
                    from + 1
                };
                let to = Expr::Number(self.rng.i64(least..=2));
                transitions.push(Transition {
                    arcs: Vec::new(),
                    guard: Some(Expr::Cell(cell.clone()).with_number(Operator::Equal, from)),
                    update: vec![self.assignment(cell.clone(), to)],
                    ..self.step(0, 0)
                });
            }
        }
        (vec![1, 1, 0], transitions)
    }

    fn shop(&mut self) -> (Vec<i64>, Vec<Transition>) {
        let mut marking = vec![0, 1, 1 + i64::from(self.one_in(6))];
        let mut transitions = Vec::new();
        for job in 0..self.rng.usize(2..=3) {
            let operations = if job == 2 { 1 } else { self.rng.usize(1..=2) };
            for operation in 0..operations {
                let machine = self.rng.usize(1..=2);
                let (ready, running) = (marking.len(), marking.len() + 1);
                let lots = 1 + i64::from(job == 2 && self.rng.bool());
                marking.extend([if operation == 0 { lots } else { 0 }, 0]);
                let is_last = operation + 1 == operations;
                let mut start = self.step(ready, running);
                if !self.one_in(8) {
                    start.interval = Interval::ANY;
                }
                start.arcs.push(Arc::new(ArcKind::Input, machine));
                let mut end = self.step(running, if is_last { 0 } else { running + 1 });
                end.arcs.push(Arc::new(ArcKind::Output, machine));
                transitions.extend([start, end]);
            }
        }
        (marking, transitions)
    }

    /// Over the places that there are so far.
    fn rate_terms(&mut self) -> Vec<Expr> {
        let mut terms = Vec::new();
        for _ in 0..3 {
            if !self.shows(Feature::VaryingCosts) {
                continue;
            }
            let price = Expr::Number(self.price(2));
            let mut term = self.spelled(price).with(Operator::Multiply, self.reading());
            if self.one_in(5) {
                let factor = self.test();
                term = term.with(Operator::Multiply, self.spelled(factor));
            }
            terms.push(term);
        }
        terms
    }

    fn add_copies(net: &mut Net, terms: &mut Vec<Expr>) {
        let (transitions, first_terms) = (net.transitions.clone(), terms.clone());
        for copy in 1..COPIES {
            net.marking.extend_from_within(1..=PLACES_OF_A_COPY);
            for mut transition in transitions.clone() {
                for arc in transition.arcs.iter_mut().filter(|arc| arc.place > 0) {
                    arc.place += copy * PLACES_OF_A_COPY;
                }
                let Interval { lower, upper, .. } = &mut transition.interval;
                for bound in upper.iter_mut().chain([lower]) {
                    in_copy(&mut bound.constant, copy);
                }
                for expr in transition.expressions() {
                    in_copy(expr, copy);
                }
                net.transitions.push(transition);
            }
            for mut term in first_terms.clone() {
                in_copy(&mut term, copy);
                terms.push(term);
            }
        }
    }

    /// Relates some transitions, each to ones after it in a random order, so that there is no cycle.
    fn add_blocking(&mut self, net: &mut Net) {
        let mut order: Vec<usize> = (0..net.transitions.len()).collect();
        self.rng.shuffle(&mut order);
        for (rank, &higher) in order.iter().enumerate() {
            for &lower in &order[rank + 1..] {
                if self.shows(Feature::Blocking) && self.rng.bool() {
                    net.transitions[higher].blocks.push(lower);
                }
            }
        }
    }

    fn format(&mut self, net: &Net) -> Format {
        let has_real_arcs = |own: &Transition| {
            own.takes_first && own.intermediate.is_empty() && own.allow.is_none()
        };
        if self.has(Feature::Blocking) {
            Format::Tina
        } else if net.marking.iter().all(|&tokens| tokens <= 1) && self.shows(Feature::Hazards) {
            Format::Cts("bool")
        } else if net.transitions.iter().all(has_real_arcs) && self.one_in(3) {
            Format::Xml
        } else {
            Format::Cts(self.pick(&["place", "int"]))
        }
    }

    pub fn net(&mut self) -> Net {
        let (marking, mut transitions) = match self.shape {
            Shape::Flow => self.flow(),
            Shape::Shop => self.shop(),
            Shape::Automata => self.automata(),
            Shape::Copies => self.components(&[PLACES_OF_A_COPY]),
            Shape::Components => {
                let sizes = self.pick(&[&[2, 2][..], &[3, 2], &[3, 3], &[2, 2, 2], &[1, 2, 3]]);
                self.components(sizes)
            }
        };
        self.places = marking.len();
        for transition in &mut transitions {
            self.decorate(transition);
        }
        let mut terms = self.rate_terms();
        let mut net = Net {
            format: Format::Xml,
            marking,
            transitions,
            parameters: self.parameters,
            rate: Amount::ZERO,
        };
        if self.shape == Shape::Copies {
            Self::add_copies(&mut net, &mut terms);
        }
        terms.push(Expr::Number(self.price(1) + i64::from(self.rng.bool())));
        net.rate.constant = Expr::joined(Operator::Add, terms).unwrap();
        for (number, transition) in net.transitions.iter_mut().enumerate() {
            transition.number = number;
        }
        self.add_blocking(&mut net);
        net.format = self.format(&net);
        net
    }
}
