//! Random nets that mix every feature, with every kind of query, against the reference.
//! `docs/development.md` says how to run this for longer.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::judge::{Mismatch, Tally, judge};
use crate::random::Generator;
use crate::random::query::Case;
use crate::{seeds, setting};

/// So many faults of one kind, in one kind of query, are shrunk and shown. The rest are only counted.
const SHOWN_OF_A_KIND: usize = 2;

/// Prints the smallest case that it finds with a fault of the same kind.
fn show(seed: u64, case: Case, first: Mismatch) {
    let retry = |case: &_| judge(case, &mut Tally::default()).err();
    let case = case.shrunk(|smaller| retry(smaller).is_some_and(|own| own.kind == first.kind));
    let Mismatch { kind, details } = retry(&case).unwrap_or(first);
    println!("seed {seed}: {kind}: {details}\n{}", case.net.text());
}

/// Tries the seeds from `first` on, on every core, while `goes_on` says so of their count.
fn try_seeds(first: u64, goes_on: impl Fn(u64) -> bool + Sync) -> Tally {
    let count = AtomicU64::new(0);
    let faults = Mutex::new(Tally::default());
    let work = || {
        let mut tally = Tally::default();
        loop {
            let index = count.fetch_add(1, Relaxed);
            if !goes_on(index) {
                return tally;
            }
            let case = Generator::new(first + index).case();
            let Err(mismatch) = judge(&case, &mut tally) else {
                continue;
            };
            let kind = format!("{} in {}", mismatch.kind, case.query.kind());
            if faults.lock().unwrap().count(&kind) <= SHOWN_OF_A_KIND {
                show(first + index, case, mismatch);
            }
        }
    };
    let mut tally = Tally::default();
    std::thread::scope(|scope| {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let threads: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        for thread in threads {
            tally.add(thread.join().unwrap());
        }
    });
    for (event, count) in &tally.0 {
        println!("{count:>9} {event}");
    }
    let Tally(faults) = faults.into_inner().unwrap();
    assert!(faults.is_empty(), "{faults:#?}");
    tally
}

/// Agreement means little if most of the work was skipped.
fn expect_coverage(tally: &Tally) {
    for (wanted, unwanted) in [
        ("exact", "partial"),
        ("exact", "cases with an error of the model"),
        ("exact", "errors at other valuations"),
        ("exact", "empty domains"),
        ("claims compared", "claims skipped"),
        ("witnesses replayed", "witnesses skipped"),
    ] {
        assert!(
            tally.get(wanted) > 5 * tally.get(unwanted),
            "too many of `{unwanted}` beside `{wanted}`"
        );
    }
    let reductions = "places deadlines interleavings work gains dives cycles extremes views parts \
                      horizons responses symmetry instants zones merges probes folding statistics \
                      solver";
    let reductions = reductions
        .split(' ')
        .map(|name| format!("reduction {name}"));
    let events = [
        "bounds of partial answers",
        "games won",
        "games lost",
        "costs of games",
        "merges of slices",
        "printed runs replayed",
    ];
    for event in reductions.chain(events.map(str::to_owned)) {
        assert!(tally.get(&event) > 0, "no case had `{event}`");
    }
}

#[test]
fn every_answer_agrees_with_the_reference() {
    if let Some(seed) = setting("PCTPN_SEED") {
        try_seeds(seed, |index| index == 0);
        return;
    }
    let tally = match setting("PCTPN_SOAK_SECONDS") {
        Some(seconds) => {
            let end = Instant::now() + Duration::from_secs(seconds);
            try_seeds(fastrand::u64(..1 << 48), |_| Instant::now() < end)
        }
        None => try_seeds(0, |index| index < 75 * seeds()),
    };
    expect_coverage(&tally);
}
