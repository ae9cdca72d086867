//! Makes a case smaller, a step at a time.

use super::code::{Expr, Route, Statement};
use super::net::{Amount, ArcKind, Interval, Owner, Transition};
use super::query::{Case, Formula, Query};

/// What could stand in place of an expression.
fn simpler_expressions(expr: &Expr) -> Vec<Expr> {
    let mut all = match expr {
        Expr::Number(_) => return Vec::new(),
        Expr::Not(inner) => {
            let inside = simpler_expressions(inner).into_iter();
            inside.map(Expr::negated).collect()
        }
        Expr::Spelled(spelling, inner) => {
            let inside = simpler_expressions(inner).into_iter();
            let inside = inside.map(|own| Expr::Spelled(*spelling, Box::new(own)));
            inside.chain([(**inner).clone()]).collect()
        }
        Expr::Binary(operator, left, right) => {
            let (left, right) = (&**left, &**right);
            let mut all = Vec::new();
            for other in simpler_expressions(left) {
                all.push(other.with(*operator, right.clone()));
            }
            for other in simpler_expressions(right) {
                all.push(left.clone().with(*operator, other));
            }
            all.extend([left.clone(), right.clone()]);
            all
        }
        _ => Vec::new(),
    };
    all.extend([Expr::Number(0), Expr::TRUE]);
    all.reverse();
    all
}

/// Each value that is `whole` with one of its `expressions` made simpler.
fn with_simpler_expression<T: Clone>(
    whole: &T,
    expressions: fn(&mut T) -> Vec<&mut Expr>,
) -> Vec<T> {
    let mut all = Vec::new();
    for (index, expr) in expressions(&mut whole.clone()).into_iter().enumerate() {
        for simpler in simpler_expressions(expr) {
            let mut changed = whole.clone();
            *expressions(&mut changed)[index] = simpler;
            all.push(changed);
        }
    }
    all
}

fn simpler_transitions(transition: &Transition) -> Vec<Transition> {
    let changes: [fn(&mut Transition); 15] = [
        |own| own.guard = None,
        |own| own.update.clear(),
        |own| drop(own.update.pop()),
        |own| own.intermediate.clear(),
        |own| own.takes_first = true,
        |own| own.cost = Amount::ZERO,
        |own| own.priority = None,
        |own| own.blocks.clear(),
        |own| own.speed = None,
        |own| own.allow = None,
        |own| own.owner = Owner::Controller,
        |own| own.interval = Interval::closed(Amount::number(1), Amount::number(1)),
        |own| own.interval.lower_is_open = false,
        |own| own.interval.upper_is_open = false,
        |own| {
            for statement in &mut own.update {
                match statement {
                    Statement::Assign(.., route) => *route = Route::Direct,
                    Statement::If(_, inner) => *statement = (**inner).clone(),
                }
            }
        },
    ];
    let mut all = Vec::new();
    for change in changes {
        let mut changed = transition.clone();
        change(&mut changed);
        all.push(changed);
    }
    for place in transition.arcs.iter().map(|arc| arc.place) {
        let mut changed = transition.clone();
        changed.arcs.retain(|arc| arc.place != place);
        // Without an input, an output could fill its place for ever.
        if changed.arcs.is_empty() || changed.arcs(ArcKind::Input).next().is_some() {
            all.push(changed);
        }
    }
    all.retain(|changed| changed != transition);
    all.extend(with_simpler_expression(transition, Transition::expressions));
    all
}

fn simpler_formulas(formula: &Formula) -> Vec<Formula> {
    let mut all = match formula {
        Formula::And(left, right) | Formula::Or(left, right) => {
            vec![(**left).clone(), (**right).clone()]
        }
        Formula::Not(inner) => vec![(**inner).clone()],
        Formula::Possibly(until, Some(_)) => vec![Formula::Possibly(until.clone(), None)],
        _ => Vec::new(),
    };
    let (mut untimed, mut uncounted) = (formula.clone(), formula.clone());
    for until in untimed.untils() {
        until.window = None;
    }
    for until in uncounted.untils() {
        until.steps = None;
    }
    all.extend([untimed, uncounted]);
    all.retain(|other| other != formula);
    all
}

impl Case {
    /// The cases that differ from this one by one step, the largest steps first.
    fn simpler(&self) -> Vec<Self> {
        let mut all = Vec::new();
        let mut add = |change: &dyn Fn(&mut Self)| {
            let mut case = self.clone();
            change(&mut case);
            all.push(case);
        };
        for (index, Transition { number, .. }) in self.net.transitions.iter().enumerate() {
            if !self.query.mentions(*number) {
                add(&|case| {
                    case.net.transitions.remove(index);
                    for other in &mut case.net.transitions {
                        other.blocks.retain(|lower| lower != number);
                    }
                });
            }
        }
        if let Query::Formula(formula) = &self.query {
            for simpler in simpler_formulas(formula) {
                add(&|case| case.query = Query::Formula(simpler.clone()));
            }
        }
        for simpler in with_simpler_expression(&self.query, Query::expressions) {
            add(&|case| case.query = simpler.clone());
        }
        for simpler in with_simpler_expression(&self.net.rate, Amount::expressions) {
            add(&|case| case.net.rate = simpler.clone());
        }
        for (index, transition) in self.net.transitions.iter().enumerate() {
            for simpler in simpler_transitions(transition) {
                add(&|case| case.net.transitions[index] = simpler.clone());
            }
        }
        all
    }

    /// A case that still `fails`, and that no single step makes smaller.
    pub fn shrunk(mut self, fails: impl Fn(&Self) -> bool) -> Self {
        let mut has_shrunk = true;
        while std::mem::take(&mut has_shrunk) {
            let mut next = 0;
            while let Some(candidate) = self.simpler().into_iter().nth(next) {
                if fails(&candidate) {
                    self = candidate;
                    has_shrunk = true;
                } else {
                    next += 1;
                }
            }
        }
        self
    }
}
