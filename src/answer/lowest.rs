//! The valuations whose worst case is least.

use super::result::{Answer, Sense};
use crate::polyhedra::{Constraint, Infimum, Rational, Region, Relation};
use crate::search::objectives::{LeastCost, Piece};

pub struct Lowest {
    /// The least worst case, as it is shown; `None` where that is infinite. It is `Unbounded` if it
    /// falls without end, and open if no valuation has it.
    pub value: Option<Infimum>,
    pub region: Region,
}

/// The least worst case of one piece, whose height is that of the negated cost.
fn least_of(Piece { region, height }: &Piece) -> Option<Infimum> {
    let LeastCost::Linear { form, divisor, .. } = height else {
        return None;
    };
    Some(
        match region
            .sets()
            .map(|set| set.minimize(&-form.clone()))
            .min()?
        {
            Infimum::Finite { value, open } => Infimum::Finite {
                value: value / divisor,
                open,
            },
            other => other,
        },
    )
}

fn where_it_is(Piece { region, height }: &Piece, value: &Rational) -> Region {
    let LeastCost::Linear { form, divisor, .. } = height else {
        return Region::empty(region.points());
    };
    region.cut(&[Constraint::new(
        (-form.clone()).beyond(&(value * divisor)),
        Relation::Equal,
    )])
}

impl Answer {
    /// For the exact function of a worst case, unless it is defined nowhere.
    pub fn lowest(&self) -> Option<Lowest> {
        let pieces = self.function.as_ref()?;
        if self.kind.sense() != Sense::Negated || !self.is_exact() || pieces.is_empty() {
            return None;
        }
        let value = pieces.iter().filter_map(least_of).min();
        let mut region = Region::empty(self.domain.points());
        for piece in pieces {
            match &value {
                None => region.unite(&piece.region),
                Some(Infimum::Finite { value, .. }) => region.unite(&where_it_is(piece, value)),
                Some(_) => {}
            }
        }
        Some(Lowest {
            value,
            region: region.merged(),
        })
    }
}
