//! The convex parts of a region, and which of their points count.

use std::sync::{Arc, OnceLock};

use super::{
    BoundingBox, Constraint, Extent, Int, Linear, Polyhedron, Rational, Relation, WORTH_BOXES,
    interrupt,
};

/// Which points of a region count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Points {
    Rational,
    /// Only those whose first coordinates, this many, are integers.
    Integer(usize),
}

impl Points {
    pub fn new(integer: bool, count: usize) -> Self {
        if integer {
            Self::Integer(count)
        } else {
            Self::Rational
        }
    }

    /// The least polyhedron that holds the points of `set` that count.
    pub fn tighten(self, set: Polyhedron) -> Polyhedron {
        match self {
            Self::Rational => set,
            Self::Integer(count) => set.integer_hull(count),
        }
    }

    /// A point that counts in a tightened, non-empty set, with numbers as plain as may be.
    pub fn sample(self, set: &Polyhedron) -> Vec<Rational> {
        let mut set = set.clone();
        let mut point = Vec::new();
        for dimension in 0..set.dimensions() {
            let extent = set.extent(dimension);
            let mut slices = [extent.plain(), extent.low()].into_iter().map(|value| {
                (
                    self.tighten(set.clone().cut([&Constraint::on(
                        dimension,
                        Relation::Equal,
                        &value,
                    )])),
                    value,
                )
            });
            // An end of an integer hull is on a face, which holds an integer vertex.
            let (slice, value) = slices
                .find(|(slice, _)| !slice.is_empty())
                .expect("a tightened set has a point at the end of each extent");
            set = slice;
            point.push(value);
        }
        point
    }
}

/// A non-empty, tightened polyhedron with its canonical constraints.
#[derive(Clone, Debug)]
pub struct Part {
    pub set: Polyhedron,
    pub constraints: Vec<Constraint>,
}

impl Part {
    /// `None` if no point of `set` counts.
    pub fn new(set: Polyhedron, points: Points) -> Option<Self> {
        interrupt::poll();
        let mut set = points.tighten(set);
        if set.is_empty() {
            return None;
        }
        let constraints = set.canonical();
        // A system that stands for its integer hull answers for the integer points alone.
        let hides_points = matches!(points, Points::Rational)
            && set.system().is_some_and(|system| system.integers() > 0);
        if set.may_be_open() || hides_points {
            set = Polyhedron::from_constraints(set.dimensions(), set.backend(), &constraints);
        }
        Some(Self { set, constraints })
    }

    /// Orders parts from left to right.
    pub fn sort_key(&self) -> (Vec<Extent>, Vec<Constraint>) {
        (
            (0..self.set.dimensions())
                .map(|dimension| self.set.extent(dimension))
                .collect(),
            self.constraints.clone(),
        )
    }

    pub(super) fn contains(&self, other: &Self) -> bool {
        self.constraints
            .iter()
            .all(|constraint| other.set.satisfies(constraint))
    }

    /// False if one of its constraints leaves a gap between it and `other`.
    pub(super) fn is_near(&self, other: &Self, points: Points) -> bool {
        self.constraints
            .iter()
            .flat_map(Constraint::halves)
            .all(|half| {
                let step = if points == Points::Rational {
                    Int::ZERO
                } else {
                    half.form.content()
                };
                other.set.meets([&Constraint::new(
                    half.form + &Linear::number(step),
                    Relation::AtLeast,
                )])
            })
    }

    /// Disjoint parts that make up `self` less the points that satisfy all of `hole`.
    pub(super) fn minus(&self, hole: &[Constraint], points: Points) -> Vec<Self> {
        if !self.set.meets(hole) {
            return vec![self.clone()];
        }
        let mut rest = self.set.clone();
        let mut parts = Vec::new();
        for half in hole.iter().flat_map(Constraint::halves) {
            if !rest.satisfies(&half) {
                parts.extend(Self::new(rest.clone().cut([&half.negated()]), points));
                rest.add_constraint(&half);
            }
        }
        parts
    }
}

/// A part that regions share, so that copying a region copies no polyhedron.
#[derive(Clone, Debug)]
pub struct SharedPart {
    inner: Arc<BoxedPart>,
}

#[derive(Debug)]
struct BoxedPart {
    /// Found when it is first needed.
    bounding_box: OnceLock<BoundingBox>,
    part: Part,
}

impl From<Part> for SharedPart {
    fn from(part: Part) -> Self {
        let bounding_box = OnceLock::new();
        Self {
            inner: Arc::new(BoxedPart { bounding_box, part }),
        }
    }
}

impl std::ops::Deref for SharedPart {
    type Target = Part;

    fn deref(&self) -> &Part {
        &self.inner.part
    }
}

impl SharedPart {
    #[inline]
    pub fn bounding_box(&self) -> &BoundingBox {
        // The set is copied, since a stop may leave unusable the one that is asked.
        let find = || BoundingBox::of_set(&self.set.clone(), self.set.dimensions());
        self.inner.bounding_box.get_or_init(find)
    }

    /// Its box, if that is worth having to compare it with so many parts.
    pub(super) fn box_among(&self, parts: usize) -> Option<&BoundingBox> {
        (parts >= WORTH_BOXES.get()).then(|| self.bounding_box())
    }

    /// False if it surely has no point in the box. Without a box, it may have.
    #[inline]
    pub fn may_meet(&self, other: Option<&BoundingBox>) -> bool {
        other.is_none_or(|other| self.bounding_box().overlaps(other))
    }

    pub(super) fn is_covered_by(&self, others: &[&Self], points: Points) -> bool {
        self.is_shown_covered(others, points, usize::MAX)
    }

    /// Also false if it takes more than so many `pieces` to tell.
    pub(super) fn is_shown_covered(&self, others: &[&Self], points: Points, pieces: usize) -> bool {
        let first_met = |piece: &Self, from: usize| {
            let around = piece.box_among(others.len() - from);
            (from..others.len())
                .find(|&at| others[at].may_meet(around) && piece.set.meets(&others[at].constraints))
        };
        let Some(first) = first_met(self, 0) else {
            return false;
        };
        let mut pending = vec![(self.clone(), first)];
        for _ in 0..pieces {
            let Some((piece, at)) = pending.pop() else {
                return true;
            };
            // Each rest is looked at as soon as it is cut off, so that a gap ends the work early.
            for rest in piece.minus(&others[at].constraints, points) {
                let rest = Self::from(rest);
                let Some(next) = first_met(&rest, at + 1) else {
                    return false;
                };
                pending.push((rest, next));
            }
        }
        false
    }
}
