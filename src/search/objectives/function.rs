//! The least cost as a piecewise-linear function of the parameters.

use rustc_hash::FxHashMap;

use super::region_map::RegionMap;
use crate::classes::CostBound;
use crate::polyhedra::{
    BoundingBox, Constraint, Int, Linear, Points, Polyhedron, Rational, Region, Relation, Term,
    interrupt,
};

/// The least cost on one piece.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum LeastCost {
    Unbounded,
    /// `form / divisor` in lowest terms; `open` if runs only approach it.
    Linear {
        form: Linear,
        divisor: Int,
        open: bool,
    },
}

impl LeastCost {
    pub fn new(form: &Linear, divisor: &Int, open: bool) -> Self {
        let common = num_integer::gcd(
            num_integer::gcd(form.content(), form.constant().clone()),
            divisor.clone(),
        );
        Self::Linear {
            form: form.divided(&common),
            divisor: divisor / common,
            open,
        }
    }

    /// The cost at `valuation`, unless it is `-inf`.
    pub fn at(&self, valuation: &[Rational]) -> Option<Rational> {
        if let Self::Linear { form, divisor, .. } = self {
            Some(form.at(valuation) / divisor)
        } else {
            None
        }
    }

    /// The costs that would be better, unless it is `-inf`.
    pub(super) fn ceiling(&self) -> Option<CostBound> {
        let Self::Linear {
            form,
            divisor,
            open,
        } = self
        else {
            return None;
        };
        Some(CostBound {
            form: form.clone(),
            divisor: divisor.clone(),
            strict: !open,
        })
    }

    /// The same without its constant. Two heights that differ, and have one slope, agree nowhere.
    fn slope(&self) -> Self {
        match self {
            Self::Unbounded => Self::Unbounded,
            Self::Linear { form, divisor, .. } => {
                let constant = Linear::number(form.constant().clone());
                Self::new(&(form.clone() - &constant), divisor, false)
            }
        }
    }

    /// A positive multiple of `self - other`, if both are finite.
    fn excess(&self, other: &Self) -> Option<Linear> {
        let (
            Self::Linear {
                form: a,
                divisor: m,
                ..
            },
            Self::Linear {
                form: b,
                divisor: n,
                ..
            },
        ) = (self, other)
        else {
            return None;
        };
        Some((a.clone() * n - &(b.clone() * m)).primitive())
    }

    fn is_attained(&self) -> bool {
        matches!(self, Self::Linear { open: false, .. })
    }

    /// Where `self` is lower than `other`, or as low and attained while `other` is not.
    pub(super) fn beats(&self, other: &Self) -> Vec<Constraint> {
        let wins_ties = self.is_attained() && !other.is_attained();
        match other.excess(self) {
            Some(excess) => vec![Constraint::new(excess, Relation::inequality(!wins_ties))],
            None if self < other => Vec::new(),
            None => vec![Constraint::never()],
        }
    }

    /// Where the two are the same.
    pub fn agrees(&self, other: &Self) -> Vec<Constraint> {
        match self.excess(other) {
            Some(excess) if self.is_attained() == other.is_attained() => {
                vec![Constraint::new(excess, Relation::Equal)]
            }
            None if self == other => Vec::new(),
            _ => vec![Constraint::never()],
        }
    }

    /// The same heights on a set, with the variables that its equalities determine taken out.
    fn simplified(&self, constraints: &[Constraint]) -> Self {
        let Self::Linear {
            form,
            divisor,
            open,
        } = self
        else {
            return Self::Unbounded;
        };
        let mut form = form.clone();
        let mut divisor = divisor.clone();
        for equality in constraints
            .iter()
            .filter(|constraint| constraint.relation == Relation::Equal)
        {
            if let Some(Term {
                dimension,
                coefficient: pivot,
            }) = equality.form.terms().last()
            {
                form =
                    form.clone() * pivot - &(equality.form.clone() * &form.coefficient(*dimension));
                divisor *= pivot;
            }
        }
        Self::new(&form, &divisor, *open)
    }
}

/// Convex valuations, as a region of one part, on which the least cost is `height`.
#[derive(Clone, Debug)]
pub struct Piece {
    pub region: Region,
    pub height: LeastCost,
}

impl Piece {
    fn split(&self) -> Vec<Self> {
        self.region
            .split()
            .map(|region| Self {
                region,
                height: self.height.clone(),
            })
            .collect()
    }
}

/// A piecewise-linear function, as disjoint regions with distinct heights.
#[derive(Clone, Debug)]
pub struct Function {
    /// Unlike the pieces of an answer, these need not be convex.
    cells: RegionMap<LeastCost>,
    points: Points,
}

impl Function {
    pub fn undefined(points: Points) -> Self {
        Self {
            cells: RegionMap::default(),
            points,
        }
    }

    /// A box around `region`, if that is worth having to compare it with the cells.
    fn box_of(&self, region: &Region) -> Option<BoundingBox> {
        self.cells
            .is_large()
            .then(|| region.bounding_box())
            .flatten()
    }

