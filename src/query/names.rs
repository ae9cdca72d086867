//! Finds the transitions that a query, a flag or a run names.

use rustc_hash::FxHashMap;

use crate::lang::ast::Name;
use crate::lang::{Fault, did_you_mean};
use crate::net::{Net, TransitionId};

/// By name, or by a label that only one has.
pub fn transitions_named<'a>(
    net: &Net,
    names: impl IntoIterator<Item = &'a Name>,
) -> Result<Vec<TransitionId>, Fault> {
    let mut known = FxHashMap::<&str, Option<TransitionId>>::default();
    for (id, transition) in net.transition_ids().zip(&net.transitions) {
        for label in transition.label.iter() {
            known
                .entry(label)
                .and_modify(|owner| *owner = None)
                .or_insert(Some(id));
        }
    }
    known.extend(
        net.transition_ids()
            .map(|id| (net.transition(id).name.as_str(), Some(id))),
    );
    let unknown = |Name { text, span }: &Name| {
        span.fault(format!(
            "no transition is called `{text}`{}",
            did_you_mean(text, net.transitions.iter().map(|t| t.name.as_str()))
        ))
    };
    let find = |name: &Name| {
        known
            .get(name.text.as_str())
            .copied()
            .flatten()
            .ok_or_else(|| unknown(name))
    };
    names.into_iter().map(find).collect()
}
