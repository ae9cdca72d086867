//! TINA's priorities: the transitive closure of the pairs that are written.

use super::Compiler;
use crate::lang::Fault;
use crate::net::TransitionId;
use crate::net::model::Priority;

impl Compiler<'_> {
    /// Gives each transition its blockers. A net with priorities has no colours, so its transitions
    /// have the indices that they have in the model.
    pub(super) fn priorities(&mut self) -> Result<(), Fault> {
        let pairs = &self.model.priorities;
        if pairs.is_empty() {
            return Ok(());
        }
        debug_assert_eq!(self.net.transitions.len(), self.model.transitions.len());
        let count = self.net.transitions.len();
        let mut above: Vec<Vec<&Priority>> = vec![Vec::new(); count];
        let mut below = above.clone();
        for pair in pairs {
            above[pair.lower].push(pair);
            below[pair.higher].push(pair);
        }
        // A transition has its turn once all those just above it have had theirs.
        let mut awaited: Vec<usize> = above.iter().map(Vec::len).collect();
        let mut ready: Vec<usize> = (0..count).filter(|&index| awaited[index] == 0).collect();
        while let Some(index) = ready.pop() {
            let mut blockers = Vec::new();
            for pair in &above[index] {
                let higher = &mut self.net.transitions[pair.higher];
                higher.is_blocker = true;
                blockers.push(TransitionId(pair.higher as u32));
                blockers.extend(&higher.blockers);
                let steps = 1 + higher.blockers.len();
                self.grow(steps, pair.span)?;
            }
            blockers.sort_unstable();
            blockers.dedup();
            self.net.transitions[index].blockers = blockers;
            for pair in &below[index] {
                awaited[pair.lower] -= 1;
                if awaited[pair.lower] == 0 {
                    ready.push(pair.lower);
                }
            }
        }
        self.net.has_blocking = true;
        let Some(left_over) = pairs.iter().find(|pair| awaited[pair.higher] > 0) else {
            return Ok(());
        };
        // Going up among the transitions that have had no turn must end in a cycle.
        let mut pair = left_over;
        let mut is_seen = vec![false; count];
        while !std::mem::replace(&mut is_seen[pair.higher], true)
            && let Some(next) = (above[pair.higher].iter()).find(|own| awaited[own.higher] > 0)
        {
            pair = next;
        }
        Err(pair.span.fault(format!(
            "the priorities make a cycle, which puts `{}` above itself",
            self.net.transitions[pair.higher].name
        )))
    }
}
