//! The convex polyhedron that the rest of the crate uses, whichever way it is held.

use std::borrow::Cow;

use num_integer::Integer;
use num_traits::One;
use smallvec::SmallVec;

use super::extent::{End, Extent};
use super::kernel::{Intact, Kernel, Packed, Side};
use super::linear::Position;
use super::ppl::Ppl;
use super::rows::Overflow;
use super::system::System;
use super::{
    Constraint, Generator, GeneratorKind, Infimum, Int, Linear, Rational, Relation, Support,
    interrupt,
};
use crate::thresholds::Threshold;

/// With more vertices and rays than this, and than a few for each dimension, linear programs are
/// quicker than listing them.
const MAX_GENERATORS: Threshold = Threshold::new(200, 4);
const GENERATORS_PER_DIMENSION: Threshold = Threshold::new(4, 1);
/// Up to this dimension, a join lists the vertices of a system.
const MAX_JOINED_DIMENSIONS: usize = 8;

/// Who does the arithmetic. PPL takes over any polyhedron whose numbers outgrow a machine word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Backend {
    /// The kernel while there are few vertices, and a system of constraints otherwise.
    #[default]
    Auto,
    /// The kernel, however many vertices there are.
    Vertices,
    /// A system of constraints, however few there are.
    Constraints,
    /// PPL throughout.
    Ppl,
}

#[derive(Clone, Debug)]
enum Inner {
    Kernel(Box<Kernel>),
    System(Box<System>),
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
            Backend::Auto | Backend::Vertices => {
                Inner::Kernel(Box::new(Kernel::universe(dimensions)))
            }
            Backend::Constraints => Inner::System(Box::new(System::universe(dimensions))),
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

    /// Changes the set on machine words; on overflow, moves it to PPL and starts the change again.
    #[inline]
    fn change(
        &mut self,
        in_kernel: impl FnOnce(&mut Kernel) -> Result<(), Intact>,
        in_system: impl FnOnce(&mut System) -> Result<(), Overflow>,
        in_ppl: impl FnOnce(&mut Ppl),
    ) {
        match &mut self.inner {
            Inner::Kernel(kernel) => {
                let Err(intact) = in_kernel(kernel) else {
                    return;
                };
                self.inner = Inner::Ppl(to_ppl(kernel, intact));
            }
            Inner::System(system) => {
                let Err(Overflow) = in_system(system) else {
                    return;
                };
                self.inner = Inner::Ppl(self.as_ppl().into_owned());
            }
            Inner::Ppl(_) => {}
        }
        interrupt::poll();
        if let Inner::Ppl(set) = &mut self.inner {
            in_ppl(set);
        }
    }

    /// Asks on machine words; on overflow, asks PPL.
    #[inline]
    fn ask<T>(
        &self,
        kernel: impl FnOnce(&Kernel) -> Result<T, Overflow>,
        system: impl FnOnce(&System) -> Result<T, Overflow>,
        ppl: impl FnOnce(&Ppl) -> T,
    ) -> T {
        let answer = match &self.inner {
            Inner::Kernel(set) => kernel(set),
            Inner::System(set) => system(set),
            Inner::Ppl(set) => return ppl(set),
        };
        answer.unwrap_or_else(|Overflow| ppl(&self.as_ppl()))
    }

