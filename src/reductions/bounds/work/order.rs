//! The order in which one pass finds the heads of the tasks, and in reverse their tails.
//!
//! Every order gives sound bounds. They follow the longest branch of a join only if the join comes
//! after all of its branches.

use std::collections::BTreeSet;

use crate::analysis::Structure;
use crate::net::{PlaceId, TransitionId};

/// Sorts the tasks topologically: each after the producers of the places whose tokens it `lacks` at first.
/// The order of [`Structure::finite`] breaks ties and cycles.
pub fn producers_first<Places: Iterator<Item = PlaceId>>(
    structure: &Structure,
    lacks: impl Fn(TransitionId) -> Places,
) -> Vec<TransitionId> {
    let count = structure.changes.len();
    let mut preferred = structure.finite.clone();
    let all = (0..count as u32).map(TransitionId);
    preferred.extend(all.filter(|id| !structure.finite.contains(id)));

    // The sets below hold indices into `preferred`.
    let mut consumers = vec![Vec::new(); count];
    let mut unsorted_producers = vec![0; count];
    for (index, &id) in preferred.iter().enumerate() {
        for place in lacks(id) {
            for (producer, _) in &structure.producers[place.index()] {
                consumers[producer.index()].push(index);
                unsorted_producers[index] += 1;
            }
        }
    }
    let (mut ready, mut blocked): (BTreeSet<usize>, BTreeSet<usize>) =
        (0..count).partition(|&index| unsorted_producers[index] == 0);
    let mut order = Vec::new();
    while let Some(index) = ready.pop_first().or_else(|| blocked.pop_first()) {
        order.push(preferred[index]);
        for &consumer in &consumers[preferred[index].index()] {
            unsorted_producers[consumer] -= 1;
            if unsorted_producers[consumer] == 0 && blocked.remove(&consumer) {
                ready.insert(consumer);
            }
        }
    }
    debug_assert_eq!(order.len(), count);
    order
}
