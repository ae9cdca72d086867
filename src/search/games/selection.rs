//! Chooses a value for one dimension of a polyhedron, as a piecewise-linear function of the others.

use num_traits::{Signed, Zero};

use super::strategy::Amount;
use crate::polyhedra::{Constraint, Int, Linear, Polyhedron, Relation};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Preference {
    Low,
    High,
}

/// A bound on the dimension.
struct Limit {
    value: Amount,
    is_open: bool,
}

/// The points of the set, with the dimension free, at which `value` is a right choice.
pub struct Selection {
    pub set: Polyhedron,
    pub value: Amount,
}

/// Where `own` is the tightest of `limits`, which are lower ones if `sign` is 1, and upper ones if it is -1.
fn is_tightest(own: &Limit, limits: &[Limit], sign: i32) -> Vec<Constraint> {
    let beats = |other: &Limit| {
        let excess = own.value.excess(&other.value) * &Int::from(sign);
        Constraint::new(excess, Relation::inequality(other.is_open && !own.is_open))
    };
    limits.iter().map(beats).collect()
}

fn halfway(a: &Amount, b: &Amount) -> Amount {
    Amount {
        form: a.form.clone() * &b.divisor + &(b.form.clone() * &a.divisor),
        divisor: &a.divisor * &b.divisor * 2,
    }
}

/// The preferred end if it is closed, and otherwise a value at most 1 from it. The dimension has a
/// lower bound, which serves too where it has no upper one.
pub fn select(set: &Polyhedron, dimension: usize, preference: Preference) -> Vec<Selection> {
    let mut lower = Vec::new();
    let mut upper = Vec::new();
    for half in set.canonical().iter().flat_map(Constraint::halves) {
        let weight = half.form.coefficient(dimension);
        if !weight.is_zero() {
            let rest = half.form.clone().plus(dimension, -&weight);
            let (limits, form) = if weight.is_positive() {
                (&mut lower, -rest)
            } else {
                (&mut upper, rest)
            };
            limits.push(Limit {
                value: Amount {
                    form,
                    divisor: weight.abs(),
                },
                is_open: half.is_strict(),
            });
        }
    }
    let (near, mut far, sign) = match preference {
        Preference::High if !upper.is_empty() => (upper, lower, -1),
        _ => (lower, upper, 1),
    };
    let mut others = set.clone();
    others.add_line(&Linear::variable(dimension));
    let mut selections = Vec::new();
    for limit in &near {
        let Some(set) = others.part_within(&is_tightest(limit, &near, sign)) else {
            continue;
        };
        if !limit.is_open {
            selections.push(Selection {
                set,
                value: limit.value.clone(),
            });
            continue;
        }
        let Amount { form, divisor } = limit.value.clone();
        let value = Amount {
            form: form + &Linear::number(&divisor * (2 * sign)),
            divisor,
        };
        far.push(Limit {
            value,
            is_open: true,
        });
        for other in &far {
            let part = set.part_within(&is_tightest(other, &far, -sign));
            selections.extend(part.map(|set| Selection {
                set,
                value: halfway(&limit.value, &other.value),
            }));
        }
        far.pop();
    }
    selections
}
