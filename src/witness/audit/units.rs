//! Puts a rule in a user's terms. On dates a timer holds what its clock has still to run, whereas a
//! user reads a delay as time.

use num_integer::Integer;

use crate::net::TransitionId;
use crate::polyhedra::{Constraint, Int, Linear};
use crate::search::games::{Action, Amount, Rule};

pub struct Units<'a> {
    pub timers: &'a [TransitionId],
    /// For each timer, how much it counts in one unit of time.
    pub speeds: Vec<i64>,
}

impl Units<'_> {
    /// The same form over times. Dimension 0 is the cost.
    fn form(&self, form: &Linear) -> Linear {
        let speed = |dimension: usize| dimension.checked_sub(1).map_or(1, |at| self.speeds[at]);
        let terms = form.terms().iter();
        let terms = terms.map(|term| (term.dimension, &term.coefficient * speed(term.dimension)));
        Linear::new(terms, form.constant().clone())
    }

    /// The time that the timer of a transition takes to count `amount`.
    fn delay(&self, id: TransitionId, amount: &Amount) -> Amount {
        let speed = self
            .timers
            .binary_search(&id)
            .map_or(1, |at| self.speeds[at]);
        let (form, divisor) = (self.form(&amount.form), &amount.divisor * Int::from(speed));
        let common = form.content().gcd(form.constant()).gcd(&divisor);
        Amount {
            form: form.divided(&common),
            divisor: divisor / common,
        }
    }

    pub fn rule(&self, rule: &Rule, name: impl Fn(&TransitionId) -> String) -> Rule<String> {
        let action = match &rule.action {
            Action::Fire { transition, delay } => Action::Fire {
                transition: name(transition),
                delay: delay.clone(),
            },
            Action::Wait => Action::Wait,
            Action::Plan(plan) => Action::Plan(
                plan.iter()
                    .map(|(id, amount)| (name(id), self.delay(*id, amount)))
                    .collect(),
            ),
        };
        let in_time =
            |own: &Constraint| Constraint::new(self.form(&own.form).primitive(), own.relation);
        Rule {
            when: rule.when.iter().map(in_time).collect(),
            action,
            rank: rule.rank,
        }
    }
}
