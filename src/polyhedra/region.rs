//! Unions of polyhedra: the algebra of answers.

use super::{Constraint, Extent, Int, Linear, Polyhedron, Rational, Relation, interrupt};
use crate::thresholds::Threshold;

/// Up to this many parts, every pair is tried for fusing.
const FEW_PARTS: Threshold = Threshold::new(64, 1);
/// Past this many, whether all parts together cover a set may take hours to tell. Tidying then asks that
/// only of the hull, and gives up after cutting it into so many pieces.
const MANY_PARTS: usize = 256;
const MAX_PIECES: usize = 5_000;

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

    fn contains(&self, other: &Self) -> bool {
        self.constraints
            .iter()
            .all(|constraint| other.set.satisfies(constraint))
    }

    /// False if one of its constraints leaves a gap between it and `other`.
    fn is_near(&self, other: &Self, points: Points) -> bool {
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
    fn minus(&self, hole: &[Constraint], points: Points) -> Vec<Self> {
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

    fn is_covered_by(&self, others: &[&Self], points: Points) -> bool {
        self.is_shown_covered(others, points, usize::MAX)
    }

    /// Also false if it takes more than so many `pieces` to tell.
    fn is_shown_covered(&self, others: &[&Self], points: Points, pieces: usize) -> bool {
        let mut pending = vec![(self.clone(), 0)];
        for _ in 0..pieces {
            let Some((part, from)) = pending.pop() else {
                return true;
            };
            let Some(at) = (from..others.len()).find(|&at| part.set.meets(&others[at].constraints))
            else {
                return false;
            };
            pending.extend(
                part.minus(&others[at].constraints, points)
                    .into_iter()
                    .map(|rest| (rest, at + 1)),
            );
        }
        false
    }
}

/// A finite union of convex parts, which may overlap.
#[derive(Clone, Debug)]
pub struct Region {
    parts: Vec<Part>,
    points: Points,
}

impl Region {
    pub fn empty(points: Points) -> Self {
        Self {
            parts: Vec::new(),
            points,
        }
    }

    pub fn of(sets: impl IntoIterator<Item = Polyhedron>, points: Points) -> Self {
        let mut region = Self::empty(points);
        for set in sets {
            region.add(set);
        }
        region
    }

    /// One point, on the backend of the region's own parts.
    pub fn only(&self, point: &[Rational]) -> Self {
        Self::of(
            self.sets()
                .take(1)
                .map(|set| Polyhedron::universe(point.len(), set.backend()).fixed(point)),
            Points::Rational,
        )
    }

    pub fn points(&self) -> Points {
        self.points
    }

    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// Each part as a region of its own.
    pub fn split(&self) -> impl Iterator<Item = Self> {
        self.parts.iter().map(|part| Self {
            parts: vec![part.clone()],
            points: self.points,
        })
    }

    pub fn sets(&self) -> impl Iterator<Item = &Polyhedron> {
        self.parts.iter().map(|part| &part.set)
    }

    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    pub fn contains(&self, point: &[Rational]) -> bool {
        self.parts.iter().any(|part| {
            part.constraints
                .iter()
                .all(|constraint| constraint.holds_at(point))
        })
    }

    /// Whether `set`, which may have further dimensions, has a rational point over the region.
    pub fn meets(&self, set: &Polyhedron) -> bool {
        self.parts.iter().any(|part| set.meets(&part.constraints))
    }

    pub fn covers(&self, other: &Self) -> bool {
        let own: Vec<_> = self.parts.iter().collect();
        other
            .parts
            .iter()
            .all(|part| part.is_covered_by(&own, self.points))
    }

    /// A point of the region, if it has one.
    pub fn sample(&self) -> Option<Vec<Rational>> {
        self.parts.first().map(|part| self.points.sample(&part.set))
    }

    pub fn add(&mut self, set: Polyhedron) {
        if let Some(part) = Part::new(set, self.points) {
            self.insert(part);
        }
    }

    fn insert(&mut self, part: Part) {
        if !self.parts.iter().any(|other| other.contains(&part)) {
            let kept: Vec<bool> = self
                .parts
                .iter()
                .map(|other| !part.contains(other))
                .collect();
            let mut kept = kept.into_iter();
            self.parts.retain(|_| kept.next() == Some(true));
            self.parts.push(part);
        }
    }

    pub fn union(&self, other: &Self) -> Self {
        let mut result = self.clone();
        for part in other.parts.iter() {
            result.insert(part.clone());
        }
        result
    }

    /// The points that satisfy all of `constraints`.
    pub fn cut(&self, constraints: &[Constraint]) -> Self {
        Self::of(
            self.sets()
                .filter(|set| set.meets(constraints))
                .map(|set| set.clone().cut(constraints)),
            self.points,
        )
    }

    pub fn intersection(&self, other: &Self) -> Self {
        other
            .parts
            .iter()
            .fold(Self::empty(self.points), |result, part| {
                result.union(&self.cut(&part.constraints))
            })
    }

    /// The points that fail some of `constraints`.
    pub fn without(&self, constraints: &[Constraint]) -> Self {
        let (hit, spared): (Vec<_>, Vec<_>) = self
            .parts
            .iter()
            .partition(|part| part.set.meets(constraints));
        let mut result = Self {
            parts: spared.into_iter().cloned().collect(),
            points: self.points,
        };
        for part in hit
            .iter()
            .flat_map(|part| part.minus(constraints, self.points))
        {
            result.insert(part);
        }
        result
    }

    pub fn difference(&self, other: &Self) -> Self {
        other
            .parts
            .iter()
            .fold(self.clone(), |rest, part| rest.without(&part.constraints))
    }

    /// `set` as a part, if it adds no point to the region. `likely` are the parts to try first.
    fn within(&self, set: Polyhedron, likely: &[&Part]) -> Option<Part> {
        let all: Vec<_> = likely.iter().copied().chain(&self.parts).collect();
        let pieces = if self.has_many_parts() {
            MAX_PIECES
        } else {
            usize::MAX
        };
        Part::new(set, self.points).filter(|part| part.is_shown_covered(&all, self.points, pieces))
    }

    fn has_many_parts(&self) -> bool {
        self.parts.len() > MANY_PARTS && self.parts[0].set.dimensions() > 1
    }

    /// The same points, with parts joined wherever their hull adds none.
    fn fused(&self) -> Self {
        let all: Vec<&Part> = self.parts.iter().collect();
        let mut done = Self::empty(self.points);
        if let Some(whole) = hull(&all).and_then(|hull| self.within(hull, &[])) {
            done.parts.push(whole);
            return done;
        }
        if self.has_many_parts() {
            return self.clone();
        }
        // Among more than a few parts, only neighbours are worth trying.
        let may_fuse = |part: &Part, other: &Part| {
            self.parts.len() <= FEW_PARTS.get() || part.is_near(other, self.points)
        };
        let fuse = |pair: &[&Part]| self.within(hull(pair)?, pair);
        for mut part in self.clone().sorted().parts {
            while let Some((at, larger)) = (done.parts.iter().enumerate())
                .filter(|(_, other)| may_fuse(&part, other))
                .find_map(|(at, other)| Some((at, fuse(&[&part, other])?)))
            {
                done.parts.remove(at);
                part = larger;
            }
            done.insert(part);
        }
        done
    }

    /// Drops or closes each constraint of `part` if it then still lies in the region, whose hull is `hull`.
    fn widened(&self, mut part: Part, hull: &Polyhedron) -> Part {
        let mut constraints: Vec<_> = part
            .constraints
            .iter()
            .flat_map(Constraint::halves)
            .collect();
        for at in (0..constraints.len()).rev() {
            let constraint = constraints.remove(at);
            let attempt = |weaker: Option<&Constraint>| {
                self.within(hull.clone().cut(constraints.iter().chain(weaker)), &[&part])
            };
            if let Some(wider) = attempt(None) {
                part = wider;
            } else if let Some(wider) = constraint
                .is_strict()
                .then(|| attempt(Some(&constraint.closed())))
                .flatten()
            {
                part = wider;
                constraints.push(constraint.closed());
            } else {
                constraints.push(constraint);
            }
        }
        part
    }

    /// The same points in few, large parts, sorted. A convex region becomes one part, and a region
    /// of one dimension becomes its maximal intervals.
    pub fn merged(&self) -> Self {
        let mut region = if self.parts.len() > 1 {
            self.fused()
        } else {
            self.clone()
        };
        if region.parts.len() < 2 || region.has_many_parts() {
            return region.sorted();
        }
        let Some(hull) = hull(&region.parts.iter().collect::<Vec<_>>()) else {
            return region;
        };
        region = Self::of(
            region
                .parts
                .iter()
                .map(|part| region.widened(part.clone(), &hull).set),
            self.points,
        );
        for at in (0..region.parts.len()).rev() {
            let others: Vec<_> = region.parts[..at]
                .iter()
                .chain(&region.parts[at + 1..])
                .collect();
            if region.parts[at].is_covered_by(&others, self.points) {
                region.parts.remove(at);
            }
        }
        region.sorted()
    }

    /// Parts with fewer constraints, which have the same points within `domain`.
    pub fn simplified(&self, domain: &Self) -> Self {
        let simplify = |part: &Part| {
            let mut constraints: Vec<_> = part.constraints.clone();
            for at in (0..constraints.len()).rev() {
                let constraint = constraints.remove(at);
                if !domain
                    .cut(&constraints)
                    .sets()
                    .all(|set| set.satisfies(&constraint))
                {
                    constraints.insert(at, constraint);
                }
            }
            let set = Polyhedron::from_constraints(
                part.set.dimensions(),
                part.set.backend(),
                &constraints,
            );
            Part { set, constraints }
        };
        Self {
            parts: self.parts.iter().map(simplify).collect(),
            points: self.points,
        }
    }

    /// Joins parts while that is cheap, which keeps a region that changes often from crumbling.
    pub fn compacted(self) -> Self {
        if (2..=12).contains(&self.parts.len()) {
            self.fused()
        } else {
            self
        }
    }

    fn sorted(mut self) -> Self {
        self.parts.sort_by_cached_key(Part::sort_key);
        self
    }
}

fn hull(parts: &[&Part]) -> Option<Polyhedron> {
    let mut hull = parts.first()?.set.clone();
    for part in parts[1..].iter() {
        hull.join(&part.set);
    }
    Some(hull)
}
