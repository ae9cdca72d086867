//! Guesses, for a stopped search, which places are unbounded.

use crate::analysis::provably_bounded;
use crate::net::{Machine, Net};

const SAMPLES: usize = 1000;
const MOST_NAMED: usize = 3;

/// The places and variables whose greatest value rose from each period of the search to the next,
/// although no guard or invariant bounds them. Markings are numbered in the order in which they were found.
pub fn growing<'a>(net: &Net, markings: usize, marking: impl Fn(usize) -> &'a [u8]) -> Vec<String> {
    let mut machine = Machine::new(net);
    let mut peaks = net.initial.clone();
    let mut rises = vec![0; net.places.len()];
    let ends = [0, markings / 27, markings / 9, markings / 3, markings];
    for period in ends.windows(2) {
        let before = peaks.clone();
        for index in (period[0]..period[1])
            .rev()
            .step_by(1 + (period[1] - period[0]) / SAMPLES)
        {
            machine.load(marking(index));
            for (place, value) in machine.changes() {
                peaks[place.index()] = peaks[place.index()].max(value);
            }
        }
        for (count, (peak, before)) in rises.iter_mut().zip(peaks.iter().zip(before)) {
            *count = if *peak > before { *count + 1 } else { 0 };
        }
    }
    let mut suspects: Vec<usize> = (0..net.visible)
        .filter(|&place| rises[place] >= 3 && peaks[place].saturating_sub(net.initial[place]) >= 4)
        .collect();
    if !suspects.is_empty() {
        let is_bounded = provably_bounded(net);
        suspects.retain(|&place| !is_bounded[place]);
    }
    suspects.sort_by_key(|&place| std::cmp::Reverse(peaks[place]));
    suspects
        .into_iter()
        .take(MOST_NAMED)
        .map(|place| net.places[place].name.clone())
        .collect()
}
