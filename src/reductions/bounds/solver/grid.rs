//! The valuations that the solver's integers can stand for, and when those are enough.
//!
//! Take the order of a run's events, and with it the differences of dates that the relaxation asks for.
//! They can be met, within a ceiling on the cost, at the valuations of a convex set. Its constraints
//! are those of the [`Piece`], one for each simple cycle of differences, and one for each simple path
//! to the last date. In a cycle or a path, the coefficient of a parameter lies within its [`Slopes`].
//! So with `n` free parameters, the denominator of each vertex divides an `n × n` determinant of such
//! rows, and the set, if it is not empty, holds the mean of `n + 1` vertices of its closure.

use std::collections::BTreeSet;

use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::engine::MAX_VALUE;
use crate::classes::CostBound;
use crate::polyhedra::{Extent, Int, Linear, Points, Polyhedron, Rational};

/// A finer grid leaves too little of the solver's range for the dates.
const MAX_SCALE: i64 = 5040;
/// The most determinants that are worth computing.
const MAX_DETERMINANTS: usize = 50_000;
/// How far the grid follows a parameter that has no upper bound.
const REACH: i64 = 1024;

/// Valuations at which a run would change the result, if it kept within the ceiling.
#[derive(Clone)]
pub struct Piece {
    pub valuations: Polyhedron,
    pub ceiling: Option<CostBound>,
}

impl Piece {
    pub fn contains(&self, other: &Self) -> bool {
        self.ceiling == other.ceiling && self.valuations.contains(&other.valuations)
    }

    pub fn admits(&self, valuation: &[Rational], cost: &Rational) -> bool {
        let constraints = self.valuations.constraints();
        constraints.iter().all(|own| own.holds_at(valuation))
            && (self.ceiling.iter()).all(|ceiling| ceiling.admits(cost, valuation))
    }
}

/// How the cost of a fixed order of events can depend on the parameters.
pub struct Slopes {
    /// For each parameter, no path or cycle of differences has a coefficient beyond this, either way.
    pub of_paths: Vec<Int>,
    /// The cost of a unit of time, if that is the same in every state.
    pub rate: Option<Int>,
}

/// The multiples of `1 / scale` in a box.
#[derive(Clone, PartialEq, Eq)]
pub struct Grid {
    pub scale: i64,
    /// For each parameter, its least and greatest value, times the scale.
    pub ranges: Vec<(i64, i64)>,
}

fn determinant(rows: &[&[Int]]) -> Int {
    let Some((first, rest)) = rows.split_first() else {
        return Int::one();
    };
    let cofactor = |column: usize| {
        let without = |row: &&[Int]| [&row[..column], &row[column + 1..]].concat();
        let minor: Vec<Vec<Int>> = rest.iter().map(without).collect();
        let minor = determinant(&minor.iter().map(Vec::as_slice).collect::<Vec<_>>());
        if column.is_even() { minor } else { -minor }
    };
    (0..first.len()).map(|at| &first[at] * cofactor(at)).sum()
}

/// The least common multiple of the determinants that are not zero, of `chosen` and some further `rows`.
fn common_determinant<'r>(chosen: &mut Vec<&'r [Int]>, rows: &'r [Vec<Int>], size: usize) -> Int {
    if chosen.len() == size {
        return determinant(chosen).abs().max(Int::one());
    }
    let mut common = Int::one();
    for (index, row) in rows.iter().enumerate() {
        chosen.push(row);
        common = common.lcm(&common_determinant(chosen, &rows[index + 1..], size));
        chosen.pop();
    }
    common
}

fn extents(piece: &Piece, parameters: usize) -> Vec<Extent> {
    (0..parameters)
        .map(|own| piece.valuations.extent(own))
        .collect()
}

impl Slopes {
    /// Every list of coefficients that a path can have for the `free` parameters.
    fn paths(&self, free: &[usize]) -> Option<Vec<Vec<Int>>> {
        let mut paths = vec![Vec::new()];
        for &parameter in free {
            let most = self.of_paths[parameter].to_i64().filter(|&own| own <= 16)?;
            let longer = |path: &Vec<Int>| {
                let path = path.clone();
                (-most..=most).map(move |next| [&path[..], &[next.into()]].concat())
            };
            paths = paths.iter().flat_map(longer).collect();
            if paths.len() > 256 {
                return None;
            }
        }
        Some(paths)
    }

