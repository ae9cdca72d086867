//! Integer hulls, by cuts at fractional vertices.

use num_integer::Integer;
use num_traits::{Signed, Zero};

use super::blocks::blocks;
use super::rows::Overflow;
use super::{
    Backend, Constraint, Generator, GeneratorKind, Int, Linear, Polyhedron, Relation, interrupt,
};

impl Polyhedron {
    /// The convex hull of the points whose first `count` coordinates are integers. The other
    /// coordinates stay rational, so each slice at an integer point is kept whole: this holds with
    /// open borders and with stopwatches too, where vertices need not be integer.
    pub fn integer_hull(self, count: usize) -> Self {
        if count == 0 || self.is_empty() {
            return self;
        }
        let backend = self.backend();
        match self.system() {
            None if !self.may_be_open() && self.has_integer_vertices(count) => self,
            Some(_) if count == self.dimensions() => self.hull_by_blocks(count),
            Some(system) => {
                let mut system = system.clone();
                match system.keep_integers(count) {
                    Ok(()) => Self::of_system(system, backend),
                    Err(Overflow) => self.hull_by_blocks(count),
                }
            }
            None => self.with_vertices().hull_by_cuts(count).back_on(backend),
        }
    }

    /// For a system: its hull, with constraints that define just that.
    pub(super) fn hull_by_blocks(&self, count: usize) -> Self {
        let constraints = match self.system() {
            Some(system) => Self::of_system(system.relaxed(), self.backend()).canonical(),
            None => self.canonical(),
        };
        let mut hull = Vec::new();
        for block in blocks(constraints, count) {
            if block.integers == 0 || block.is_integral() {
                hull.extend(block.restore(&block.constraints));
            } else {
                let set = Self::from_constraints(
                    block.dimensions(),
                    Backend::Vertices,
                    &block.constraints,
                );
                hull.extend(block.restore(&set.integer_hull(block.integers).canonical()));
            }
        }
        Self::from_constraints(self.dimensions(), self.backend(), &hull)
    }

    fn hull_by_cuts(mut self, count: usize) -> Self {
        // Rounding the constraints of the projection closes it, and is all that one integer needs.
        for constraint in self.clone().resized(count).canonical() {
            self.add_constraint(&constraint.on_integers());
        }
        if self.is_empty() || self.has_integer_vertices(count) {
            return self;
        }
        let generators = self.generators();
        let mut hull = self
            .cut(&search_box(&generators, count))
            .bounded_hull(count);
        for direction in generators
            .iter()
            .filter(|generator| generator.is_direction())
        {
            match direction.kind {
                GeneratorKind::Line => hull.add_line(&direction.direction()),
                _ => hull.add_ray(&direction.direction()),
            }
        }
        hull
    }

    /// Splits at a fractional vertex until none is left, and joins the parts.
    fn bounded_hull(self, count: usize) -> Self {
        let mut hull = self.clone().cut([&Constraint::never()]);
        let mut parts = vec![self];
        while let Some(part) = parts.pop() {
            interrupt::poll();
            if hull.contains(&part) {
                continue;
            }
            let Some((dimension, floor)) = part
                .generators()
                .iter()
                .find_map(|vertex| fractional(vertex, count))
            else {
                hull.join(&part);
                continue;
            };
            let at_most = Linear::number(floor).at_least(&Linear::variable(dimension));
            parts.push(part.clone().cut([&at_most.negated().on_integers()]));
            parts.push(part.cut([&at_most]));
        }
        hull
    }
}

/// A coordinate of `vertex` that should be an integer and is not, with its floor.
fn fractional(vertex: &Generator, count: usize) -> Option<(usize, Int)> {
    if vertex.is_direction() {
        return None;
    }
    let dimension = vertex.coordinates[..count]
        .iter()
        .position(|value| !value.is_multiple_of(&vertex.divisor))?;
    Some((
        dimension,
        vertex.coordinates[dimension].div_floor(&vertex.divisor),
    ))
}

/// A box such that every integer point is one inside it plus whole steps along the directions
/// (Meyer's theorem): the vertices' box, widened by one step of each direction.
fn search_box(generators: &[Generator], count: usize) -> Vec<Constraint> {
    let mut sides = Vec::new();
    for (dimension, sign) in (0..count).flat_map(|dimension| [(dimension, 1), (dimension, -1)]) {
        let along = |generator: &Generator| -> Int { &generator.coordinates[dimension] * sign };
        let vertices = generators
            .iter()
            .filter(|generator| !generator.is_direction());
        let furthest = vertices
            .map(|vertex| along(vertex).div_ceil(&vertex.divisor))
            .max()
            .unwrap_or_default();
        let step = |generator: &Generator| match generator.kind {
            GeneratorKind::Line => along(generator).abs(),
            GeneratorKind::Ray => along(generator).max(Int::zero()),
            _ => Int::zero(),
        };
        let bound = furthest + generators.iter().map(step).sum::<Int>();
        sides.push(Constraint::new(
            Linear::number(bound).plus(dimension, -sign),
            Relation::AtLeast,
        ));
    }
    sides
}
