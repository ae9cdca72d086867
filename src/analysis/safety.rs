//! Which expressions cannot be an error of the model, and so may be moved, repeated or left out.

use super::ranges::Bounds;
use crate::lang::ast::{Binary, Unary};
use crate::net::{Address, Base, Code, Net, PlaceId, Range};

/// A look-up in a larger array counts as one that may fail.
pub const MAX_CELLS: usize = 256;

/// What is known of the places wherever an expression is evaluated.
#[derive(Clone, Copy)]
pub struct Knowledge<'a> {
    pub net: &'a Net,
    /// Bounds that are tighter than the types, if there are some.
    pub bounds: Option<&'a [Bounds]>,
}

impl Knowledge<'_> {
    fn place(self, place: PlaceId) -> Bounds {
        match self.bounds {
            Some(bounds) => bounds[place.index()],
            None => Bounds::of_range(self.net.places[place.index()].range),
        }
    }

    /// Whether each index of an address is sure to be in range.
    pub fn can_locate(self, address: &Address) -> bool {
        address.subscripts.iter().all(|subscript| {
            let index = self.bounds_if_safe(&subscript.index);
            index.is_some_and(|own| own.low >= 0 && own.high < subscript.length as i128)
        })
    }

    /// Bounds on the value of an expression; `None` if evaluating it may be an error.
    pub fn bounds_if_safe(self, code: &Code) -> Option<Bounds> {
        match code {
            Code::Number(value) => Some(Bounds::exactly(*value)),
            Code::Place(place) => Some(self.place(*place)),
            Code::Load(address)
                if address.cells().len() <= MAX_CELLS && self.can_locate(address) =>
            {
                let cell = |index: usize| match address.base {
                    Base::State => Some(self.place(PlaceId(index as u32))),
                    Base::Constant => Some(Bounds::exactly(self.net.program.constants[index])),
                    _ => None,
                };
                let mut cells = address.cells().map(cell);
                let first = cells.next()??;
                cells.try_fold(first, |all, own| Some(all.hull(own?)))
            }
            Code::Unary(Unary::Not, inner, _) => self.bounds_if_safe(inner).map(|_| Bounds::TRUTH),
            Code::Unary(Unary::Negate, inner, _) => operation(
                Bounds::exactly(0),
                Binary::Subtract,
                self.bounds_if_safe(inner)?,
            ),
            Code::Chain(first, links) => links
                .iter()
                .try_fold(self.bounds_if_safe(first)?, |left, link| {
                    operation(left, link.operator, self.bounds_if_safe(&link.right)?)
                }),
            Code::Conditional(inner) => {
                let [condition, then, otherwise] =
                    inner.parts().map(|own| self.bounds_if_safe(own));
                condition.and(Some(then?.hull(otherwise?)))
            }
            _ => None,
        }
    }

    pub fn is_safe(self, code: &Code) -> bool {
        self.bounds_if_safe(code).is_some()
    }

    /// Whether it is safe, and its value lies in `range`.
    pub fn fits(self, code: &Code, range: Range) -> bool {
        let range = Bounds::of_range(range);
        (self.bounds_if_safe(code)).is_some_and(|bounds| bounds.hull(range) == range)
    }

    /// Whether its value is 0 or 1.
    pub fn is_truth(self, code: &Code) -> bool {
        let is_bit = |bounds: Bounds| bounds.low >= 0 && bounds.high <= 1;
        code.is_condition() || self.bounds_if_safe(code).is_some_and(is_bit)
    }
}

/// `None` if the operator may fail on some values within the bounds.
fn operation(left: Bounds, operator: Binary, right: Bounds) -> Option<Bounds> {
    let is_defined = match operator {
        Binary::Divide | Binary::Remainder => right.low > 0,
        Binary::ShiftLeft | Binary::ShiftRight => right.low >= 0 && right.high < 64,
        _ => true,
    };
    let result = left.apply(operator, right);
    let fits = i128::from(i64::MIN) < result.low && result.high <= i64::MAX.into();
    (is_defined && fits).then_some(result)
}
