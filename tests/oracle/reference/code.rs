//! The discrete part of a state, and how code and firings change it.

use crate::random::code::{Cell, ELEMENTS, Expr, FLAGS, Operator, Statement, VARIABLES};
use crate::random::net::{ArcKind, Format, Net, Transition};

/// An error of the model.
#[derive(Clone, Copy, Debug)]
pub struct ModelError;

pub type Outcome<T> = Result<T, ModelError>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Marking {
    /// The variables, the flags, the array, and then the places.
    values: Vec<i64>,
    /// The number of the last transition to fire, if the query asks for it.
    pub last: Option<usize>,
}

const FIRST_PLACE: usize = VARIABLES + FLAGS + ELEMENTS;

impl Marking {
    pub fn initial(net: &Net) -> Self {
        Self {
            values: [&[0; FIRST_PLACE], net.marking.as_slice()].concat(),
            last: None,
        }
    }

    fn tokens(&self, place: usize) -> i64 {
        self.values[FIRST_PLACE + place]
    }

    fn address(&self, net: &Net, cell: &Cell) -> Outcome<usize> {
        Ok(match cell {
            Cell::Variable(index) => *index,
            Cell::Flag(index) => VARIABLES + index,
            Cell::Place(index) => FIRST_PLACE + index,
            Cell::Element(index) => {
                let index = usize::try_from(self.value(net, index)?).ok();
                VARIABLES + FLAGS + index.filter(|&own| own < ELEMENTS).ok_or(ModelError)?
            }
        })
    }

    pub fn holds(&self, net: &Net, condition: &Expr) -> Outcome<bool> {
        Ok(self.value(net, condition)? != 0)
    }

    pub fn value(&self, net: &Net, expr: &Expr) -> Outcome<i64> {
        Ok(match expr {
            Expr::Number(value) => *value,
            Expr::Cell(cell) => self.values[self.address(net, cell)?],
            Expr::Not(inner) => i64::from(!self.holds(net, inner)?),
            Expr::Spelled(_, inner) => self.value(net, inner)?,
            Expr::Bounded(limit) => i64::from(self.values.iter().all(|value| value <= limit)),
            Expr::Fired(number) => i64::from(self.last == Some(*number)),
            Expr::Deadlock => {
                let mut is_dead = true;
                for transition in &net.transitions {
                    is_dead &= !self.enables(net, transition)?;
                }
                i64::from(is_dead)
            }
            Expr::Binary(operator, left, right) => {
                let left = self.value(net, left)?;
                let right = || self.value(net, right);
                match operator {
                    Operator::Add => left + right()?,
                    Operator::Subtract => left - right()?,
                    Operator::Multiply => left * right()?,
                    Operator::Divide => left.checked_div(right()?).ok_or(ModelError)?,
                    Operator::Remainder => left.checked_rem(right()?).ok_or(ModelError)?,
                    Operator::Equal => i64::from(left == right()?),
                    Operator::NotEqual => i64::from(left != right()?),
                    Operator::Less => i64::from(left < right()?),
                    Operator::AtLeast => i64::from(left >= right()?),
                    Operator::And => i64::from(left != 0 && right()? != 0),
                    Operator::Or => i64::from(left != 0 || right()? != 0),
                }
            }
        })
    }

    fn run(&mut self, net: &Net, statement: &Statement) -> Outcome<()> {
        match statement {
            Statement::If(condition, inner) if self.holds(net, condition)? => self.run(net, inner),
            Statement::If(..) => Ok(()),
            Statement::Assign(cell, value, _) => {
                let (address, value) = (self.address(net, cell)?, self.value(net, value)?);
                if matches!(cell, Cell::Flag(_)) && !(0..=1).contains(&value) {
                    return Err(ModelError);
                }
                self.values[address] = value;
                Ok(())
            }
        }
    }

    pub fn enables(&self, net: &Net, transition: &Transition) -> Outcome<bool> {
        let has_tokens = transition.arcs.iter().all(|arc| match arc.kind {
            ArcKind::Input | ArcKind::Read => self.tokens(arc.place) >= arc.weight,
            ArcKind::Inhibitor => self.tokens(arc.place) < arc.weight,
            _ => true,
        });
        match &transition.guard {
            Some(guard) if has_tokens => self.holds(net, guard),
            _ => Ok(has_tokens),
        }
    }

    pub fn speed(&self, net: &Net, transition: &Transition) -> Outcome<i64> {
        let speed = self.value(net, transition.speed.as_ref().unwrap_or(&Expr::TRUE))?;
        let mut inhibitors = transition.arcs(ArcKind::TimedInhibitor);
        match inhibitors.any(|arc| self.tokens(arc.place) >= arc.weight) {
            true => Ok(0),
            false if speed < 0 => Err(ModelError),
            false => Ok(speed),
        }
    }

    fn without_inputs(&self, transition: &Transition) -> Self {
        let mut marking = self.clone();
        for arc in transition.arcs(ArcKind::Input) {
            marking.values[FIRST_PLACE + arc.place] -= arc.weight;
        }
        for arc in transition.arcs(ArcKind::Flush) {
            marking.values[FIRST_PLACE + arc.place] = 0;
        }
        marking
    }

    pub fn intermediate(&self, net: &Net, transition: &Transition) -> Outcome<Self> {
        let mut marking = if transition.takes_first {
            self.without_inputs(transition)
        } else {
            self.clone()
        };
        for statement in &transition.intermediate {
            marking.run(net, statement)?;
        }
        Ok(marking)
    }

    pub fn after(&self, net: &Net, transition: &Transition) -> Outcome<Self> {
        let mut marking = self.without_inputs(transition);
        for arc in transition.arcs(ArcKind::Output) {
            marking.values[FIRST_PLACE + arc.place] += arc.weight;
            if net.format == Format::Cts("bool") && marking.tokens(arc.place) > 1 {
                return Err(ModelError);
            }
        }
        for statement in &transition.update {
            marking.run(net, statement)?;
        }
        Ok(marking)
    }
}
