//! The whole checker against what shares nothing with it, on seeded random nets.
//!
//! - `mixed` holds every kind of query, on nets that mix every feature, against the `reference`.
//! - `reductions` compares each reduction on against off, on nets that are made to trigger it.
//! - `respelling` compares a net with the same net in other words.
//! - `schedules` compares the solver, which is made to start at once, with the unreduced search.
//! - `engines` compares each engine with PPL, and `textbook` response times with their recurrence.

#[path = "../common/mod.rs"]
mod common;
mod engines;
mod judge;
mod mixed;
mod random;
mod reductions;
mod reference;
mod respelling;
mod schedules;
mod textbook;

fn setting(name: &str) -> Option<u64> {
    let text = std::env::var(name).ok()?;
    Some(text.parse().expect("a setting is a whole number"))
}

/// Each test tries a multiple of this many nets.
fn seeds() -> u64 {
    setting("PCTPN_SEEDS").unwrap_or(40)
}
