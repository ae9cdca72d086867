//! Plain solvers for the three games, on regions, for one valuation. They share no code with the checker.
//!
//! A timer is an integer: `UNIT` times its whole part, plus twice the rank of its fraction among the others.

use std::collections::HashMap;

use crate::discrete::{Grid, State, is_enabled, markings_after};
use crate::logic::Condition;
use crate::net::{Net, Transition};

const UNIT: i64 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timing {
    Untimed,
    Clocks,
    Dates,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Region {
    marking: Vec<i64>,
    /// For each enabled transition.
    timers: Vec<Option<i64>>,
}

/// What the test of a state needs to know. A move leads to one of several lists, which the controller
/// picks; the environment then picks a state of it.
struct Node {
    moves: Vec<(usize, Vec<Vec<usize>>)>,
    /// On clocks: the transitions that must fire before time passes, and the region that it leads to.
    due: Vec<usize>,
    later: Option<usize>,
}

pub struct Game<'a> {
    pub net: &'a Net,
    pub grid: Grid,
    pub timing: Timing,
    pub is_safety: bool,
    pub hold: Condition,
    pub target: Condition,
}

fn normalised(mut timers: Vec<Option<i64>>) -> Vec<Option<i64>> {
    let mut fractions: Vec<i64> = timers
        .iter()
        .flatten()
        .map(|timer| timer % UNIT)
        .chain([0])
        .collect();
    fractions.sort_unstable();
    fractions.dedup();
    for timer in timers.iter_mut().flatten() {
        *timer += 2 * fractions.binary_search(&(*timer % UNIT)).unwrap() as i64 - *timer % UNIT;
    }
    timers
}

