//! The interval analysis against real execution, on random code that uses the whole language.

use std::collections::HashSet;

use super::{Bounds, Ranges};
use crate::analysis::structure::Structure;
use crate::net::Machine;
use crate::net::random_code::random_net;

#[test]
fn every_reachable_value_lies_within_its_bounds() {
    let mut firings = 0;
    let mut bounded_changes = 0;
    for seed in 0..std::env::var("PCTPN_SEEDS").map_or(1500, |count| count.parse().unwrap()) {
        let (net, text) = random_net(seed);
        let ranges = Ranges::of(&net, &Structure::of(&net));
        let holds = |bounds: Bounds, value: i64| (bounds.low..=bounds.high).contains(&value.into());
        let mut machine = Machine::new(&net);
        let mut waiting = vec![Vec::new()];
        let mut passed = HashSet::new();
        while let Some(marking) = waiting.pop() {
            for id in net.transition_ids() {
                machine.load(&marking);
                for code in net.transition(id).cost.codes() {
                    if let Ok(value) = machine.value(code) {
                        assert!(
                            holds(ranges.bounds(code), value),
                            "seed {seed}: a cost is {value}\n{text}"
                        );
                    }
                }
                if !machine.is_enabled(id).unwrap_or(false)
                    || machine.fire(id, &[], &mut Vec::new()).is_err()
                {
                    continue;
                }
                firings += 1;
                for (place, value) in machine.changes() {
                    let bounds = ranges.place(place);
                    let name = &net.places[place.index()].name;
                    assert!(
                        holds(bounds, value),
                        "seed {seed}: {name} = {value} is outside {bounds:?}\n{text}"
                    );
                    bounded_changes += usize::from(bounds.high - bounds.low < 100);
                }
                let mut next = Vec::new();
                machine.save(&mut next);
                if passed.len() < 40 && passed.insert(next.clone()) {
                    waiting.push(next);
                }
            }
        }
    }
    assert!(
        firings > 5000 && bounded_changes > 5000,
        "{firings} firings, {bounded_changes} tight bounds"
    );
}
