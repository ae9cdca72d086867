//! `maxdelay` against response-time analysis.

use fastrand::Rng;

use crate::common::piped;
use crate::seeds;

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
