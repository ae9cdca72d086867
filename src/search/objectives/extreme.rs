//! `minv` and `maxv`: the extreme value of an expression, and the valuations that reach it.

use super::objective::{GoalClass, Incumbent, Objective};
use super::undecided::Undecided;
use crate::polyhedra::{Linear, Polyhedron, Region};
use crate::search::Path;

pub struct Extreme {
    pub best: Option<i64>,
    pub found: Region,
    pub incumbent: Option<Incumbent>,
    greatest: bool,
    /// A value that no state can beat, by interval analysis.
    ultimate: Option<i128>,
    domain: Region,
    /// The valuations that are not known to reach `best`.
    others: Region,
    parameters: usize,
    undecided: Undecided,
    version: u32,
}

impl Extreme {
    pub fn new(domain: &Region, parameters: usize, greatest: bool, ultimate: Option<i128>) -> Self {
        let found = Region::empty(domain.points());
        let undecided = Undecided::new([(domain, None)]);
        Self {
            best: None,
            found,
            incumbent: None,
            greatest,
            ultimate,
            domain: domain.clone(),
            others: domain.clone(),
            parameters,
            undecided,
            version: 0,
        }
    }

    fn beats(&self, value: i64) -> bool {
        self.best.is_none_or(|best| {
            if self.greatest {
                value > best
            } else {
                value < best
            }
        })
    }
}

impl Objective for Extreme {
    fn undecided(&self) -> &Undecided {
        &self.undecided
    }

    fn version(&self) -> u32 {
        self.version
    }

    fn improves(&self, class: &Polyhedron, _: &[Linear], value: i64) -> bool {
        self.beats(value) || (self.best == Some(value) && self.others.meets(class))
    }

    fn deferred_path(&mut self) -> Option<&mut Path> {
        Some(&mut self.incumbent.as_mut()?.path)
    }

    fn record(&mut self, goal: GoalClass<'_>) {
        if !self.improves(&goal.projection, &[], goal.value) {
            return;
        }
        let valuations = Region::of(
            [goal.projection.resized(self.parameters)],
            self.domain.points(),
        );
        let is_better = self.beats(goal.value);
        let found = if is_better {
            valuations.clone()
        } else {
            self.found.union(&valuations)
        };
        let others = if is_better {
            &self.domain
        } else {
            &self.others
        }
        .difference(&valuations)
        .compacted();
        if Some(goal.value.into()) == self.ultimate {
            self.undecided = Undecided::new([(&others, None)]);
            self.version += 1;
        }
        if is_better {
            self.incumbent = Some(Incumbent {
                path: (goal.path)(),
                valuations,
                ceiling: None,
            });
        }
        self.best = Some(goal.value);
        self.found = found;
        self.others = others;
    }
}
