//! Games, against plain solvers on regions, and against `mincost` and `maxcost` where those must agree.
//! Every strategy in an answer has been checked, and every play replayed.

use fastrand::Rng;

use crate::discrete::Grid;
use crate::logic::Condition;
use crate::net::{Amount, Family, Interval, Net};
use crate::regions::{Game, Timing};
use crate::{Sample, Trial, seeds};

/// The coarsest grid with the same valuation.
fn coarse(sample: &Sample) -> Grid {
    let Grid { ticks, valuation } = sample.grid;
    let common = valuation.into_iter().fold(ticks, num_integer::gcd);
    Grid {
        ticks: ticks / common,
        valuation: valuation.map(|value| value / common),
    }
}

/// Regions need no tick inside an open interval, so the domain is read on a finer grid.
fn is_in_domain(net: &Net, sample: &Sample) -> bool {
    let finer = Grid {
        ticks: 2 * sample.grid.ticks,
        valuation: sample.grid.valuation.map(|value| 2 * value),
    };
    net.transitions.iter().all(|own| finer.allows(own.interval))
}

fn bound_all(net: &mut Net) {
    for transition in &mut net.transitions {
        let lower = transition.interval.lower;
        transition.interval.upper.get_or_insert(Amount {
            constant: lower.constant + 2,
            ..lower
        });
    }
}

fn make_game(net: &mut Net, rng: &mut Rng, timing: Timing) {
    net.base_rate = 0;
    net.weights.fill(0);
    for transition in &mut net.transitions {
        transition.cost = Amount::default();
        transition.control = if rng.bool() { 0 } else { rng.u8(1..=4) };
        if timing == Timing::Untimed {
            transition.interval = Interval::default();
        }
    }
    if timing == Timing::Dates {
        bound_all(net);
    }
}

fn play(timing: Timing, family: Family) {
    let (mut asked, mut answered, mut won) = (0, 0, 0);
    for seed in 0..seeds() {
        let mut trial = Trial::adapted(seed, family, |net, rng| make_game(net, rng, timing));
        // Only a stopwatch makes a game with parameters one on dates.
        if timing == Timing::Dates && trial.text.starts_with("<TPN>") {
            let idle = "<transition id='99' eft='1' lft='1' speed='2' guard='x#eqeq 7'/></TPN>";
            trial.text = trial.text.replace("</TPN>", idle);
        } else if timing == Timing::Dates && trial.net.parameters > 0 {
            continue;
        }
        let net = trial.net.clone();
        let is_untimed = net.transitions.iter().all(|own| {
            own.interval.upper.is_none()
                && own.interval.lower.text() == "0"
                && !own.interval.open[0]
        });
        let timing = if is_untimed { Timing::Untimed } else { timing };
        let options = if timing == Timing::Clocks {
            "check[zones]"
        } else {
            "check"
        };
        for round in 0..if timing == Timing::Dates { 2 } else { 4 } {
            let target = Condition::random(&mut trial.rng);
            let hold = if round == 1 {
                Condition::Exactly(trial.rng.usize(2..5), 0)
            } else {
                Condition::True
            };
            let is_safety = round >= 2;
            let query = if is_safety {
                format!("{options} avoid ({})", target.text())
            } else {
                format!("{options} control ({}) U ({})", hold.text(), target.text())
            };
            let wins = std::cell::Cell::new(false);
            trial.expect_region(&query, |sample| {
                if !is_in_domain(&net, sample) {
                    return None;
                }
                let is_won = Game {
                    net: &net,
                    grid: coarse(sample),
                    timing,
                    is_safety,
                    hold,
                    target,
                }
                .is_won();
                wins.set(wins.get() || is_won);
                Some(is_won)
            });
            won += usize::from(wins.get());
        }
        asked += trial.asked;
        answered += trial.answered;
    }
    assert!(
        answered * 10 >= asked * 8 && won * 6 >= asked && won < asked,
        "{answered} exact and {won} won of {asked}"
    );
}

fn families() -> [Family; 3] {
    let plain = Family::default();
    [
        plain,
        Family {
            cycles: true,
            ..plain
        },
        Family {
            strict: true,
            cycles: true,
            ..plain
        },
    ]
}

#[test]
fn untimed_games_agree() {
    play(Timing::Untimed, families()[2]);
}

#[test]
fn games_on_clocks_agree() {
    for family in families() {
        play(Timing::Clocks, family);
    }
}

#[test]
fn games_on_dates_agree() {
    for family in [
        Family::default(),
        Family {
            strict: true,
            ..Family::default()
        },
    ] {
        play(Timing::Dates, family);
    }
}

/// Wherever the game is won, its function is that of `query`; and with `is_always_won`, wherever that has one.
fn expect_same_function(
    trial: &mut Trial,
    goal: Condition,
    query: &str,
    is_always_won: bool,
) -> usize {
    let game = format!("control ({})", goal.text());
    let (Some(own), Some(other)) = (
        trial.ask(&game, &["--function"]),
        trial.ask(query, &["--function"]),
    ) else {
        return 0;
    };
    if own["status"] != "exact" || other["status"] != "exact" {
        return 0;
    }
    let inevitable = trial
        .ask(&format!("AF ({})", goal.text()), &[])
        .filter(|answer| answer["status"] == "exact");
    let mut compared = 0;
    for sample in &trial.samples {
        let is_won = match &inevitable {
            _ if is_always_won => true,
            Some(answer) => sample.is_in(&answer["region"]),
            None => continue,
        };
        let expected = sample.height(&other).filter(|_| is_won);
        assert_eq!(
            sample.height(&own),
            expected,
            "{own}\n{other}\n{}",
            trial.context(&game, sample)
        );
        compared += usize::from(expected.is_some());
    }
    compared
}

#[test]
fn a_game_of_one_player_has_the_least_or_the_greatest_cost() {
    let (mut least, mut greatest) = (0, 0);
    for seed in 0..2 * seeds() {
        let family = Family {
            cycles: seed % 3 == 0,
            negative_costs: seed % 3 == 1,
            stopwatches: seed % 4 == 2,
            ..Family::default()
        };
        let mut trial = Trial::new(seed, family);
        let goal = Condition::random(&mut trial.rng);
        least += expect_same_function(
            &mut trial,
            goal,
            &format!("mincost (not ({0})) U ({0})", goal.text()),
            true,
        );
        let mut trial = Trial::adapted(seed, family, |net, _| {
            bound_all(net);
            for transition in &mut net.transitions {
                transition.control = 1;
            }
        });
        greatest += expect_same_function(
            &mut trial,
            goal,
            &format!("maxcost ({})", goal.text()),
            false,
        );
    }
    assert!(
        least as u64 >= seeds() && greatest as u64 >= seeds(),
        "{least} and {greatest} costs were compared"
    );
}
