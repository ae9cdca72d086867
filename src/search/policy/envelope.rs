//! The least cost at every valuation: the lower envelope of the goal classes.

use num_traits::Signed;

use super::{Cheapest, Hit, Interest, Policy};
use crate::classes::Ceiling;
use crate::polyhedra::{Constraint, Int, Linear, Points, Polyhedron, Rational, Region, Relation};

/// The least cost on one piece.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Height {
    Unbounded,
    /// `form / divisor` in lowest terms; `open` if runs only approach it.
    Linear {
        form: Linear,
        divisor: Int,
        open: bool,
    },
}

impl Height {
    pub fn new(form: &Linear, divisor: &Int, open: bool) -> Self {
        let common = num_integer::gcd(num_integer::gcd(form.content(), form.constant().clone()), divisor.clone());
        Self::Linear { form: form.divided(&common), divisor: divisor / common, open }
    }

    /// The cost at `valuation`, unless it is `-inf`.
    pub fn at(&self, valuation: &[Rational]) -> Option<Rational> {
        if let Self::Linear { form, divisor, .. } = self { Some(form.at(valuation) / divisor) } else { None }
    }

    /// A positive multiple of `self - other`, and whether each is open, if both are finite.
    fn excess(&self, other: &Self) -> Option<(Linear, bool, bool)> {
        let (Self::Linear { form: a, divisor: m, open: p }, Self::Linear { form: b, divisor: n, open: q }) =
            (self, other)
        else {
            return None;
        };
        Some(((a.clone() * n - &(b.clone() * m)).primitive(), *p, *q))
    }

    /// Where `self` is lower than `other`, or as low and attained while `other` is not.
    fn beats(&self, other: &Self) -> Vec<Constraint> {
        match other.excess(self) {
            Some((excess, other_open, open)) => {
                vec![Constraint::new(excess, Relation::inequality(open || !other_open))]
            }
            None if self < other => Vec::new(),
            None => vec![Constraint::never()],
        }
    }

    /// Where the two are the same.
    pub fn agrees(&self, other: &Self) -> Vec<Constraint> {
        match self.excess(other) {
            Some((excess, open, other_open)) if open == other_open => vec![Constraint::new(excess, Relation::Equal)],
            None if self == other => Vec::new(),
            _ => vec![Constraint::never()],
        }
    }

    /// The same heights on a set, with the variables that its equalities determine taken out.
    fn simplified(&self, constraints: &[Constraint]) -> Self {
        let Self::Linear { form, divisor, open } = self else { return Self::Unbounded };
        let (mut form, mut divisor) = (form.clone(), divisor.clone());
        for equality in constraints.iter().filter(|constraint| constraint.relation == Relation::Equal) {
            if let Some((dimension, pivot)) = equality.form.terms().last() {
                (form, divisor) =
                    (form.clone() * pivot - &(equality.form.clone() * &form.coefficient(*dimension)), divisor * pivot);
            }
        }
        Self::new(&form, &divisor, *open)
    }
}

/// Convex valuations, as a region of one part, on which the least cost is `height`.
#[derive(Clone, Debug)]
pub struct Piece {
    pub region: Region,
    pub height: Height,
}

/// A piecewise-linear function, as disjoint regions with distinct heights.
#[derive(Clone, Debug)]
pub struct Function {
    cells: Vec<(Height, Region)>,
    points: Points,
}

impl Function {
    pub fn undefined(points: Points) -> Self {
        Self { cells: Vec::new(), points }
    }

    /// Takes the lower of the function and of `height` on `region`. False if nothing changes.
    pub fn lower_to(&mut self, height: &Height, region: &Region) -> bool {
        let mut gained = region.clone();
        for (old, cell) in &self.cells {
            if gained.sets().any(|set| cell.meets(set)) {
                gained = gained.difference(&cell.without(&height.beats(old)));
            }
        }
        if gained.is_empty() {
            return false;
        }
        let gained = gained.compacted();
        for (_, cell) in self.cells.iter_mut().filter(|cell| gained.sets().any(|set| cell.1.meets(set))) {
            *cell = cell.difference(&gained).compacted();
        }
        self.cells.retain(|cell| !cell.1.is_empty());
        match self.cells.iter_mut().find(|cell| cell.0 == *height) {
            Some((_, cell)) => *cell = cell.union(&gained).compacted(),
            None => self.cells.push((height.clone(), gained)),
        }
        true
    }

    /// The cells as they are, for when there is no time to merge them.
    pub fn rough_pieces(&self) -> Vec<Piece> {
        self.cells
            .iter()
            .flat_map(|(height, cell)| cell.split().map(|region| Piece { region, height: height.clone() }))
            .collect()
    }

