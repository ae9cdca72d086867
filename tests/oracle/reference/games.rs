//! The three games, solved on regions.

use std::collections::HashMap;

use num_integer::Integer;

use super::code::Outcome;
use super::graph::MAX_POSITIONS;
use super::semantics::{Plant, REGION, Ratio, State, normalise};
use crate::random::code::Expr;
use crate::random::net::{Net, Owner};
use crate::random::query::Game;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timing {
    Untimed,
    Clocks,
    /// The reading of a timer is then the delay until its transition fires.
    Dates,
}

/// The controller picks one of these lists, and the environment then a state of it.
type Choices<T> = Vec<Vec<T>>;

#[derive(Default)]
struct Node {
    /// Whether the play ends there, and the controller then wins.
    outcome: Option<bool>,
    moves: Vec<(Owner, Choices<usize>)>,
    /// On clocks: the region that waiting leads to, or else the owners of the deadlines that forbid it.
    later: Option<usize>,
    due: Vec<Owner>,
}

struct Solver<'a> {
    plant: Plant<'a>,
    game: &'a Game,
    timing: Timing,
    states: Vec<State>,
    numbers: HashMap<State, usize>,
}

impl Solver<'_> {
    fn owner(&self, index: usize) -> Owner {
        self.plant.net.transitions[index].owner
    }

    fn number(&mut self, mut state: State) -> usize {
        normalise(state.readings());
        *self.numbers.entry(state.clone()).or_insert_with(|| {
            self.states.push(state);
            self.states.len() - 1
        })
    }

    /// Every way to give these transitions their delays.
    fn picks(state: State, indices: &[usize]) -> Vec<State> {
        let mut all = vec![state];
        for &index in indices {
            for mut state in std::mem::take(&mut all) {
                normalise(state.readings());
                let fractions = state.readings().into_iter().map(|own| *own % REGION);
                let ranks = fractions.max().unwrap_or(0) + 1;
                let span = state.timers[index].unwrap().span;
                let delays = span.first..=span.last.unwrap();
                for delay in delays.filter(|delay| delay % REGION <= ranks) {
                    let mut picked = state.clone();
                    picked.timers[index].as_mut().unwrap().reading = delay;
                    all.push(picked);
                }
            }
        }
        all
    }

    fn entered(&mut self, state: State, newly_enabled: Vec<usize>) -> Choices<usize> {
        if self.timing != Timing::Dates {
            return vec![vec![self.number(state)]];
        }
        let (own, others): (Vec<_>, Vec<_>) = newly_enabled
            .into_iter()
            .partition(|&index| self.owner(index) == Owner::Controller);
        let mut choices = Vec::new();
        for planned in Self::picks(state, &own) {
            let answers = Self::picks(planned, &others).into_iter();
            choices.push(answers.map(|state| self.number(state)).collect());
        }
        choices
    }

    /// On dates: the state once the least delay is over, and the transitions that then can fire.
    fn first_to_fire(&self, mut state: State) -> Outcome<(State, Vec<usize>)> {
        let least = state.readings().into_iter().map(|own| *own).min();
        for reading in state.readings() {
            *reading -= least.unwrap_or(0);
        }
        let mut due = Vec::new();
        for (index, timer, _) in self.plant.running(&state)? {
            if timer.reading == 0 {
                due.push((self.plant.priority(&state, index)?, index));
            }
        }
        let highest = due.iter().map(|&(priority, _)| priority).max();
        let mut firable = Vec::new();
        for (priority, index) in due {
            if Some(priority) == highest && self.plant.is_allowed(&state, index)? {
                firable.push(index);
            }
        }
        Ok((state, firable))
    }

    fn node(&mut self, state: State) -> Outcome<Node> {
        let holds = |condition: &Expr| state.marking.holds(self.plant.net, condition);
        let mut node = Node::default();
        if holds(&self.game.target)? || !holds(&self.game.hold)? {
            node.outcome = Some(holds(&self.game.target)? && !self.game.is_safety);
            return Ok(node);
        }
        let (state, firable) = match self.timing {
            Timing::Dates => self.first_to_fire(state)?,
            Timing::Untimed | Timing::Clocks => (state.clone(), self.plant.firable(&state)?),
        };
        for index in firable {
            let (next, newly_enabled) = self.plant.fire(&state, index)?;
            let choices = self.entered(next, newly_enabled);
            node.moves.push((self.owner(index), choices));
        }
        if self.timing == Timing::Clocks {
            let delay = state.delay_to_next_region(None);
            for (index, timer, _) in self.plant.running(&state)? {
                if (timer.span.last).is_some_and(|last| timer.reading + delay > last) {
                    node.due.push(self.owner(index));
                }
            }
            if node.due.is_empty() {
                node.later = Some(self.number(self.plant.wait(&state, delay)?));
            }
        }
        Ok(node)
    }

    fn passes(&self, node: &Node, wins: &[bool]) -> bool {
        let has_move = |wanted: &dyn Fn(Owner, bool) -> bool| {
            let mut moves = node.moves.iter();
            moves.any(|(owner, choices)| wanted(*owner, is_good(choices, wins)))
        };
        let controller_can_move = has_move(&|owner, _| owner == Owner::Controller);
        let environment_can_move = has_move(&|owner, _| owner != Owner::Controller);
        let has_good = has_move(&|owner, is_good| owner == Owner::Controller && is_good);
        let is_threatened = has_move(&|owner, is_good| owner != Owner::Controller && !is_good);
        match (self.timing, node.later) {
            (Timing::Untimed, _) => {
                let is_unavoidable =
                    |owner| matches!(owner, Owner::Environment { avoidable, .. } if !avoidable);
                let is_ineluctable =
                    |owner| matches!(owner, Owner::Environment { ineluctable, .. } if ineluctable);
                (has_good && !has_move(&|owner, is_good| is_unavoidable(owner) && !is_good))
                    || (!is_threatened && has_move(&|owner, _| is_ineluctable(owner)))
            }
            _ if is_threatened => false,
            _ if has_good => true,
            (Timing::Dates, _) => environment_can_move && !controller_can_move,
            (Timing::Clocks, Some(later)) => wins[later],
            (Timing::Clocks, None) => match (controller_can_move, environment_can_move) {
                (false, false) => self.game.is_safety,
                (true, false) => false,
                (false, true) => true,
                (true, true) => !node.due.contains(&Owner::Controller),
            },
        }
    }

    /// `None` if regions do not serve.
    fn solve(&mut self) -> Option<bool> {
        let initial = self.plant.initial().ok()?;
        let enabled = (0..initial.timers.len()).filter(|&index| initial.timers[index].is_some());
        let enabled = enabled.collect();
        let starts = self.entered(initial, enabled);
        let mut nodes = Vec::new();
        while let Some(state) = self.states.get(nodes.len()).cloned() {
            let running = self.plant.running(&state).ok()?;
            let is_steady = running.len() == state.timers.iter().flatten().count()
                && running.iter().all(|&(.., speed)| speed == 1);
            if self.states.len() > MAX_POSITIONS || !(is_steady || self.timing == Timing::Untimed) {
                return None;
            }
            nodes.push(self.node(state).ok()?);
        }
        let first_guess = |node: &Node| node.outcome.unwrap_or(self.game.is_safety);
        let mut wins: Vec<bool> = nodes.iter().map(first_guess).collect();
        loop {
            let before = wins.clone();
            for (index, node) in nodes.iter().enumerate().rev() {
                wins[index] = node.outcome.unwrap_or_else(|| self.passes(node, &wins));
            }
            if wins == before {
                return Some(is_good(&starts, &wins));
            }
        }
    }
}

fn is_good(choices: &Choices<usize>, wins: &[bool]) -> bool {
    let mut lists = choices.iter();
    lists.any(|states| states.iter().all(|&state| wins[state]))
}

/// Whether the controller wins, whatever it costs. `None` if regions cannot tell.
pub fn is_won(net: &Net, game: &Game, timing: Timing, valuation: &[Ratio]) -> Option<bool> {
    let mut intervals = net.transitions.iter().map(|own| &own.interval);
    if timing == Timing::Dates && intervals.any(|own| own.upper.is_none()) {
        return None;
    }
    let denominator = valuation.iter().fold(1, |all, own| all.lcm(own.denom()));
    let mut plant = Plant::new(net, valuation, denominator * REGION);
    plant.priorities_block = true;
    plant.remembers_last = game.hold.names_transition() || game.target.names_transition();
    let mut solver = Solver {
        plant,
        game,
        timing,
        states: Vec::new(),
        numbers: HashMap::new(),
    };
    solver.solve()
}
