//! Unions of polyhedra: the algebra of answers.

use super::{
    BoundingBox, Constraint, Extent, Part, Points, Polyhedron, Rational, SharedPart, WORTH_BOXES,
};
use crate::thresholds::Threshold;

/// Up to this many parts, every pair is tried for fusing.
const FEW_PARTS: Threshold = Threshold::new(64, 1);
/// Past this many, whether all parts together cover a set may take hours to tell. Tidying then asks that
/// only of the hull, and gives up after cutting it into so many pieces.
const MANY_PARTS: usize = 256;
const MAX_PIECES: usize = 5_000;

/// A finite union of convex parts, which may overlap.
#[derive(Clone, Debug)]
pub struct Region {
    parts: Vec<SharedPart>,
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

    pub fn parts(&self) -> &[SharedPart] {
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

    /// A box around all parts, if there are any.
    pub fn bounding_box(&self) -> Option<BoundingBox> {
        let (first, others) = self.parts.split_first()?;
        let boxes = others.iter().map(SharedPart::bounding_box);
        Some(boxes.fold(first.bounding_box().clone(), BoundingBox::joined))
    }

    /// False if it surely has no point in the box. Without a box, any part may have.
    #[inline]
    pub fn may_meet(&self, around: Option<&BoundingBox>) -> bool {
        self.parts.iter().any(|part| part.may_meet(around))
    }

    /// The parts that pass a test.
    pub fn filtered(&self, keeps: impl Fn(&SharedPart) -> bool) -> Self {
        let kept = self.parts.iter().filter(|part| keeps(part));
        Self {
            parts: kept.cloned().collect(),
            points: self.points,
        }
    }

    pub fn contains(&self, point: &[Rational]) -> bool {
        let around = (self.parts.len() >= WORTH_BOXES.get()).then(|| BoundingBox::of_point(point));
        self.parts.iter().any(|part| {
            let mut constraints = part.constraints.iter();
            part.may_meet(around.as_ref()) && constraints.all(|own| own.holds_at(point))
        })
    }

    /// Whether `set`, which may have further dimensions, has a rational point over the region.
    pub fn meets(&self, set: &Polyhedron) -> bool {
        let around = (self.parts.len() >= WORTH_BOXES.get())
            .then(|| BoundingBox::of_set(set, self.parts[0].set.dimensions()));
        let mut parts = self.parts.iter();
        parts.any(|part| part.may_meet(around.as_ref()) && set.meets(&part.constraints))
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
            self.insert(part.into());
        }
    }

    /// Adds a part unless another holds it, and drops those that it holds. A stop leaves the region as it was.
    fn insert(&mut self, part: SharedPart) {
        let mut near = self.positions_near(part.box_among(self.parts.len()));
        if near.iter().any(|&at| self.parts[at].contains(&part)) {
            return;
        }
        near.retain(|&at| part.contains(&self.parts[at]));
        self.take_parts(&near);
        self.parts.push(part);
    }

    /// Where the parts are that may have a point in the box.
    fn positions_near(&self, around: Option<&BoundingBox>) -> Vec<usize> {
        let all = self.parts.iter().enumerate();
        all.filter(|(_, part)| part.may_meet(around))
            .map(|(at, _)| at)
            .collect()
    }

    /// Takes out the parts at these positions, which increase.
    fn take_parts(&mut self, positions: &[usize]) -> Vec<SharedPart> {
        let Some(&first) = positions.first() else {
            return Vec::new();
        };
        let mut next = first;
        let is_listed = |_: &mut _| {
            next += 1;
            positions.binary_search(&(next - 1)).is_ok()
        };
        self.parts.extract_if(first.., is_listed).collect()
    }

    /// Adds the points of `other`. After a stop, it may have only some of them.
    pub fn unite(&mut self, other: &Self) {
        for part in &other.parts {
            self.insert(part.clone());
        }
    }

    pub fn union(&self, other: &Self) -> Self {
        let mut result = self.clone();
        result.unite(other);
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
        let most = self.parts.len().max(other.parts.len());
        let mut result = Self::empty(self.points);
        for part in &other.parts {
            let around = part.box_among(most);
            let near = self.filtered(|own| own.may_meet(around));
            result.unite(&near.cut(&part.constraints));
        }
        result
    }

