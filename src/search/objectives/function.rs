//! The least cost as a piecewise-linear function of the parameters.

use crate::polyhedra::{
    Constraint, Int, Linear, Points, Polyhedron, Rational, Region, Relation, Term,
};

/// The least cost on one piece.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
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
    pub(super) cells: Vec<Piece>,
    points: Points,
}

impl Function {
    pub fn undefined(points: Points) -> Self {
        Self {
            cells: Vec::new(),
            points,
        }
    }

    /// Takes the lower of the function and of `height` on `region`. False if nothing changes.
    pub fn lower_to(&mut self, height: &LeastCost, region: &Region) -> bool {
        let mut gained = region.clone();
        for cell in &self.cells {
            if gained.sets().any(|set| cell.region.meets(set)) {
                gained = gained.difference(&cell.region.without(&height.beats(&cell.height)));
            }
        }
        if gained.is_empty() {
            return false;
        }
        let gained = gained.compacted();
        for cell in &mut self.cells {
            if gained.sets().any(|set| cell.region.meets(set)) {
                cell.region = cell.region.difference(&gained).compacted();
            }
        }
        self.cells.retain(|cell| !cell.region.is_empty());
        match self.cells.iter_mut().find(|cell| cell.height == *height) {
            Some(cell) => cell.region = cell.region.union(&gained).compacted(),
            None => self.cells.push(Piece {
                region: gained,
                height: height.clone(),
            }),
        }
        true
    }

    /// The cells as they are, for when there is no time to merge them.
    pub fn rough_pieces(&self) -> Vec<Piece> {
        self.cells.iter().flat_map(Piece::split).collect()
    }

    /// All the valuations at which the function is `height`.
    fn extent(&self, height: &LeastCost) -> Piece {
        let mut region = Region::empty(self.points);
        for cell in &self.cells {
            region = region.union(&cell.region.cut(&height.agrees(&cell.height)));
        }
        Piece {
            region: region.merged(),
            height: height.clone(),
        }
    }

    /// Few pieces, sorted. Each reaches as far as its formula holds, so neighbours that agree share
    /// their border; a piece that the others cover is left out.
    pub fn pieces(&self) -> Vec<Piece> {
        let mut pieces: Vec<Piece> = self
            .cells
            .iter()
            .flat_map(|cell| self.extent(&cell.height).split())
            .collect();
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
        let mut kept: Vec<Piece> = Vec::new();
        for (at, piece) in pieces.iter().enumerate() {
            let mut uncovered = piece.region.clone();
            for other in kept.iter().chain(&pieces[at + 1..]) {
                uncovered = uncovered.difference(&other.region);
            }
            if !uncovered.is_empty() {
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
