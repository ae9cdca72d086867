//! Keeps a stopped clock in step with the others, as a stack of pre-empted tasks.
//!
//! A matrix cannot say that a stopped clock has the less left, the later it is. So a clock that stops
//! as another one starts is *stacked* on it: the matrix holds the sum of the two, which falls like
//! every running clock, and is the stopped one again once the other fires. This is only a change of
//! variables, so any choice of stacks is sound.

use crate::net::Clock;
use crate::polyhedra::{Limit, Matrix};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Running,
    /// The matrix holds its sum with what it holds for this clock.
    StackedOn(usize),
    /// The clock that it was stacked on has just fired.
    Uncovered,
    /// Stopped, or newly enabled.
    Still,
}

impl Role {
    pub fn base(self) -> Option<usize> {
        match self {
            Self::StackedOn(base) => Some(base),
            _ => None,
        }
    }
}

/// The clock at the bottom of the stack of `clock`, and those on the way there, itself included.
fn beneath(roles: &[Role], clock: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(clock), |&clock| roles[clock].base())
}

pub fn is_stopped(roles: &[Role], clock: usize) -> bool {
    beneath(roles, clock).all(|clock| roles[clock] != Role::Running)
}

/// Takes `clock`, with all that is stacked on it, off its base.
pub fn unstack(matrix: &mut Matrix, roles: &mut [Role], clock: usize) {
    if let Some(base) = roles[clock].base() {
        matrix.shift(
            |other| beneath(roles, other).any(|own| own == clock),
            None,
            Some(base),
        );
        roles[clock] = Role::Still;
    }
}

/// Gives the clocks their roles for these speeds, each 0 or 1.
pub fn restack(matrix: &mut Matrix, roles: &mut [Role], speeds: &[i64]) {
    let mut started = Vec::new();
    let mut halted = Vec::new();
    for (clock, &speed) in speeds.iter().enumerate() {
        match (roles[clock], speed) {
            (Role::Running | Role::Uncovered, 0) => {
                roles[clock] = Role::Still;
                halted.push(clock);
            }
            (Role::Running, _) | (_, 0) => {}
            _ => {
                unstack(matrix, roles, clock);
                roles[clock] = Role::Running;
                started.push(clock);
            }
        }
    }
    let soonest = started.into_iter().min_by_key(|&clock| matrix.above(clock));
    if let Some(base) = soonest
        && matrix.above(base) != Limit::NONE
        && !halted.is_empty()
    {
        matrix.shift(
            |clock| beneath(roles, clock).any(|own| halted.contains(&own)),
            Some(base),
            None,
        );
        for clock in halted {
            roles[clock] = Role::StackedOn(base);
        }
    }
}

/// The roles of `clocks` after a firing. Of the clocks that are gone, only the fired one was a base.
pub fn carry_over(before: &[Role], clocks: &[Clock], after: &mut Vec<Role>) {
    after.clear();
    for clock in clocks {
        after.push(match clock.kept.map(|old| before[old]) {
            None => Role::Still,
            Some(Role::StackedOn(base)) => {
                let kept = clocks.iter().position(|other| other.kept == Some(base));
                kept.map_or(Role::Uncovered, Role::StackedOn)
            }
            Some(role) => role,
        });
    }
}