impl Game<'_> {
    fn transition(&self, id: usize) -> &Transition {
        &self.net.transitions[id]
    }

    fn is_ripe(&self, id: usize, timer: i64) -> bool {
        let interval = self.transition(id).interval;
        timer >= UNIT * self.grid.value(interval.lower) + i64::from(interval.open[0])
    }

    fn is_in_time(&self, id: usize, timer: i64) -> bool {
        let interval = self.transition(id).interval;
        interval.upper.is_none_or(|upper| {
            timer <= UNIT * self.grid.value(upper) - i64::from(interval.open[1])
        })
    }

    /// Every way to give the transitions `ids` their delays.
    fn picks(&self, timers: Vec<Option<i64>>, ids: &[usize]) -> Vec<Vec<Option<i64>>> {
        let mut all = vec![timers];
        for &id in ids {
            let last = UNIT * self.grid.value(self.transition(id).interval.upper.unwrap());
            for timers in std::mem::take(&mut all) {
                let ranks = timers
                    .iter()
                    .flatten()
                    .map(|timer| timer % UNIT)
                    .max()
                    .unwrap_or(0)
                    + 1;
                for delay in (0..=last).filter(|delay| {
                    delay % UNIT <= ranks && self.is_ripe(id, *delay) && self.is_in_time(id, *delay)
                }) {
                    let mut picked = timers.clone();
                    picked[id] = Some(delay);
                    all.push(normalised(picked));
                }
            }
        }
        all
    }

    /// The regions of a marking, given the timers that go on.
    fn entered(&self, marking: Vec<i64>, mut timers: Vec<Option<i64>>) -> Vec<Vec<Region>> {
        let new = (0..timers.len())
            .filter(|&id| timers[id].is_none() && is_enabled(self.transition(id), &marking));
        let (own, others): (Vec<usize>, Vec<usize>) =
            new.partition(|&id| self.transition(id).control == 0);
        let region = |timers| Region {
            marking: marking.clone(),
            timers,
        };
        if self.timing == Timing::Dates {
            let answers = |timers| {
                self.picks(timers, &others)
                    .into_iter()
                    .map(region)
                    .collect()
            };
            return self
                .picks(normalised(timers), &own)
                .into_iter()
                .map(answers)
                .collect();
        }
        for id in own.into_iter().chain(others) {
            timers[id] = Some(0);
        }
        vec![vec![region(normalised(timers))]]
    }

    fn fire(&self, region: &Region, id: usize) -> Vec<Vec<Region>> {
        let [intermediate, next] = markings_after(self.transition(id), &region.marking);
        let waited = if self.timing == Timing::Dates {
            region.timers[id].unwrap()
        } else {
            0
        };
        let kept = |other: usize| {
            let goes_on = other != id
                && [&intermediate, &next]
                    .iter()
                    .all(|marking| is_enabled(self.transition(other), marking));
            Some(region.timers[other].filter(|_| goes_on)? - waited)
        };
        let timers = (0..region.timers.len()).map(kept).collect();
        self.entered(next, timers)
    }

    fn moves(&self, region: &Region) -> Vec<usize> {
        let enabled = || (0..region.timers.len()).filter_map(|id| Some((id, region.timers[id]?)));
        let least = enabled().map(|(_, timer)| timer).min();
        let is_ready = |&(id, timer): &(usize, i64)| match self.timing {
            Timing::Untimed => true,
            Timing::Clocks => self.is_ripe(id, timer),
            Timing::Dates => Some(timer) == least,
        };
        let ready: Vec<usize> = enabled().filter(is_ready).map(|(id, _)| id).collect();
        let highest = ready.iter().map(|&id| self.transition(id).priority).max();
        ready
            .into_iter()
            .filter(|&id| Some(self.transition(id).priority) == highest)
            .collect()
    }

    /// The next region in time, or the transitions whose bounds forbid it.
    fn later(&self, region: &Region) -> Result<Region, Vec<usize>> {
        let matters = |id: usize, timer| {
            self.transition(id).interval.upper.is_some() || !self.is_ripe(id, timer)
        };
        let running = (0..region.timers.len())
            .filter_map(|id| Some((id, region.timers[id].filter(|&timer| matters(id, timer))?)));
        let running: Vec<(usize, i64)> = running.collect();
        let fractions = || running.iter().map(|(_, timer)| timer % UNIT);
        let step = if fractions().any(|fraction| fraction == 0) {
            1
        } else {
            UNIT - fractions().max().unwrap_or(UNIT)
        };
        let due: Vec<usize> = running
            .iter()
            .filter(|&&(id, timer)| !self.is_in_time(id, timer + step))
            .map(|&(id, _)| id)
            .collect();
        if !due.is_empty() {
            return Err(due);
        }
        let mut timers = region.timers.clone();
        for (id, timer) in timers
            .iter_mut()
            .enumerate()
            .filter_map(|(id, timer)| Some((id, timer.as_mut()?)))
        {
            let beyond = UNIT * (self.grid.value(self.transition(id).interval.lower) + 1);
            *timer = if matters(id, *timer) {
                *timer + step
            } else {
                beyond
            };
        }
        Ok(Region {
            marking: region.marking.clone(),
            timers: normalised(timers),
        })
    }

    fn passes(&self, node: &Node, wins: &[bool]) -> bool {
        let is_good = |choices: &[Vec<usize>]| {
            choices
                .iter()
                .any(|states| states.iter().all(|&state| wins[state]))
        };
        let any = |wanted: &dyn Fn(usize, u8, bool) -> bool| {
            node.moves
                .iter()
                .any(|(id, choices)| wanted(*id, self.transition(*id).control, is_good(choices)))
        };
        let has_good = any(&|_, control, good| control == 0 && good);
        let is_threatened = any(&|_, control, good| control != 0 && !good);
        match self.timing {
            Timing::Untimed => {
                (has_good && !any(&|_, control, good| matches!(control, 1 | 3) && !good))
                    || (!is_threatened && any(&|_, control, _| control >= 3))
            }
            Timing::Dates => {
                !is_threatened
                    && (has_good || (!node.moves.is_empty() && !any(&|_, control, _| control == 0)))
            }
            Timing::Clocks if is_threatened => false,
            Timing::Clocks if has_good => true,
            Timing::Clocks if any(&|id, control, _| control == 0 && node.due.contains(&id)) => {
                false
            }
            Timing::Clocks if any(&|id, _, _| node.due.contains(&id)) => true,
            Timing::Clocks => node.later.map_or(self.is_safety, |later| wins[later]),
        }
    }

    pub fn is_won(&self) -> bool {
        let mut regions = Vec::new();
        let mut numbers = HashMap::new();
        let mut number = |region: Region, regions: &mut Vec<Region>| {
            *numbers.entry(region.clone()).or_insert_with(|| {
                regions.push(region);
                regions.len() - 1
            })
        };
        let first = self.entered(
            [self.net.marking.as_slice(), &[0]].concat(),
            vec![None; self.net.transitions.len()],
        );
        let starts: Vec<Vec<usize>> = first
            .into_iter()
            .map(|list| {
                list.into_iter()
                    .map(|own| number(own, &mut regions))
                    .collect()
            })
            .collect();
        // The outcome of a region where the play ends, or its moves.
        let mut nodes: Vec<Result<Node, bool>> = Vec::new();
        while let Some(region) = regions.get(nodes.len()).cloned() {
            let state = State::of_marking(self.net, &region.marking);
            if self.target.holds(&state) || !self.hold.holds(&state) {
                nodes.push(Err(self.target.holds(&state) && !self.is_safety));
                continue;
            }
            let mut node = Node {
                moves: Vec::new(),
                due: Vec::new(),
                later: None,
            };
            for id in self.moves(&region) {
                let choices = self.fire(&region, id).into_iter();
                node.moves.push((
                    id,
                    choices
                        .map(|list| {
                            list.into_iter()
                                .map(|own| number(own, &mut regions))
                                .collect()
                        })
                        .collect(),
                ));
            }
            match (self.timing == Timing::Clocks).then(|| self.later(&region)) {
                Some(Ok(later)) => node.later = Some(number(later, &mut regions)),
                Some(Err(due)) => node.due = due,
                None => {}
            }
            nodes.push(Ok(node));
        }
        let mut wins: Vec<bool> = nodes
            .iter()
            .map(|node| {
                node.as_ref()
                    .map_or_else(|&outcome| outcome, |_| self.is_safety)
            })
            .collect();
        loop {
            let before = wins.clone();
            for (index, node) in nodes.iter().enumerate().rev() {
                if let Ok(node) = node {
                    wins[index] = self.passes(node, &wins);
                }
            }
            if wins == before {
                return starts
                    .iter()
                    .any(|states| states.iter().all(|&state| wins[state]));
            }
        }
    }
}
