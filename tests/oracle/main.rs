//! The whole checker against a plain discrete-time search, on seeded random nets.
//!
//! With closed bounds, ticks as fine as the valuation lose no run. Open bounds, priorities and
//! universal questions about dates make constraints strict; then a unit needs more ticks than a run
//! has dates. `PCTPN_SEEDS=5000 cargo test --release --test oracle` tries more nets.

#[path = "../common/mod.rs"]
mod common;
mod discrete;
mod engines;
mod games;
mod logic;
mod net;
mod reductions;
mod regions;
mod worst;

use common::{contains, linear, number, piped, satisfies};
use discrete::{Grid, Space};
use fastrand::Rng;
use logic::{Condition, Formula, OPERATORS};
use net::{Family, LARGEST, MOST_FIRINGS, Net, PARAMETERS};
use num_rational::BigRational;
use serde_json::Value;

/// One valuation; it has a state space if it is in the net's domain.
struct Sample {
    grid: Grid,
    space: Option<Space>,
}

impl Sample {
    fn ratio(&self, ticks: i64) -> BigRational {
        BigRational::new(ticks.into(), self.grid.ticks.into())
    }

    fn at(&self) -> impl Fn(&str) -> BigRational {
        |name| {
            self.ratio(self.grid.valuation[PARAMETERS.iter().position(|own| *own == name).unwrap()])
        }
    }

    fn is_in(&self, region: &Value) -> bool {
        contains(region, &self.at())
    }

    fn least_cost(&self, hold: Condition, goal: Condition) -> Option<i64> {
        let space = self.space.as_ref()?;
        space
            .entry_costs(self.grid, &|state| hold.holds(state), None)
            .into_iter()
            .zip(&space.states)
            .filter(|entry| goal.holds(entry.1))
            .filter_map(|entry| entry.0)
            .min()
    }
}

struct Trial {
    seed: u64,
    rng: Rng,
    family: Family,
    net: Net,
    /// The net in the format that the checker gets.
    text: String,
    flags: Vec<&'static str>,
    samples: Vec<Sample>,
    /// The limit of each search.
    classes: usize,
    answered: usize,
    asked: usize,
    /// Partial answers that have decided some valuations.
    narrowed: u64,
}

impl Trial {
    fn new(seed: u64, family: Family) -> Self {
        Self::adapted(seed, family, |_, _| {})
    }

