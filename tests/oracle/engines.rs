//! Each engine against dates in PPL, in whole answers, on nets with several intervals at once.

use fastrand::Rng;

use crate::reductions::{Question, Reply};
use crate::seeds;

/// Jobs side by side, some of them twice. `unit` scales every time, to reach past a machine word.
fn jobs(rng: &mut Rng, unit: i64) -> Question {
    let count = if unit == 1 { rng.usize(3..=5) } else { 3 };
    let mut net = format!(
        "parameters a <= {} and b <= {}\ninitially {{ int[{count}] left = {{",
        4 * unit,
        3 * unit
    );
    net += &(0..count)
        .map(|_| if rng.u8(..4) == 0 { "2" } else { "1" })
        .collect::<Vec<_>>()
        .join(", ");
    net += "}; int last; }\n";
    for job in 0..count {
        let other = rng.usize(..count);
        let lower = rng.i64(0..4) * unit;
        let upper = lower + rng.i64(1..4) * unit + rng.i64(0..unit);
        let (lower, upper) = match rng.u8(..9) {
            0 => (lower.to_string(), format!("{upper} + a")),
            1 => (format!("{lower} + b"), format!("{upper} + 2 * b")),
            2 => (format!("{lower} + last"), format!("{upper} + 2 * last")),
            3 => ("a".into(), format!("a + {upper}")),
            _ => (lower.to_string(), upper.to_string()),
        };
        let opening = if rng.u8(..6) == 0 { '(' } else { '[' };
        let closing = if rng.u8(..6) == 0 { ')' } else { ']' };
        let mut options = vec![format!("cost = {}", rng.u8(..3))];
        if rng.u8(..3) == 0 {
            options.push(format!("priority = {}", rng.u8(..3)));
        }
        match rng.u8(..8) {
            0 | 1 if other != job => options.push(format!("speed = (left[{other}] == 0)")),
            2 => options.push(format!("speed = 1 + left[{other}]")),
            _ => {}
        }
        net += &format!(
            "transition [{}] t{job} {opening}{lower}, {upper}{closing} when (left[{job}] > 0) {{ left[{job}]--; last = {job}; }}\n",
            options.join(", ")
        );
    }
    net += &format!(
        "cost_rate 1 + 2 * left[0] + {} * (left[1] == 0)\n",
        rng.u8(..4)
    );
    let goal = format!("left[0] == 0 and last == {}", rng.usize(..count));
    let date = rng.i64(2..9) * unit;
    let (query, mut flags) = match rng.u8(..7) {
        0 => (format!("EF ({goal})"), vec![]),
        1 => (format!("EF ({goal} and cost <= {})", 3 * date), vec![]),
        2 => (format!("AF[0,{date}] (left[1] == 0)"), vec![]),
        3 => (format!("AG[{date},inf] (left[2] == 0)"), vec![]),
        4 => (format!("mincost ({goal})"), vec!["--function"]),
        _ => (format!("mincost ({goal})"), vec![]),
    };
    if unit == 1 && rng.u8(..3) == 0 {
        flags.push("--integer");
    }
    Question { net, query, flags }
}

fn compare(count: u64, unit: i64) {
    let mut exact = 0;
    for seed in 0..count {
        let question = jobs(&mut Rng::with_seed(seed), unit);
        let Reply::Exact { answer, .. } = question.ask(&["--engine=ppl", "--max-classes=300"])
        else {
            continue;
        };
        exact += 1;
        let expected = answer.to_string();
        for engine in ["auto", "dates", "clocks", "constraints"] {
            // A different answer has exit code 1, which `ask` does not accept.
            let reply = question.ask(&["--engine", engine, "--threads=3", "--expect", &expected]);
            assert!(
                matches!(reply, Reply::Exact { .. }),
                "seed {seed}, {engine}: {}\n{}",
                question.query,
                question.net
            );
        }
    }
    assert!(
        2 * exact >= count,
        "only {exact} of {count} answers were exact"
    );
}

#[test]
fn every_engine_agrees_with_ppl() {
    compare(seeds(), 1);
}

#[test]
fn every_engine_agrees_with_ppl_on_large_numbers() {
    compare(seeds() / 3, 1 << 56);
}
