//! Unions of polyhedra for the inner loop of games, where a [`super::Region`] would tidy too often.

use super::{Constraint, Linear, Part, Points, Polyhedron, interrupt};

/// Two parts are tried for fusing if no more pairs of their constraints than this cut into the other.
const MAX_BORDER_PAIRS: usize = 6;

/// The most parts that are tried as a whole for a convex union.
const MAX_JOINED: usize = 24;

/// Non-empty sets, which may overlap.
#[derive(Clone, Debug, Default)]
pub struct Union {
    sets: Vec<Polyhedron>,
}

/// How two parts lie to each other.
enum Pair {
    Apart,
    FirstHolds,
    SecondHolds,
    /// Their union is this convex set.
    Convex(Polyhedron),
}

/// Whether an open part that lies beyond `half` comes up to its border.
fn touches(part: &Part, half: &Constraint) -> bool {
    part.constraints.iter().any(Constraint::is_strict)
        && part
            .set
            .minimize(&-half.form.clone())
            .value()
            .is_some_and(num_traits::Zero::is_zero)
}

/// The inequalities of `part` that hold on `other`, and those that cut into it. `None` if there is a gap.
fn sides(part: &Part, other: &Part) -> Option<(Vec<Constraint>, Vec<Constraint>)> {
    let mut common = Vec::new();
    let mut cutting = Vec::new();
    for half in part.constraints.iter().flat_map(Constraint::halves) {
        if other.set.satisfies(&half) {
            common.push(half);
        } else {
            if other.set.satisfies(&half.closed().negated()) && !touches(other, &half) {
                return None;
            }
            cutting.push(half);
        }
    }
    Some((common, cutting))
}

/// A union is convex if it fills the constraints that hold on both (Bemporad, Fukuda and Torrisi, 2001).
fn compare(first: &Part, second: &Part) -> Pair {
    let Some((common, own)) = sides(first, second) else {
        return Pair::Apart;
    };
    if own.is_empty() {
        return Pair::FirstHolds;
    }
    let Some((more, others)) = sides(second, first) else {
        return Pair::Apart;
    };
    if others.is_empty() {
        return Pair::SecondHolds;
    }
    if own.len() * others.len() > MAX_BORDER_PAIRS {
        return Pair::Apart;
    }
    let envelope =
        Polyhedron::from_constraints(first.set.dimensions(), first.set.backend(), &common)
            .cut(&more);
    let has_hole = own.iter().any(|a| {
        others
            .iter()
            .any(|b| envelope.meets([&a.negated(), &b.negated()]))
    });
    if has_hole {
        Pair::Apart
    } else {
        Pair::Convex(envelope)
    }
}

impl Union {
    pub fn of(sets: impl IntoIterator<Item = Polyhedron>) -> Self {
        Self {
            sets: sets.into_iter().filter(|set| !set.is_empty()).collect(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.sets.is_empty()
    }

    pub fn sets(&self) -> &[Polyhedron] {
        &self.sets
    }

    pub fn extend(&mut self, other: Self) {
        self.sets.extend(other.sets);
    }

    pub fn cut(&self, constraints: &[Constraint]) -> Self {
        Self::of(
            self.sets
                .iter()
                .filter_map(|set| set.part_within(constraints)),
        )
    }

    /// Takes out the points that satisfy all of `hole`.
    pub fn remove(&mut self, hole: &[Constraint]) {
        interrupt::poll();
        for set in std::mem::take(&mut self.sets) {
            let Some(crossing) = set
                .crossing(hole)
                .filter(|crossing| set.meets(crossing.iter().copied()))
            else {
                self.sets.push(set);
                continue;
            };
            let mut rest = set;
            for half in crossing.into_iter().flat_map(Constraint::halves) {
                if !rest.satisfies(&half) {
                    self.sets.push(rest.clone().cut([&half.negated()]));
                    rest.add_constraint(&half);
                }
            }
        }
    }

    pub fn minus(mut self, holes: &[Part]) -> Self {
        for hole in holes {
            self.remove(&hole.constraints);
        }
        self
    }

    /// Each set swept along the coefficients of `direction`.
    pub fn swept(mut self, direction: &Linear) -> Self {
        for set in &mut self.sets {
            set.add_ray(direction);
        }
        self
    }

    /// With any values in these dimensions.
    pub fn freed(mut self, dimensions: &[usize]) -> Self {
        for set in &mut self.sets {
            for &dimension in dimensions {
                set.add_line(&Linear::variable(dimension));
            }
        }
        self
    }

    /// The points that count, in few parts: none holds another, and no two make a simple convex set.
    pub fn into_parts(self, points: Points) -> Vec<Part> {
        let mut done: Vec<Part> = Vec::new();
        let mut pending = self.sets;
        pending.reverse();
        'sets: while let Some(set) = pending.pop() {
            if done.iter().any(|other| {
                other
                    .constraints
                    .iter()
                    .all(|constraint| set.satisfies(constraint))
            }) {
                continue;
            }
            let Some(part) = Part::new(set, points) else {
                continue;
            };
            for index in (0..done.len()).rev() {
                match compare(&done[index], &part) {
                    Pair::Apart => {}
                    Pair::FirstHolds => continue 'sets,
                    Pair::SecondHolds => drop(done.remove(index)),
                    Pair::Convex(both) => {
                        done.remove(index);
                        pending.push(both);
                        continue 'sets;
                    }
                }
            }
            done.push(part);
        }
        done
    }

    /// The same rational points, in one part if they are convex. Each set lies in one of the parts.
    pub fn joined(self) -> Vec<Part> {
        let parts = self.into_parts(Points::Rational);
        if !(3..=MAX_JOINED).contains(&parts.len()) {
            return parts;
        }
        let halves = parts
            .iter()
            .flat_map(|part| part.constraints.iter().flat_map(Constraint::halves));
        let common: Vec<_> = halves
            .filter(|half| parts.iter().all(|part| part.set.satisfies(half)))
            .collect();
        let envelope = Polyhedron::from_constraints(
            parts[0].set.dimensions(),
            parts[0].set.backend(),
            &common,
        );
        if Self::of([envelope.clone()]).minus(&parts).is_empty() {
            Part::new(envelope, Points::Rational).into_iter().collect()
        } else {
            parts
        }
    }
}

impl From<&[Part]> for Union {
    fn from(parts: &[Part]) -> Self {
        Self {
            sets: parts.iter().map(|part| part.set.clone()).collect(),
        }
    }
}
