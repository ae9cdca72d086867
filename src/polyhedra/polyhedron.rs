//! The convex polyhedron that the rest of the crate uses: the kernel, with PPL behind it.

use std::borrow::Cow;

use num_integer::Integer;
use num_traits::One;
use smallvec::SmallVec;

use super::extent::{End, Extent};
use super::kernel::{Intact, Kernel, Overflow, Packed, Side};
use super::linear::Position;
use super::ppl::Ppl;
use super::{
    Constraint, Generator, GeneratorKind, Infimum, Int, Linear, Rational, Relation, Support,
    interrupt,
};

/// Who does the arithmetic.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Backend {
    /// Machine words, then PPL for a polyhedron whose numbers overflow.
    #[default]
    Auto,
    /// PPL throughout.
    Ppl,
}

#[derive(Clone, Debug)]
enum Inner {
    Kernel(Box<Kernel>),
    Ppl(Ppl),
}

/// A convex set of rational points, not necessarily closed.
#[derive(Clone, Debug)]
pub struct Polyhedron {
    inner: Inner,
    backend: Backend,
}

fn to_ppl(kernel: &Kernel, Intact(side): Intact) -> Ppl {
    match side {
        _ if kernel.is_empty() => Ppl::from_generators(kernel.dimensions(), &[]),
        Side::Constraints => Ppl::from_constraints(kernel.dimensions(), &kernel.constraints()),
        Side::Generators => Ppl::from_generators(kernel.dimensions(), &kernel.generators()),
    }
}

impl Polyhedron {
    pub fn universe(dimensions: usize, backend: Backend) -> Self {
        let inner = match backend {
            Backend::Auto => Inner::Kernel(Box::new(Kernel::universe(dimensions))),
            Backend::Ppl => Inner::Ppl(Ppl::from_constraints(dimensions, &[])),
        };
        Self { inner, backend }
    }

    pub fn from_constraints(
        dimensions: usize,
        backend: Backend,
        constraints: &[Constraint],
    ) -> Self {
        Self::universe(dimensions, backend).cut(constraints)
    }

    fn empty(dimensions: usize, backend: Backend) -> Self {
        Self::from_constraints(dimensions, backend, &[Constraint::never()])
    }

    /// Changes the set in the kernel; on overflow, moves it to PPL and starts the change again.
    #[inline]
    fn change(
        &mut self,
        fast: impl FnOnce(&mut Kernel) -> Result<(), Intact>,
        exact: impl FnOnce(&mut Ppl),
    ) {
        if let Inner::Kernel(kernel) = &mut self.inner {
            let Err(intact) = fast(kernel) else { return };
            self.inner = Inner::Ppl(to_ppl(kernel, intact));
        }
        interrupt::poll();
        if let Inner::Ppl(set) = &mut self.inner {
            exact(set);
        }
    }

    /// Asks the kernel; on overflow, asks PPL.
    #[inline]
    fn ask<T>(
        &self,
        fast: impl FnOnce(&Kernel) -> Result<T, Overflow>,
        exact: impl FnOnce(&Ppl) -> T,
    ) -> T {
        match &self.inner {
            Inner::Kernel(kernel) => fast(kernel).unwrap_or_else(|Overflow| exact(&self.as_ppl())),
            Inner::Ppl(set) => exact(set),
        }
    }