    fn as_ppl(&self) -> Cow<'_, Ppl> {
        match &self.inner {
            Inner::Kernel(kernel) => Cow::Owned(to_ppl(kernel, Intact(Side::Constraints))),
            Inner::System(_) => Cow::Owned(self.on(Backend::Ppl).as_ppl().into_owned()),
            Inner::Ppl(set) => Cow::Borrowed(set),
        }
    }

    /// The same set, built anew from its constraints.
    pub(super) fn on(&self, backend: Backend) -> Self {
        let integers = self.system().map_or(0, System::integers);
        Self::from_constraints(self.dimensions(), backend, &self.constraints())
            .integer_hull(integers)
    }

    /// The same set with its vertices listed, however many they are.
    pub(super) fn with_vertices(self) -> Self {
        match self.inner {
            Inner::System(_) => self.on(Backend::Vertices),
            _ if self.backend == Backend::Ppl => self,
            inner => Self {
                inner,
                backend: Backend::Vertices,
            },
        }
    }

    /// Undoes [`Self::with_vertices`].
    pub(super) fn back_on(mut self, backend: Backend) -> Self {
        self.backend = backend;
        self.drop_vertices_if_many();
        self
    }

    #[inline]
    fn drop_vertices_if_many(&mut self) {
        let Inner::Kernel(kernel) = &self.inner else {
            return;
        };
        let is_due = match self.backend {
            Backend::Auto => {
                kernel.size() > MAX_GENERATORS.get()
                    && kernel.size() > GENERATORS_PER_DIMENSION.get() * kernel.dimensions()
            }
            Backend::Constraints => true,
            Backend::Vertices | Backend::Ppl => false,
        };
        if is_due
            && let Ok(system) = System::from_constraints(kernel.dimensions(), &self.constraints())
        {
            self.inner = Inner::System(Box::new(system));
        }
    }

    fn list_vertices_if_few(&mut self) {
        if self.backend == Backend::Auto && self.system().is_some_and(System::is_simple) {
            *self = self.on(Backend::Auto);
        }
    }

    /// The set's constraints, if they are all that is kept of it.
    pub(super) fn system(&self) -> Option<&System> {
        match &self.inner {
            Inner::System(system) => Some(system),
            _ => None,
        }
    }

    pub(super) fn of_system(system: System, backend: Backend) -> Self {
        Self {
            inner: Inner::System(Box::new(system)),
            backend,
        }
    }

    pub fn backend(&self) -> Backend {
        self.backend
    }

    pub(super) fn has_overflowed(&self) -> bool {
        self.backend != Backend::Ppl && matches!(self.inner, Inner::Ppl(_))
    }

    /// False only for a set that is surely closed.
    pub(super) fn may_be_open(&self) -> bool {
        self.ask(
            |kernel| Ok(kernel.may_be_open()),
            |system| Ok(system.may_be_open()),
            Ppl::may_be_open,
        )
    }

    pub(super) fn pack(&mut self) -> Option<Packed> {
        self.change(Kernel::tidy, System::tidy, |_| {});
        if let Inner::Kernel(kernel) = &mut self.inner
            && let Ok(Some(plainer)) = kernel.without_idle_slack()
        {
            **kernel = plainer;
        }
        self.ask(|kernel| Ok(Packed::new(kernel)), |_| Ok(None), |_| None)
    }

    pub(super) fn unpack(packed: &Packed) -> Self {
        Self {
            inner: Inner::Kernel(Box::new(packed.unpack())),
            backend: Backend::Auto,
        }
    }

    pub fn dimensions(&self) -> usize {
        self.ask(
            |kernel| Ok(kernel.dimensions()),
            |system| Ok(system.dimensions()),
            Ppl::dimensions,
        )
    }

    pub fn is_empty(&self) -> bool {
        self.ask(
            |kernel| Ok(kernel.is_empty()),
            |system| Ok(system.is_empty()),
            Ppl::is_empty,
        )
    }

    /// Constraints that define the set; some may be redundant. For an integer hull, they may only
    /// define a set with the same integer slices.
    pub fn constraints(&self) -> Vec<Constraint> {
        self.ask(
            |kernel| {
                Ok(if kernel.is_empty() {
                    vec![Constraint::never()]
                } else {
                    kernel.constraints()
                })
            },
            |system| Ok(system.constraints()),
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
            |_| Ok(self.on(Backend::Vertices).generators()),
            Ppl::generators,
        )
    }

    /// The support of each generator; `None` if there are too many of them, or of dimensions.
    pub fn supports(&self) -> Option<Vec<Support>> {
        let support = |g: &Generator| {
            Support::new(
                g.coordinates.iter().map(|value| *value != Int::ZERO),
                g.is_direction(),
            )
        };
        if self.dimensions() >= 128 {
            return None;
        }
        self.ask(
            |kernel| Ok(Some(kernel.supports())),
            |_| Ok(None),
            |set| Some(set.generators().iter().map(support).collect()),
        )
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
            |system| system.position(constraint),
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
            |system| system.minimize(form),
            |set| set.minimize(form),
        )
    }

    /// Whether every point satisfies `constraint`.
    pub fn satisfies(&self, constraint: &Constraint) -> bool {
        if let Some(Ok(answer)) = self.system().map(|system| system.satisfies(constraint)) {
            return answer;
        }
        self.position(constraint) == Position::Inside || self.is_empty()
    }

    pub fn contains(&self, other: &Self) -> bool {
        let answer = match (&self.inner, &other.inner) {
            (Inner::Ppl(outer), Inner::Ppl(inner)) => Some(outer.contains(inner)),
            (Inner::System(outer), Inner::System(inner)) => outer.contains(inner).ok(),
            _ => None,
        };
        answer.unwrap_or_else(|| {
            self.constraints()
                .iter()
                .all(|constraint| other.satisfies(constraint))
        })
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
        if self.system().is_some() {
            return !self.clone().cut(constraints).is_empty();
        }
        let Some(mut crossing) = self.crossing(constraints) else {
            return false;
        };
        let mut set = Cow::Borrowed(self);
        while crossing.len() > 1
            && !set.ask(
                |kernel| kernel.has_vertex_in(&crossing),
                |_| Ok(false),
                |_| false,
            )
        {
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
            |_| Ok(self.generators().iter().all(integral)),
            |set| set.generators().iter().all(integral),
        )
    }

    pub fn add_constraint(&mut self, constraint: &Constraint) {
        self.change(
            |kernel| kernel.add_constraint(constraint),
            |system| system.add_constraint(constraint),
            |set| set.add_constraint(constraint),
        );
        self.drop_vertices_if_many();
    }

    /// The part that satisfies `constraints`.
    pub fn cut<'a>(mut self, constraints: impl IntoIterator<Item = &'a Constraint>) -> Self {
        for constraint in constraints {
            self.add_constraint(constraint);
        }
        self
    }

    /// The same as a new set, unless it is empty.
    pub fn part_within(&self, constraints: &[Constraint]) -> Option<Self> {
        let crossing = self.crossing(constraints)?;
        let part = self.clone().cut(crossing);
        (!part.is_empty()).then_some(part)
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
                |system| system.add_direction(direction, kind),
                |set| set.add_generator(kind, direction, &Int::one()),
            );
        }
    }

    /// Becomes the least polyhedron that contains both sets. That takes their vertices, so where those
    /// are too many it becomes their [`Self::envelope`].
    pub fn join(&mut self, other: &Self) {
        if other.is_empty() {
            return;
        }
        if self.is_empty() {
            return self.clone_from(other);
        }
        if self.system().is_some() || other.system().is_some() {
            *self = self.join_of_systems(other);
            return;
        }
        let in_kernel = |kernel: &mut Kernel| match &other.inner {
            Inner::Kernel(other) => kernel.join(other),
            _ => Err(Intact(Side::Constraints)),
        };
        self.change(
            in_kernel,
            |_| Err(Overflow),
            |set| set.join(&other.as_ppl()),
        );
    }

    fn join_of_systems(&self, other: &Self) -> Self {
        if self.dimensions() <= MAX_JOINED_DIMENSIONS {
            let mut both = self.clone().with_vertices();
            both.join(&other.clone().with_vertices());
            return both.back_on(self.backend);
        }
        Self::envelope(&[self, other])
    }

    /// `x[dimension] += offset`, where `offset` does not mention `dimension`.
    pub fn translate(&mut self, dimension: usize, offset: &Linear) {
        if !offset.is_zero() && !self.is_empty() {
            self.change(
                |kernel| kernel.translate(dimension, offset),
                |system| system.translate(dimension, offset),
                |set| set.translate(dimension, offset),
            );
        }
    }

    /// New dimension `d` is the old dimension `sources[d]`, or a free one. The old dimensions that
    /// are not listed are projected away; none is listed twice.
    pub fn rearrange(&mut self, sources: &[Option<usize>]) {
        if self.is_empty() {
            *self = Self::empty(sources.len(), self.backend);
            return;
        }
        let integers = self.system().map_or(0, System::integers);
        if !(0..integers).all(|dimension| sources.get(dimension) == Some(&Some(dimension))) {
            *self = self.on(Backend::Vertices).back_on(self.backend);
        }
        self.change(
            |kernel| kernel.rearrange(sources),
            |system| system.rearrange(sources),
            |set| set.rearrange(sources),
        );
        self.list_vertices_if_few();
    }

    /// A copy with only these dimensions. If they are few, that is far quicker than rearranging a copy.
    pub fn projected(&self, dimensions: &[usize]) -> Self {
        if let Inner::Kernel(kernel) = &self.inner
            && !kernel.is_empty()
            && let Ok(shadow) = kernel.projected(dimensions)
        {
            return Self {
                inner: Inner::Kernel(Box::new(shadow)),
                backend: self.backend,
            };
        }
        let mut copy = self.clone();
        copy.rearrange(&dimensions.iter().copied().map(Some).collect::<Vec<_>>());
        copy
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
