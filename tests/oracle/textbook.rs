//! `maxcost` and `maxdelay`, against the discrete-time search and against response-time analysis.

use fastrand::Rng;
use num_rational::BigRational;
use serde_json::Value;

use crate::common::{linear, number, piped, satisfies};
use crate::logic::Condition;
use crate::net::Family;
use crate::{Sample, Trial, compare, seeds};

/// A value, or infinity.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Height {
    Finite(BigRational),
    Infinite,
}

impl Sample {
    /// What the function of an answer gives here.
    pub fn height(&self, answer: &Value) -> Option<Height> {
        let pieces = answer["function"].as_array().unwrap().iter();
        let mut heights = pieces
            .filter(|piece| satisfies(&piece["region"], &self.at()))
            .map(|piece| {
                let Value::Object(cost) = &piece["cost"] else {
                    panic!("{piece}")
                };
                match cost["constant"].as_str() {
                    Some("inf" | "-inf") => Height::Infinite,
                    _ => Height::Finite(
                        linear(&cost["terms"], &self.at()) + number(&cost["constant"]),
                    ),
                }
            });
        let first = heights.next()?;
        assert!(
            heights.all(|other| other == first),
            "the pieces disagree: {answer}"
        );
        Some(first)
    }

    fn of_ticks(&self, ticks: i64) -> Height {
        if ticks == i64::MAX {
            Height::Infinite
        } else {
            Height::Finite(self.ratio(ticks))
        }
    }
}

fn value_of(field: &Value) -> Option<Height> {
    Some(if field.as_str()? == "inf" {
        Height::Infinite
    } else {
        Height::Finite(number(field))
    })
}

impl Trial {
    /// The function is `truth` at each valuation, and the plain answer and `lowest` are its extremes.
    fn expect_worst(&mut self, query: &str, truth: impl Fn(&Sample) -> Option<i64>) {
        let (Some(plain), Some(full)) = (self.ask(query, &[]), self.ask(query, &["--function"]))
        else {
            return;
        };
        for sample in &self.samples {
            let expected = truth(sample).map(|ticks| sample.of_ticks(ticks));
            let context = || {
                format!(
                    "expected {expected:?}: {plain}\n{full}\n{}",
                    self.context(query, sample)
                )
            };
            let found = sample.height(&full);
            let is_decided = full["status"] == "exact" || !sample.is_in(&full["undecided"]);
            assert!(
                found == expected || (!is_decided && found < expected),
                "{}",
                context()
            );
            if plain["status"] == "exact" && plain.get("limit").is_none() {
                let worst = value_of(&plain["value"]);
                let is_worst = expected.is_some() && expected == worst;
                assert!(
                    expected <= worst && is_worst == sample.is_in(&plain["region"]),
                    "{}",
                    context()
                );
            }
            if let (Some(lowest), Some(expected)) = (full.get("lowest"), &expected) {
                let least = value_of(&lowest["value"]).unwrap();
                assert!(
                    least <= *expected && (least == *expected) == sample.is_in(&lowest["region"]),
                    "{}",
                    context()
                );
            }
        }
        if let Some(run) = plain.get("witness").filter(|run| !run.is_null()) {
            let shows_growth = [
                "cycle",
                "endless_wait",
                "loop_from",
                "wait_until",
                "stops_time",
            ]
            .iter()
            .any(|key| run.get(key).is_some());
            assert!(
                plain["value"] != "inf" || plain.get("limit").is_some() || shows_growth,
                "{plain}\n{}",
                self.text
            );
        }
    }

    pub fn worst_cases(&mut self) {
        let [trigger, goal] = [(); 2].map(|()| Condition::random(&mut self.rng));
        let cost = |sample: &Sample| {
            sample
                .space
                .as_ref()?
                .greatest_cost(sample.grid, &|state| goal.holds(state))
        };
        self.expect_worst(&format!("maxcost ({})", goal.text()), cost);
        let bound = self.rng.i64(0..12);
        self.expect_region(
            &format!("EF ({} and cost >= {bound})", goal.text()),
            |sample| Some(cost(sample)? >= bound * sample.grid.ticks),
        );
        self.expect_worst(
            &format!("maxdelay ({}) --> ({})", trigger.text(), goal.text()),
            |sample| {
                Some(
                    sample
                        .space
                        .as_ref()?
                        .longest_delay(&|state| trigger.holds(state), &|state| goal.holds(state)),
                )
            },
        );
    }
}

#[test]
fn worst_cases_agree() {
    let plain = Family::default();
    for family in [
        plain,
        Family {
            cycles: true,
            ..plain
        },
        Family {
            stopwatches: true,
            ..plain
        },
        Family {
            negative_costs: true,
            ..plain
        },
    ] {
        compare(family, Trial::worst_cases);
    }
}

struct Task {
    period: u64,
    longest: u64,
}

/// The least fixed point of Joseph and Pandya's recurrence for the last of `tasks`, if it is within its period.
fn response_time(tasks: &[Task]) -> Option<u64> {
    let (own, higher) = tasks.split_last()?;
    let mut time = own.longest;
    loop {
        let next = own.longest
            + higher
                .iter()
                .map(|task| time.div_ceil(task.period) * task.longest)
                .sum::<u64>();
        if next > own.period {
            return None;
        }
        if next == time {
            return Some(time);
        }
        time = next;
    }
}

#[test]
fn response_times_are_those_of_the_textbook() {
    let mut compared = 0;
    for seed in 0..seeds() {
        let mut rng = Rng::with_seed(seed);
        let task = |rng: &mut Rng| {
            let period = rng.choice([6, 8, 12, 24]).unwrap();
            Task {
                period,
                longest: rng.u64(1..=period / 3),
            }
        };
        let mut tasks: Vec<Task> = (0..rng.usize(2..=4)).map(|_| task(&mut rng)).collect();
        tasks.sort_by_key(|task| task.period);
        let Some(times) = (1..=tasks.len())
            .map(|count| response_time(&tasks[..count]))
            .collect::<Option<Vec<_>>>()
        else {
            continue;
        };
        let mut net = format!(
            "initially {{ bool[{}] ready = {{{}}}; }}\n",
            tasks.len(),
            vec!["1"; tasks.len()].join(",")
        );
        for (id, Task { period, longest }) in tasks.iter().enumerate() {
            net += &format!(
                "transition release{id} [{period}, {period}] when (true) {{ ready[{id}] = true; }}
                 transition [priority = 1, speed = forall j = 0, {id} - 1 : (not ready[j])] finish{id} [{}, {longest}]
                   when (ready[{id}]) {{ ready[{id}] = false; }}\n",
                rng.u64(1..=*longest)
            );
        }
        for (id, time) in times.iter().enumerate() {
            let answer = piped(
                "check",
                &net,
                &[
                    &format!("maxdelay (ready[{id}]) --> (not ready[{id}])"),
                    "--json",
                ],
            )
            .json();
            assert_eq!(
                (&answer["status"], &answer["value"]),
                (&"exact".into(), &time.to_string().into()),
                "task {id} of {net}"
            );
            compared += 1;
        }
    }
    assert!(compared >= seeds());
}
