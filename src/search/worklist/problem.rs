//! What a search looks for.

use crate::classes::Space;
use crate::net::Code;
use crate::reductions::Shortcuts;

pub struct Problem<'a> {
    pub space: &'a Space<'a>,
    pub goal: &'a Code,
    /// The classes that satisfy this are left out.
    pub barrier: Option<&'a Code>,
    /// The expression of `minv` or `maxv`.
    pub value: Option<&'a Code>,
    /// Whether no cost is negative, so that the cost of a class bounds that of its successors.
    pub prunes_by_cost: bool,
    pub shortcuts: &'a Shortcuts<'a>,
}