    /// Where in `region` the function is undefined, or above `height`.
    pub(super) fn gain(&self, height: &LeastCost, region: &Region) -> Region {
        let around = self.box_of(region);
        let mut gained = region.clone();
        for cell in self.cells.near(around.as_ref()) {
            if gained.sets().any(|set| cell.region.meets(set)) {
                gained = gained.difference(&cell.region.without(&height.beats(&cell.key)));
            }
        }
        gained.compacted()
    }

    /// Becomes `height` on `gained`, which is not empty. Gives the cells that have changed, with those
    /// that are now empty. A stop leaves the function as it was.
    pub(super) fn assign(&mut self, height: &LeastCost, gained: Region) -> Vec<Piece> {
        let around = self.box_of(&gained);
        let mut changed = Vec::new();
        let others = self
            .cells
            .near(around.as_ref())
            .filter(|cell| cell.key != *height);
        for cell in others {
            if gained.sets().any(|set| cell.region.meets(set)) {
                changed.push(Piece {
                    region: cell.region.difference(&gained).compacted(),
                    height: cell.key.clone(),
                });
            }
        }
        // A height does not beat itself, so its own cell has lost nothing.
        let region = match self.cells.get(height) {
            Some(cell) => cell.union(&gained).compacted(),
            None => gained,
        };
        let height = height.clone();
        changed.push(Piece { region, height });
        for Piece { region, height } in changed.iter().cloned() {
            self.cells.set(height, region);
        }
        changed
    }

    /// Takes the lower of the function and of `height` on `region`.
    pub fn lower_to(&mut self, height: &LeastCost, region: &Region) {
        let gained = self.gain(height, region);
        if !gained.is_empty() {
            self.assign(height, gained);
        }
    }

    /// The cells as they are, for when there is no time to merge them.
    pub fn rough_pieces(&self) -> Vec<Piece> {
        self.cells().iter().flat_map(Piece::split).collect()
    }

    fn cells(&self) -> Vec<Piece> {
        let cells = self.cells.iter().map(|cell| Piece {
            region: cell.region.clone(),
            height: cell.key.clone(),
        });
        cells.collect()
    }

    /// For each cell, all the valuations at which the function has its height.
    fn extents(&self) -> Vec<Piece> {
        let cells = self.cells();
        let mut by_slope = FxHashMap::<LeastCost, Vec<usize>>::default();
        for (at, cell) in cells.iter().enumerate() {
            by_slope.entry(cell.height.slope()).or_default().push(at);
        }
        let extent = |(own, Piece { height, .. }): (usize, &Piece)| {
            let slope = height.slope();
            let crossing = by_slope.iter().filter(|(other, _)| **other != slope);
            let mut positions: Vec<usize> = crossing.flat_map(|(_, all)| all).copied().collect();
            positions.push(own);
            positions.sort_unstable();
            let mut region = Region::empty(self.points);
            for cell in positions.into_iter().map(|at| &cells[at]) {
                interrupt::poll();
                region.unite(&cell.region.cut(&height.agrees(&cell.height)));
            }
            Piece {
                region: region.merged(),
                height: height.clone(),
            }
        };
        cells.iter().enumerate().map(extent).collect()
    }

    /// Few pieces, sorted. Each reaches as far as its formula holds, so neighbours that agree share
    /// their border; a piece that the others cover is left out.
    pub fn pieces(&self) -> Vec<Piece> {
        let mut pieces: Vec<Piece> = self.extents().iter().flat_map(Piece::split).collect();
        // Thin and narrow pieces are the first to go.
        let width = |set: &Polyhedron, dimension| {
            set.extent(dimension)
                .width()
                .map_or((true, None), |width| (false, Some(width)))
        };
        pieces.sort_by_cached_key(|piece| {
            let part = &piece.region.parts()[0];
            let equalities = part
                .constraints
                .iter()
                .filter(|constraint| constraint.relation == Relation::Equal)
                .count();
            (
                std::cmp::Reverse(equalities),
                (0..part.set.dimensions())
                    .map(|dimension| width(&part.set, dimension))
                    .collect::<Vec<_>>(),
                piece.height.clone(),
            )
        });
        let mut left = RegionMap::<usize>::default();
        for (at, piece) in pieces.iter().enumerate() {
            left.set(at, piece.region.clone());
        }
        let mut kept: Vec<Piece> = Vec::new();
        for (at, piece) in pieces.iter().enumerate() {
            interrupt::poll();
            let mut uncovered = piece.region.clone();
            let around = left.box_of(&piece.region.parts()[0].set);
            for other in left.near(around.as_ref()).filter(|other| other.key != at) {
                uncovered = uncovered.difference(&other.region);
            }
            if uncovered.is_empty() {
                left.set(at, uncovered);
            } else {
                let height = piece
                    .height
                    .simplified(&piece.region.parts()[0].constraints);
                kept.push(Piece {
                    region: piece.region.clone(),
                    height,
                });
            }
        }
        kept.sort_by_cached_key(|piece| piece.region.parts()[0].sort_key());
        kept
    }
}