    fn as_ppl(&self) -> Cow<'_, Ppl> {
        match &self.inner {
            Inner::Kernel(kernel) => Cow::Owned(to_ppl(kernel, Intact(Side::Constraints))),
            Inner::Ppl(set) => Cow::Borrowed(set),
        }
    }

    pub fn backend(&self) -> Backend {
        self.backend
    }

    pub(super) fn has_overflowed(&self) -> bool {
        self.backend == Backend::Auto && matches!(self.inner, Inner::Ppl(_))
    }

    /// False only for a set that is surely closed.
    pub(super) fn may_be_open(&self) -> bool {
        self.ask(|kernel| Ok(kernel.may_be_open()), Ppl::may_be_open)
    }

    pub(super) fn pack(&mut self) -> Option<Packed> {
        self.change(Kernel::tidy, |_| {});
        self.ask(|kernel| Ok(Packed::new(kernel)), |_| None)
    }

    pub(super) fn unpack(packed: &Packed) -> Self {
        Self {
            inner: Inner::Kernel(Box::new(packed.unpack())),
            backend: Backend::Auto,
        }
    }

    pub fn dimensions(&self) -> usize {
        self.ask(|kernel| Ok(kernel.dimensions()), Ppl::dimensions)
    }

    pub fn is_empty(&self) -> bool {
        self.ask(|kernel| Ok(kernel.is_empty()), Ppl::is_empty)
    }

    /// Constraints that define the set; some may be redundant.
    pub fn constraints(&self) -> Vec<Constraint> {
        self.ask(
            |kernel| {
                Ok(if kernel.is_empty() {
                    vec![Constraint::never()]
                } else {
                    kernel.constraints()
                })
            },
            Ppl::constraints,
        )
    }

    /// Generators of the set; some may be redundant.
    pub fn generators(&self) -> Vec<Generator> {
        self.ask(
            |kernel| {
                Ok(if kernel.is_empty() {
                    Vec::new()
                } else {
                    kernel.generators()
                })
            },
            Ppl::generators,
        )
    }

    /// The support of each generator; `None` if there are too many dimensions.
    pub fn supports(&self) -> Option<Vec<Support>> {
        let support = |g: &Generator| {
            Support::new(
                g.coordinates.iter().map(|value| *value != Int::ZERO),
                g.is_direction(),
            )
        };
        (self.dimensions() < 128).then(|| {
            self.ask(
                |kernel| Ok(kernel.supports()),
                |set| set.generators().iter().map(support).collect(),
            )
        })
    }

    pub(super) fn position(&self, constraint: &Constraint) -> Position {
        self.ask(
            |kernel| {
                if kernel.is_empty() {
                    Ok(Position::Outside)
                } else {
                    kernel.position(constraint)
                }
            },
            |set| set.position(constraint),
        )
    }

    pub fn minimize(&self, form: &Linear) -> Infimum {
        self.ask(
            |kernel| {
                if kernel.is_empty() {
                    Ok(Infimum::Empty)
                } else {
                    kernel.minimize(form)
                }
            },
            |set| set.minimize(form),
        )
    }

    /// Whether every point satisfies `constraint`.
    pub fn satisfies(&self, constraint: &Constraint) -> bool {
        self.position(constraint) == Position::Inside || self.is_empty()
    }

    pub fn contains(&self, other: &Self) -> bool {
        match (&self.inner, &other.inner) {
            (Inner::Ppl(outer), Inner::Ppl(inner)) => outer.contains(inner),
            _ => self
                .constraints()
                .iter()
                .all(|constraint| other.satisfies(constraint)),
        }
    }

    /// Those of `constraints` that cut through the set; `None` if one of them misses it.
    pub fn crossing<'a>(
        &self,
        constraints: impl IntoIterator<Item = &'a Constraint>,
    ) -> Option<SmallVec<[&'a Constraint; 8]>> {
        let mut crossing = SmallVec::new();
        for constraint in constraints {
            match self.position(constraint) {
                Position::Outside => return None,
                Position::Across => crossing.push(constraint),
                Position::Inside => {}
            }
        }
        Some(crossing)
    }

    /// Whether some point satisfies all of `constraints`. They are cut by in order, so those that
    /// leave few vertices should come first.
    pub fn meets<'a>(&self, constraints: impl IntoIterator<Item = &'a Constraint>) -> bool {
        let Some(mut crossing) = self.crossing(constraints) else {
            return false;
        };
        let mut set = Cow::Borrowed(self);
        while crossing.len() > 1 && !set.ask(|kernel| kernel.has_vertex_in(&crossing), |_| false) {
            set.to_mut().add_constraint(crossing[0]);
            let Some(rest) = set.crossing(crossing[1..].iter().copied()) else {
                return false;
            };
            crossing = rest;
        }
        !set.is_empty()
    }

    /// Whether the first `count` coordinates of every vertex are integers.
    pub(super) fn has_integer_vertices(&self, count: usize) -> bool {
        let integral = |g: &Generator| {
            g.is_direction()
                || g.coordinates[..count]
                    .iter()
                    .all(|value| value.is_multiple_of(&g.divisor))
        };
        self.ask(
            |kernel| Ok(kernel.has_integer_vertices(count)),
            |set| set.generators().iter().all(integral),
        )
    }

    pub fn add_constraint(&mut self, constraint: &Constraint) {
        self.change(
            |kernel| kernel.add_constraint(constraint),
            |set| set.add_constraint(constraint),
        );
    }

    /// The part that satisfies `constraints`.
    pub fn cut<'a>(mut self, constraints: impl IntoIterator<Item = &'a Constraint>) -> Self {
        for constraint in constraints {
            self.add_constraint(constraint);
        }
        self
    }

    /// Sweeps the set along the coefficients of `direction`.
    pub fn add_ray(&mut self, direction: &Linear) {
        self.add_direction(direction, GeneratorKind::Ray);
    }

    /// Sweeps the set both ways along the coefficients of `direction`.
    pub fn add_line(&mut self, direction: &Linear) {
        self.add_direction(direction, GeneratorKind::Line);
    }

    fn add_direction(&mut self, direction: &Linear, kind: GeneratorKind) {
        if !direction.is_zero() && !self.is_empty() {
            self.change(
                |kernel| kernel.add_direction(direction, kind == GeneratorKind::Line),
                |set| set.add_generator(kind, direction, &Int::one()),
            );
        }
    }

    /// Becomes the least polyhedron that contains both sets.
    pub fn join(&mut self, other: &Self) {
        if other.is_empty() {
            return;
        }
        if self.is_empty() {
            return self.clone_from(other);
        }
        let fast = |kernel: &mut Kernel| match &other.inner {
            Inner::Kernel(other) => kernel.join(other),
            Inner::Ppl(_) => Err(Intact(Side::Constraints)),
        };
        self.change(fast, |set| set.join(&other.as_ppl()));
    }

    /// `x[dimension] += offset`, where `offset` does not mention `dimension`.
    pub fn translate(&mut self, dimension: usize, offset: &Linear) {
        if !offset.is_zero() && !self.is_empty() {
            self.change(
                |kernel| kernel.translate(dimension, offset),
                |set| set.translate(dimension, offset),
            );
        }
    }

    /// New dimension `d` is the old dimension `sources[d]`, or a free one. The old dimensions that
    /// are not listed are projected away; none is listed twice.
    pub fn rearrange(&mut self, sources: &[Option<usize>]) {
        if self.is_empty() {
            *self = Self::empty(sources.len(), self.backend);
        } else {
            self.change(
                |kernel| kernel.rearrange(sources),
                |set| set.rearrange(sources),
            );
        }
    }

    /// Projects on the first `dimensions`, or adds free ones up to that many.
    pub fn resized(mut self, dimensions: usize) -> Self {
        let old = self.dimensions();
        if dimensions != old {
            self.rearrange(
                &(0..dimensions)
                    .map(|d| (d < old).then_some(d))
                    .collect::<Vec<_>>(),
            );
        }
        self
    }

    /// The set with its borders.
    pub fn closure(&self) -> Self {
        if !self.may_be_open() {
            return self.clone();
        }
        let constraints: Vec<_> = self.canonical().iter().map(Constraint::closed).collect();
        Self::from_constraints(self.dimensions(), self.backend, &constraints)
    }

    /// The slice where the first coordinates are `values`.
    pub fn fixed(mut self, values: &[Rational]) -> Self {
        for (dimension, value) in values.iter().enumerate() {
            self.add_constraint(&Constraint::on(dimension, Relation::Equal, value));
        }
        self
    }

    /// The values that one coordinate takes on a non-empty set.
    pub fn extent(&self, dimension: usize) -> Extent {
        let end = |infimum| match infimum {
            Infimum::Finite { value, open } => Some(End { value, open }),
            _ => None,
        };
        let upper = end(self.minimize(&-Linear::variable(dimension))).map(|end| End {
            value: -end.value,
            ..end
        });
        Extent {
            lower: end(self.minimize(&Linear::variable(dimension))),
            upper,
        }
    }
}