    /// A scale whose grid has a solution in `piece` if there is any, even below a constant cost.
    fn scale_for(&self, piece: &Piece, extents: &[Extent]) -> Option<Int> {
        let fixed = extents.iter().filter_map(Extent::single);
        let base = fixed.fold(Int::one(), |base, value| base.lcm(value.denom()));
        let is_free = |&parameter: &usize| extents[parameter].single().is_none();
        let free: Vec<usize> = (0..extents.len()).filter(is_free).collect();
        if free.is_empty() {
            return Some(base);
        }
        let row =
            |form: &Linear| -> Vec<Int> { free.iter().map(|&own| form.coefficient(own)).collect() };
        let constraints = piece.valuations.constraints();
        let mut rows: BTreeSet<_> = constraints.iter().map(|own| row(&own.form)).collect();
        for path in self.paths(&free)? {
            let is_flat = path.iter().all(Int::is_zero);
            let rate = if is_flat {
                &Int::ZERO
            } else {
                self.rate.as_ref()?
            };
            let cost: Vec<Int> = path.iter().map(|own| own * rate).collect();
            if let Some(CostBound { form, divisor, .. }) = &piece.ceiling {
                let terms = row(form).into_iter().zip(&cost);
                rows.insert(terms.map(|(own, cost)| own - cost * divisor).collect());
            }
            rows.extend([path, cost]);
        }
        let rows: Vec<_> = rows.into_iter().collect();
        if rows.len().saturating_pow(free.len() as u32) > MAX_DETERMINANTS {
            return None;
        }
        Some(base * (free.len() + 1) * common_determinant(&mut Vec::new(), &rows, free.len()))
    }
}

impl Grid {
    /// The coarsest grid that is enough for all the pieces, or else a coarse one among them.
    pub fn around(pieces: &[Piece], slopes: &Slopes, points: Points) -> Option<Self> {
        let parameters = slopes.of_paths.len();
        let extents: Vec<_> = pieces.iter().map(|own| extents(own, parameters)).collect();
        let mut scale = Int::one();
        for (piece, extents) in pieces.iter().zip(&extents) {
            if let Some(own) = Self::needed_scale(piece, extents, slopes, points)
                && scale.lcm(&own) <= MAX_SCALE.into()
            {
                scale = scale.lcm(&own);
            }
        }
        let range = |parameter: usize| {
            let mut ends = Vec::new();
            for Extent { lower, upper } in extents.iter().map(|own| &own[parameter]) {
                let low = lower.as_ref()?.value.clone();
                let far = || &low + Int::from(REACH);
                let high = upper.as_ref().map_or_else(far, |end| end.value.clone());
                ends.extend([(&low * &scale).floor(), (high * &scale).ceil()]);
            }
            let whole = |end: &Rational| end.to_i64().filter(|own| own.abs() <= MAX_VALUE / 4);
            Some((whole(ends.iter().min()?)?, whole(ends.iter().max()?)?))
        };
        Some(Self {
            ranges: (0..parameters).map(range).collect::<Option<_>>()?,
            scale: scale.to_i64()?,
        })
    }

    fn needed_scale(
        piece: &Piece,
        extents: &[Extent],
        slopes: &Slopes,
        points: Points,
    ) -> Option<Int> {
        if points == Points::Integer(extents.len()) {
            Some(Int::one())
        } else {
            slopes.scale_for(piece, extents)
        }
    }

    /// Whether a relaxation with no solution in `piece` on this grid has none there at all.
    pub fn suffices(&self, piece: &Piece, slopes: &Slopes, points: Points) -> bool {
        let extents = extents(piece, self.ranges.len());
        let value = |scaled: i64| Rational::new(scaled.into(), self.scale.into());
        let is_inside = |(extent, &(low, high)): (&Extent, _)| {
            (extent.lower.as_ref()).is_some_and(|end| end.value >= value(low))
                && (extent.upper.as_ref()).is_some_and(|end| end.value <= value(high))
        };
        extents.iter().zip(&self.ranges).all(is_inside)
            && Self::needed_scale(piece, &extents, slopes, points)
                .is_some_and(|scale| Int::from(self.scale).is_multiple_of(&scale))
    }
}