    /// Few pieces, sorted. Each reaches as far as its formula holds, so neighbours that agree share
    /// their border; a piece that the others cover is left out.
    pub fn pieces(&self) -> Vec<Piece> {
        let extent = |height: &Height| {
            self.cells
                .iter()
                .fold(Region::empty(self.points), |all, (other, cell)| all.union(&cell.cut(&height.agrees(other))))
                .merged()
        };
        let mut pieces = Self {
            cells: self.cells.iter().map(|cell| (cell.0.clone(), extent(&cell.0))).collect(),
            points: self.points,
        }
        .rough_pieces();
        // Thin and narrow pieces are the first to go.
        let width = |set: &Polyhedron, dimension| {
            set.extent(dimension).width().map_or((true, None), |width| (false, Some(width)))
        };
        pieces.sort_by_cached_key(|piece| {
            let part = &piece.region.parts()[0];
            let equalities =
                part.constraints.iter().filter(|constraint| constraint.relation == Relation::Equal).count();
            (
                std::cmp::Reverse(equalities),
                (0..part.set.dimensions()).map(|dimension| width(&part.set, dimension)).collect::<Vec<_>>(),
                piece.height.clone(),
            )
        });
        let mut kept: Vec<Piece> = Vec::new();
        for (at, piece) in pieces.iter().enumerate() {
            if !kept
                .iter()
                .chain(&pieces[at + 1..])
                .fold(piece.region.clone(), |rest, other| rest.difference(&other.region))
                .is_empty()
            {
                kept.push(Piece {
                    height: piece.height.simplified(&piece.region.parts()[0].constraints),
                    ..piece.clone()
                });
            }
        }
        kept.sort_by_cached_key(|piece| piece.region.parts()[0].sort_key());
        kept
    }
}

pub struct Envelope {
    pub function: Function,
    /// The minimum of the function, with its witness.
    pub cheapest: Cheapest,
    unreached: Region,
    cost: usize,
    interest: Interest,
    version: u32,
}

impl Envelope {
    pub fn new(domain: &Region, parameters: usize) -> Self {
        let (function, cheapest) = (Function::undefined(domain.points()), Cheapest::new(domain, parameters));
        Self {
            function,
            cheapest,
            unreached: domain.clone(),
            cost: parameters,
            interest: Interest::new([(domain, None)]),
            version: 0,
        }
    }

    /// The least cost of a class is the greatest of the lower bounds that its constraints give.
    fn heights(&self, reach: &Polyhedron) -> Vec<Height> {
        let floors = reach
            .canonical()
            .into_iter()
            .map(|constraint| (constraint.form.coefficient(self.cost), constraint))
            .filter(|floor| floor.0.is_positive());
        let heights: Vec<_> = floors
            .map(|(divisor, constraint)| {
                Height::new(
                    &(-constraint.form.clone()).plus(self.cost, divisor.clone()),
                    &divisor,
                    constraint.is_strict(),
                )
            })
            .collect();
        if heights.is_empty() { vec![Height::Unbounded] } else { heights }
    }
}

impl Policy for Envelope {
    fn interest(&self) -> &Interest {
        &self.interest
    }

    fn version(&self) -> u32 {
        self.version
    }

    fn record(&mut self, hit: Hit<'_>) {
        if !self.interest.meets(&hit.reach, &[Linear::variable(self.cost)]) {
            return;
        }
        let (valuations, heights) =
            (Region::of([hit.reach.clone().resized(self.cost)], self.unreached.points()), self.heights(&hit.reach));
        let (mut function, mut changed) = (self.function.clone(), false);
        for height in &heights {
            let unbeaten: Vec<_> =
                heights.iter().flat_map(|other| height.beats(other)).map(|beaten| beaten.negated()).collect();
            changed |= function.lower_to(height, &valuations.cut(&unbeaten));
        }
        if !changed {
            return;
        }
        let unreached = self.unreached.difference(&valuations).compacted();
        let improvable = function.cells.iter().filter_map(|(height, cell)| match height {
            Height::Linear { form, divisor, open } => {
                Some((cell, Some(Ceiling { form: form.clone(), divisor: divisor.clone(), strict: !open })))
            }
            Height::Unbounded => None,
        });
        let interest = Interest::new([(&unreached, None)].into_iter().chain(improvable));
        self.cheapest.record(hit);
        (self.function, self.unreached, self.interest, self.version) =
            (function, unreached, interest, self.version + 1);
    }

    fn best_cost(&self) -> Option<Rational> {
        self.cheapest.best_cost()
    }
}
