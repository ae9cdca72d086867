//! Random shops and projects, against the constraint solver CP-SAT where Python has `ortools`.

use std::io::Write;
use std::process::{Command, Stdio};

use fastrand::Rng;
use serde::Serialize;

use crate::{Case, PATIENCE, header};

const INSTANCES: u64 = 8;

/// One way to do a task: how long it takes, and how many units of which resources.
#[derive(Serialize)]
struct Mode {
    length: u32,
    uses: Vec<(usize, u32)>,
}

#[derive(Serialize)]
struct Task {
    after: Vec<usize>,
    modes: Vec<Mode>,
}

#[derive(Serialize)]
struct Instance {
    capacities: Vec<u32>,
    tasks: Vec<Task>,
}

/// Each step of a job can be done on one of up to `choices` machines. With one, it visits each once.
fn shop(rng: &mut Rng, [jobs, steps, machines, choices]: [usize; 4], longest: u32) -> Instance {
    let mut tasks = Vec::new();
    for _ in 0..jobs {
        let mut route: Vec<usize> = (0..machines).collect();
        rng.shuffle(&mut route);
        for step in 0..steps {
            let mut usable = vec![route[step]];
            if choices > 1 {
                rng.shuffle(&mut route);
                usable = route[..rng.usize(1..=choices)].to_vec();
            }
            let mode = |machine| Mode {
                length: rng.u32(1..=longest),
                uses: vec![(machine, 1)],
            };
            tasks.push(Task {
                after: (step > 0).then(|| tasks.len() - 1).into_iter().collect(),
                modes: usable.into_iter().map(mode).collect(),
            });
        }
    }
    Instance {
        capacities: vec![1; machines],
        tasks,
    }
}

/// A job is a resource too, as it visits the machines in any order.
fn open_shop(rng: &mut Rng, size: usize) -> Instance {
    let task = |index: usize| Task {
        after: Vec::new(),
        modes: vec![Mode {
            length: rng.u32(1..100),
            uses: vec![(index / size, 1), (size + index % size, 1)],
        }],
    };
    Instance {
        capacities: vec![1; 2 * size],
        tasks: (0..size * size).map(task).collect(),
    }
}

/// Each task draws on about three of four pools, and follows one or two of the tasks before it.
fn project(rng: &mut Rng, count: usize) -> Instance {
    let capacities = (0..4).map(|_| rng.u32(12..22)).collect();
    let task = |index: usize| {
        let before = if index < 3 { 0 } else { 2 };
        let mut after: Vec<usize> = (0..before).map(|_| rng.usize(..index)).collect();
        after.dedup();
        let pools: Vec<usize> = (0..4).filter(|_| rng.u8(..4) > 0).collect();
        let uses = pools
            .into_iter()
            .map(|pool| (pool, rng.u32(1..=10)))
            .collect();
        let length = rng.u32(1..=10);
        Task {
            after,
            modes: vec![Mode { length, uses }],
        }
    };
    Instance {
        capacities,
        tasks: (0..count).map(task).collect(),
    }
}

impl Instance {
    fn net(&self) -> String {
        let resources = self.capacities.iter().enumerate();
        let mut places: Vec<_> = resources
            .map(|(id, units)| format!("free{id} = {units}"))
            .collect();
        let mut transitions = String::new();
        for (id, task) in self.tasks.iter().enumerate() {
            places.push(format!("todo{id} = 1, done{id}"));
            for (index, Mode { length, uses }) in task.modes.iter().enumerate() {
                let run = format!("run{id}_{index}");
                let each = |text: fn(usize, u32) -> String| -> String {
                    uses.iter()
                        .map(|&(resource, units)| text(resource, units))
                        .collect()
                };
                let ready: String = task
                    .after
                    .iter()
                    .map(|own| format!(" and done{own} >= 1"))
                    .collect();
                transitions += &format!(
                    "transition start_{run} when (todo{id} >= 1{ready}{}) {{ todo{id} -= 1; {run} += 1;{} }}\n\
                     transition end_{run} [{length}, {length}] when ({run} >= 1) \
                     {{ {run} -= 1; done{id} += 1; count += 1;{} }}\n",
                    each(|own, units| format!(" and free{own} >= {units}")),
                    each(|own, units| format!(" free{own} -= {units};")),
                    each(|own, units| format!(" free{own} += {units};")),
                );
                places.push(run);
            }
        }
        format!(
            "initially {{ int count, {}; }}\n{transitions}cost_rate 1\ncheck mincost (count == {})\n",
            places.join(", "),
            self.tasks.len()
        )
    }

    /// The seconds that CP-SAT takes, and its optimum if it proves one. `None` without `ortools`.
    fn by_cp_sat(&self) -> Option<(f64, Option<u64>)> {
        let mut python = Command::new("python3")
            .args(["-c", include_str!("cp_sat.py")])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .ok()?;
        python
            .stdin
            .take()?
            .write_all(&serde_json::to_vec(self).ok()?)
            .ok()?;
        serde_json::from_slice(&python.wait_with_output().ok()?.stdout).ok()
    }
}

fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

fn row(name: &str, draw: fn(&mut Rng) -> Instance) {
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    let (mut proved, mut memory) = (0, 0f64);
    for seed in 0..INSTANCES {
        let instance = draw(&mut Rng::with_seed(seed));
        let case = Case::new(name, &instance.net(), &["check", "--threads=1", PATIENCE]);
        let measure = case.run_once(&[]);
        ours.push(measure.seconds);
        proved += u64::from(measure.is_exact);
        memory = memory.max(measure.mebibytes);
        let Some((seconds, optimum)) = instance.by_cp_sat() else {
            continue;
        };
        theirs.push(seconds);
        if let Some(optimum) = optimum.filter(|_| measure.is_exact) {
            let answer = String::from_utf8_lossy(&case.output(&[]).stdout).into_owned();
            let is_same = answer.starts_with(&format!("minimum cost: {optimum}\n"));
            assert!(
                is_same,
                "{name}, seed {seed}: CP-SAT has {optimum}\n{answer}"
            );
        }
    }
    let mean = geometric_mean(&ours);
    let comparison = match geometric_mean(&theirs) {
        _ if theirs.is_empty() => "no `ortools` | ".to_owned(),
        other => format!("{:.0} ms | {:.2}", 1000.0 * other, mean / other),
    };
    println!(
        "| {name} | {proved} of {INSTANCES} | {:.0} ms | {:.2} s | {memory} MiB | {comparison} |",
        1000.0 * mean,
        ours.iter().copied().fold(0.0, f64::max)
    );
}

pub fn table() {
    header("family | proved | mean time | longest | memory | CP-SAT: mean time | ratio");
    row("job shop, 10 x 10", |rng| shop(rng, [10, 10, 10, 1], 99));
    row("flexible shop, 10 jobs of 5 steps, 6 machines", |rng| {
        shop(rng, [10, 5, 6, 3], 20)
    });
    row("open shop, 7 x 7", |rng| open_shop(rng, 7));
    row("project, 30 tasks, 4 pools", |rng| project(rng, 30));
}
