//! Lower bounds on the final cost of the runs through a class, for a net without negative costs:
//! the cost so far, the user's heuristic, and what the net's structure implies.

mod work;

use super::interest::Interest;
use super::waiting::Key;
use crate::classes::{Explorer, Space};
use crate::net::{Code, Outcome, Ranges, Structure};
use crate::polyhedra::{Linear, Region};
use crate::reductions::{Reduction, Switches};
use work::WorkLeft;

/// The prospects of a class that is worth expanding.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outlook {
    pub key: Key,
    /// Tells classes of one key apart: how tight all their bounds are together.
    pub strain: i64,
}

/// One thread's buffers.
#[derive(Default)]
pub struct Scratch {
    costs: Vec<Linear>,
    work: work::Scratch,
}

pub struct Estimator<'a> {
    space: &'a Space<'a>,
    work: Option<WorkLeft<'a>>,
    switches: &'a Switches,
}

impl<'a> Estimator<'a> {
    pub fn new(
        space: &'a Space<'a>,
        goal: &Code,
        structure: &'a Structure,
        ranges: &Ranges<'_>,
        domain: &Region,
        switches: &'a Switches,
    ) -> Self {
        let work =
            if switches.allows(Reduction::Work) { WorkLeft::new(space, goal, structure, ranges, domain) } else { None };
        Self { space, work, switches }
    }

    /// `None` if no run from the explorer's current class can be of `interest`.
    pub(super) fn outlook(
        &self,
        explorer: &mut Explorer<'_>,
        interest: &Interest,
        scratch: &mut Scratch,
    ) -> Outcome<Option<Outlook>> {
        let (costs, spent) = (&mut scratch.costs, Linear::variable(self.space.parameters()));
        costs.clear();
        if let Some(heuristic) = &self.space.net.heuristic {
            costs.push(spent.clone() + &*explorer.machine.amount(heuristic)?);
        }
        costs.push(spent);
        let class = explorer.domain();
        let least = |cost| class.minimize(cost).value().map(Key::below);
        let Some(mut outlook) = costs.iter().map(least).max().flatten().map(|key| Outlook { key, strain: 0 }) else {
            return Ok(None);
        };
        if let Some(work) = self.work.as_ref().filter(|_| interest.reaches(outlook.key)) {
            let bound = work.bound(explorer, &mut scratch.work, costs);
            if bound.is_none_or(|bound| bound.key > outlook.key) {
                self.switches.record(Reduction::Work);
            }
            let Some(bound) = bound else { return Ok(None) };
            outlook = Outlook { key: outlook.key.max(bound.key), ..bound };
        }
        Ok((interest.reaches(outlook.key) && interest.meets(class, costs)).then_some(outlook))
    }
}