    /// With a random net that `adapt` has changed.
    fn adapted(seed: u64, family: Family, adapt: impl FnOnce(&mut Net, &mut Rng)) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut net = Net::random(&mut rng, family);
        adapt(&mut net, &mut rng);
        let is_integer = rng.u8(..3) == 0;
        let fineness = if family.cycles || family.shop {
            1
        } else {
            MOST_FIRINGS + 2
        };
        let sample = |at: usize| {
            let denominator = if is_integer || at % 3 != 2 {
                1
            } else {
                rng.i64(2..=if fineness == 1 { 3 } else { 2 })
            };
            let grid = Grid {
                ticks: denominator * fineness,
                valuation: [(); 2].map(|()| rng.i64(0..=LARGEST * denominator) * fineness),
            };
            Sample {
                grid,
                space: net
                    .transitions
                    .iter()
                    .all(|transition| grid.allows(transition.interval))
                    .then(|| Space::new(&net, grid)),
            }
        };
        let samples = (0..[1, 5, 6][net.parameters]).map(sample).collect();
        let flags = [
            (is_integer, "--integer"),
            (seed % 5 == 1, "--engine=ppl"),
            (seed % 5 == 2, "--engine=clocks"),
            (seed % 5 == 3, "--engine=constraints"),
        ]
        .iter()
        .filter(|flag| flag.0)
        .map(|flag| flag.1)
        .collect();
        // Some nets go through the writers and the other reader first.
        let formats: &[&str] = [&[][..], &["cts"], &[], &["cts", "xml"]][seed as usize % 4];
        let text = formats.iter().fold(net.xml(), |text, format| {
            Some(piped("convert", &text, &["-", "--format", format]))
                .filter(|output| !output.err.contains("domain is empty"))
                .map_or(text, |output| output.exits(0))
        });
        Self {
            seed,
            rng,
            family,
            net,
            text,
            flags,
            samples,
            classes: 400,
            answered: 0,
            asked: 0,
            narrowed: 0,
        }
    }

    fn context(&self, query: &str, sample: &Sample) -> String {
        format!(
            "seed {} of {:?}: {query} {:?} at {:?}\n{}",
            self.seed, self.family, self.flags, sample.grid, self.text
        )
    }

    /// The answer, unless the domain is empty. Every witness in it has been replayed.
    fn ask(&mut self, query: &str, flags: &[&str]) -> Option<Value> {
        let limit = format!("--max-classes={}", self.classes);
        let output = piped(
            "check",
            &self.text,
            &[&[query, "--json", &limit], flags, &self.flags].concat(),
        );
        if output.code == 2 && output.err.contains("domain is empty") {
            return None;
        }
        assert!(
            matches!(output.code, 0 | 3),
            "{}\n{}",
            output.err,
            self.context(query, &self.samples[0])
        );
        self.asked += 1;
        self.answered += usize::from(output.code == 0);
        Some(output.json())
    }

    /// Compares a region with `truth`; a partial one may err only on the side that it says, where it is undecided.
    fn expect_region(&mut self, query: &str, truth: impl Fn(&Sample) -> Option<bool>) {
        let Some(answer) = self.ask(query, &[]) else {
            return;
        };
        self.narrowed +=
            u64::from(answer["status"] != "exact" && answer["undecided"] != answer["domain"]);
        for sample in &self.samples {
            let found = sample.is_in(&answer["region"]);
            let expected = truth(sample).unwrap_or(false);
            assert!(
                found == expected
                    || (answer["status"] == if expected { "under" } else { "over" }
                        && sample.is_in(&answer["undecided"])),
                "expected {expected}: {answer}\n{}",
                self.context(query, sample)
            );
        }
    }

    fn formulas(&mut self) {
        let is_fine = !self.family.cycles;
        let formulas =
            OPERATORS.map(|operator| Formula::random(&mut self.rng, operator, &self.net, is_fine));
        let truth = |formula: &Formula, sample: &Sample| {
            Some(
                formula.holds(
                    sample
                        .space
                        .as_ref()
                        .filter(|_| sample.grid.allows(formula.window))?,
                    sample.grid,
                ),
            )
        };
        for formula in formulas.iter() {
            self.expect_region(&formula.text(), |sample| truth(formula, sample));
        }
        let [a, b, c] = [(); 3].map(|()| formulas[self.rng.usize(..formulas.len())]);
        self.expect_region(
            &format!("{} and {} or {}", a.text(), b.text(), c.text()),
            |sample| Some(truth(&a, sample)? & truth(&b, sample)? | truth(&c, sample)?),
        );
    }

    fn extremum(&mut self) {
        let when = Condition::random(&mut self.rng);
        let greatest = self.rng.bool();
        let ceiling = (!self.family.strict && self.rng.bool()).then(|| self.rng.i64(0..8));
        let query = format!(
            "{} p2 + 2*p4 - p0 when ({}) {}",
            if greatest { "maxv" } else { "minv" },
            when.text(),
            ceiling
                .map(|most| format!("while (cost<={most})"))
                .unwrap_or_default()
        );
        let Some(answer) = self
            .ask(&query, &[])
            .filter(|answer| answer["status"] == "exact")
        else {
            return;
        };
        let sign = if greatest { 1 } else { -1 };
        let best = answer["value"]
            .as_str()
            .map(|value| value.parse::<i64>().unwrap());
        for (sample, space) in self
            .samples
            .iter()
            .filter_map(|sample| Some((sample, sample.space.as_ref()?)))
        {
            let costs = space.entry_costs(
                sample.grid,
                &|_| true,
                ceiling.map(|most| most * sample.grid.ticks),
            );
            let counted = space
                .states
                .iter()
                .zip(costs)
                .filter(|entry| entry.1.is_some() && when.holds(entry.0));
            let own = counted
                .map(|(state, _)| {
                    sign * (state.marking[2] + 2 * state.marking[4] - state.marking[0])
                })
                .max();
            let best = best.map(|best| sign * best);
            assert!(
                own <= best && (own == best && own.is_some()) == sample.is_in(&answer["region"]),
                "expected {own:?}: {answer}\n{}",
                self.context(&query, sample)
            );
        }
    }

    fn cost_within_interval(&mut self) {
        let goal = Condition::random(&mut self.rng);
        let first = self.rng.i64(0..=3);
        let last = first + self.rng.i64(0..=3);
        for bound in [self.rng.i64(-4..=0), self.rng.i64(0..=6)] {
            self.expect_region(
                &format!("EF[{first},{last}] ({} and cost <= {bound})", goal.text()),
                |sample| {
                    let ticks = sample.grid.ticks;
                    let space = sample.space.as_ref()?;
                    Some(
                        space.least_cost_within(
                            &|state| goal.holds(state),
                            first * ticks,
                            last * ticks,
                        )? <= bound * ticks,
                    )
                },
            );
        }
    }

    /// The function is the optimum at each valuation, its minimum is `mincost`, and its sublevel
    /// sets are the bounded-cost regions.
    fn costs(&mut self) {
        let goal = if self.family.shop {
            Condition::Exactly(
                0,
                self.net.marking[3..].iter().sum::<i64>() - i64::from(self.rng.u8(..5) == 0),
            )
        } else {
            Condition::random(&mut self.rng)
        };
        let hold = if self.rng.u8(..4) == 0 {
            Condition::Exactly(self.rng.usize(2..5), 0)
        } else {
            Condition::True
        };
        let query = format!("mincost ({}) U ({})", hold.text(), goal.text());
        let (Some(plain), Some(full)) = (self.ask(&query, &[]), self.ask(&query, &["--function"]))
        else {
            return;
        };
        for sample in &self.samples {
            let least = sample.least_cost(hold, goal);
            let context = || format!("{plain}\n{full}\n{}", self.context(&query, sample));
            let pieces: Vec<_> = full["function"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|piece| satisfies(&piece["region"], &sample.at()))
                .collect();
            assert!(
                pieces.is_empty() == least.is_none()
                    || (pieces.is_empty() && full["status"] == "over"),
                "expected {least:?}: {}",
                context()
            );
            for (piece, least) in pieces
                .into_iter()
                .filter_map(|piece| Some((piece, least?)))
                .filter(|_| full["status"] == "exact")
            {
                let cost = (piece["cost"]["constant"] != "-inf").then(|| {
                    linear(&piece["cost"]["terms"], &sample.at())
                        + number(&piece["cost"]["constant"])
                });
                // Where the infimum is not attained, each date may be a few ticks off.
                let fits = cost.map_or(least == i64::MIN, |cost| {
                    if piece["attained"] == true {
                        cost == sample.ratio(least)
                    } else {
                        cost < sample.ratio(least) && sample.ratio(least - 40) < cost
                    }
                });
                assert!(fits, "expected {least} ticks: {}", context());
            }
            if plain["status"] == "exact" && plain["attained"] == true {
                let order = least.map(|least| sample.ratio(least).cmp(&number(&plain["value"])));
                assert!(
                    order.is_none_or(|order| order.is_ge())
                        && order.is_some_and(|order| order.is_eq())
                            == sample.is_in(&plain["region"]),
                    "expected {least:?}: {}",
                    context()
                );
            }
            assert!(
                plain["status"] != "exact"
                    || full["status"] != "exact"
                    || (&plain["value"], &plain["attained"]) == (&full["value"], &full["attained"]),
                "{}",
                context()
            );
        }
        let bound = net::amount(&mut self.rng, self.net.parameters, -1..=14);
        let strict = self.rng.bool();
        let query = format!(
            "E ({}) U ({} and cost {} {})",
            hold.text(),
            goal.text(),
            if strict { "<" } else { "<=" },
            bound.text()
        );
        // With strict bounds, a cost that is only approached can lie between two ticks.
        if !self.family.strict {
            self.expect_region(&query, |sample| {
                Some(sample.least_cost(hold, goal)? <= sample.grid.value(bound) - i64::from(strict))
            });
        }
    }
}

