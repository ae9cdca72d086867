//! The interval that a coordinate covers, and the choice of a plain number in it.

use num_traits::One;

use super::{Constraint, Int, Linear, Rational, Relation};

/// A finite end of an [`Extent`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct End {
    pub value: Rational,
    pub open: bool,
}

/// A non-empty interval; a missing end is infinite.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Extent {
    pub lower: Option<End>,
    pub upper: Option<End>,
}

impl Extent {
    pub fn contains(&self, value: &Rational) -> bool {
        self.lower
            .as_ref()
            .is_none_or(|end| *value > end.value || (*value == end.value && !end.open))
            && self
                .upper
                .as_ref()
                .is_none_or(|end| *value < end.value || (*value == end.value && !end.open))
    }

    /// That a coordinate lies in it.
    pub fn constraints(&self, dimension: usize) -> Vec<Constraint> {
        let beyond = |end: &End| Linear::variable(dimension).beyond(&end.value);
        let lower = self
            .lower
            .iter()
            .map(|end| Constraint::new(beyond(end), Relation::inequality(end.open)));
        let upper = self
            .upper
            .iter()
            .map(|end| Constraint::new(-beyond(end), Relation::inequality(end.open)));
        lower.chain(upper).collect()
    }

    /// Takes in `next`, which starts no earlier, unless they are more than `gap` apart or both lack
    /// the point where they meet. Gives whether it has.
    pub(super) fn absorb(&mut self, next: &Self, gap: &Rational) -> bool {
        let Some(end) = &self.upper else {
            return true;
        };
        let is_apart = next.lower.as_ref().is_some_and(|start| {
            let distance = &start.value - &end.value;
            distance > *gap || (distance == *gap && start.open && end.open)
        });
        let reach = |end: &End| (end.value.clone(), !end.open);
        if !is_apart
            && next
                .upper
                .as_ref()
                .is_none_or(|own| reach(own) > reach(end))
        {
            self.upper.clone_from(&next.upper);
        }
        !is_apart
    }

    /// The length, if it is finite.
    pub fn width(&self) -> Option<Rational> {
        Some(&self.upper.as_ref()?.value - &self.lower.as_ref()?.value)
    }

    /// The only value, if there is just one.
    pub fn single(&self) -> Option<&Rational> {
        match &self.lower {
            Some(end) if self.lower == self.upper => Some(&end.value),
            _ => None,
        }
    }

    /// The least value if there is one, else a plain value near the lower end.
    pub fn low(&self) -> Rational {
        match &self.lower {
            Some(End { value, open: false }) => value.clone(),
            Some(End { value, open: true }) => {
                let mut scale = Int::one();
                loop {
                    let candidate = ((value * &scale).floor() + Int::one()) / &scale;
                    if self.contains(&candidate) {
                        return candidate;
                    }
                    scale *= 2;
                }
            }
            None => self.plain(),
        }
    }

    /// A value that is easy to read: an integer if there is one, the greatest of a bounded interval.
    pub fn plain(&self) -> Rational {
        let integer = match (&self.lower, &self.upper) {
            (_, Some(End { value, open })) => {
                if *open {
                    value.ceil() - Int::one()
                } else {
                    value.floor()
                }
            }
            (Some(End { value, open }), None) => {
                if *open {
                    value.floor() + Int::one()
                } else {
                    value.ceil()
                }
            }
            (None, None) => Rational::default(),
        };
        if self.contains(&integer) {
            integer
        } else {
            self.low()
        }
    }
}