    /// Takes out the points that satisfy all of `hole`, which lies in the box if there is one.
    fn remove(&mut self, hole: &[Constraint], around: Option<&BoundingBox>) {
        let mut hit = self.positions_near(around);
        hit.retain(|&at| self.parts[at].set.meets(hole));
        for part in self.take_parts(&hit) {
            for rest in part.minus(hole, self.points) {
                self.insert(rest.into());
            }
        }
    }

    /// The points that fail some of `constraints`.
    pub fn without(&self, constraints: &[Constraint]) -> Self {
        let mut rest = self.clone();
        rest.remove(constraints, None);
        rest
    }

    pub fn difference(&self, other: &Self) -> Self {
        let mut rest = self.clone();
        for hole in &other.parts {
            let most = rest.parts.len().max(other.parts.len());
            rest.remove(&hole.constraints, hole.box_among(most));
        }
        rest
    }

    /// `set` as a part, if it adds no point to the region. `likely` are the parts to try first.
    fn within(&self, set: Polyhedron, likely: &[&SharedPart]) -> Option<SharedPart> {
        let all: Vec<_> = likely.iter().copied().chain(&self.parts).collect();
        let pieces = if self.has_many_parts() {
            MAX_PIECES
        } else {
            usize::MAX
        };
        let part = SharedPart::from(Part::new(set, self.points)?);
        part.is_shown_covered(&all, self.points, pieces)
            .then_some(part)
    }

    fn is_on_a_line(&self) -> bool {
        self.parts[0].set.dimensions() == 1
    }

    /// The maximal intervals of a region of one dimension, from left to right.
    fn intervals(&self) -> Self {
        let mut extents: Vec<Extent> = self.sets().map(|set| set.extent(0)).collect();
        extents.sort();
        let gap = Rational::from_integer(u8::from(self.points != Points::Rational).into());
        extents.dedup_by(|next, last| last.absorb(next, &gap));
        let backend = self.parts[0].set.backend();
        let sets = extents
            .iter()
            .map(|extent| Polyhedron::from_constraints(1, backend, &extent.constraints(0)));
        let parts = sets.filter_map(|set| Part::new(set, self.points));
        Self {
            parts: parts.map(SharedPart::from).collect(),
            points: self.points,
        }
    }

    fn has_many_parts(&self) -> bool {
        self.parts.len() > MANY_PARTS
    }

    /// The same points, with parts joined wherever their hull adds none.
    fn fused(&self) -> Self {
        if self.is_on_a_line() {
            return self.intervals();
        }
        let all: Vec<&SharedPart> = self.parts.iter().collect();
        let mut done = Self::empty(self.points);
        if let Some(whole) = hull(&all).and_then(|hull| self.within(hull, &[])) {
            done.parts.push(whole);
            return done;
        }
        if self.has_many_parts() {
            return self.clone();
        }
        // Among more than a few parts, only neighbours are worth trying.
        let may_fuse = |part: &SharedPart, other: &SharedPart| {
            self.parts.len() <= FEW_PARTS.get() || part.is_near(other, self.points)
        };
        let fuse = |pair: &[&SharedPart]| self.within(hull(pair)?, pair);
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
    fn widened(&self, mut part: SharedPart, hull: &Polyhedron) -> SharedPart {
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
        if region.parts.len() < 2 || region.is_on_a_line() || region.has_many_parts() {
            return region.sorted();
        }
        let Some(hull) = hull(&region.parts.iter().collect::<Vec<_>>()) else {
            return region;
        };
        region = Self::of(
            region
                .parts
                .iter()
                .map(|part| region.widened(part.clone(), &hull).set.clone()),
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
        let simplify = |part: &SharedPart| {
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
            Part { set, constraints }.into()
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
        self.parts.sort_by_cached_key(|part| part.sort_key());
        self
    }
}

fn hull(parts: &[&SharedPart]) -> Option<Polyhedron> {
    let mut hull = parts.first()?.set.clone();
    for part in parts[1..].iter() {
        hull.join(&part.set);
    }
    Some(hull)
}