fn seeds() -> u64 {
    std::env::var("PCTPN_SEEDS").map_or(40, |count| count.parse().unwrap())
}

fn compare(family: Family, ask: impl Fn(&mut Trial)) {
    let seeds = seeds();
    let (asked, answered) = (0..seeds).fold((0, 0), |(asked, answered), seed| {
        let mut trial = Trial::new(seed, family);
        ask(&mut trial);
        (asked + trial.asked, answered + trial.answered)
    });
    assert!(
        asked as u64 >= 2 * seeds && answered * 10 >= asked * 8,
        "only {answered} of {asked} answers were exact"
    );
}

fn everything(trial: &mut Trial) {
    trial.formulas();
    trial.extremum();
    trial.costs();
}

#[test]
fn finite_nets_agree() {
    compare(Family::default(), everything);
}

#[test]
fn cyclic_nets_agree() {
    compare(
        Family {
            cycles: true,
            ..Family::default()
        },
        everything,
    );
}

#[test]
fn a_stopped_answer_is_right_outside_its_undecided_part() {
    let mut narrowed = 0;
    for seed in 0..2 * seeds() {
        let mut trial = Trial::new(
            seed,
            Family {
                cycles: seed % 2 == 0,
                ..Family::default()
            },
        );
        trial.classes = 2 + seed as usize % 11;
        trial.formulas();
        trial.worst_cases();
        narrowed += trial.narrowed;
    }
    assert!(
        narrowed * 20 >= seeds(),
        "only {narrowed} stopped answers had decided something"
    );
}

#[test]
fn transitions_that_are_not_always_allowed_agree() {
    for seed in 0..2 * seeds() {
        let family = Family {
            cycles: seed % 2 == 0,
            stopwatches: seed % 4 == 1,
            ..Family::default()
        };
        let mut trial = Trial::adapted(seed, family, |net, rng| {
            for transition in &mut net.transitions {
                transition.allow = (rng.u8(..3) == 0).then(|| rng.i64(0..=1));
                // Beside `allow`, an interval with only a lower bound may be refused.
                if transition.interval.upper.is_none() {
                    transition.interval = net::Interval::default();
                }
            }
        });
        let converted = piped("convert", &trial.text, &["-", "--format=cts"]);
        if converted.err.contains("domain is empty") {
            continue;
        }
        trial.text = trial.net.with_allow(&converted.exits(0));
        everything(&mut trial);
        trial.worst_cases();
    }
}

#[test]
fn open_bounds_and_priorities_agree() {
    compare(
        Family {
            strict: true,
            ..Family::default()
        },
        everything,
    );
}

#[test]
fn stopwatches_agree() {
    compare(
        Family {
            stopwatches: true,
            ..Family::default()
        },
        everything,
    );
}

#[test]
fn negative_costs_agree() {
    for family in [
        Family::default(),
        Family {
            cycles: true,
            ..Family::default()
        },
        Family {
            strict: true,
            stopwatches: true,
            ..Family::default()
        },
    ] {
        compare(
            Family {
                negative_costs: true,
                ..family
            },
            |trial| {
                trial.costs();
                trial.extremum();
            },
        );
    }
}

#[test]
fn job_shops_agree_despite_their_reductions() {
    compare(
        Family {
            shop: true,
            ..Family::default()
        },
        |trial| (0..2).for_each(|_| trial.costs()),
    );
}

#[test]
fn costs_within_intervals_agree() {
    compare(
        Family {
            negative_costs: true,
            ..Family::default()
        },
        |trial| {
            trial.cost_within_interval();
            trial.cost_within_interval();
        },
    );
}
