//! Families of nets of growing size, as `.cts` and TINA text.

use fastrand::Rng;

/// The counter has no bound, and the flag has.
pub const FLAG_BESIDE_COUNTER: &str = "initially { int count; int flag; }
    transition tick [1, 1] when (true) { count++; }
    transition raise [5, 5] when (flag == 0) { flag = 1; }
    check maxv flag";

pub const EARNING_LOOP: &str = "initially { int stopped; }
    transition [cost = -1] earn [1, 1] when (stopped == 0) { }
    transition stop when (stopped == 0) { stopped = 1; }
    check mincost (stopped == 1)";

/// Writes `.cts` transitions the way Romeo's editor does.
#[derive(Default)]
struct Writer {
    places: Vec<String>,
    transitions: String,
}

impl Writer {
    fn places(&mut self, names: impl IntoIterator<Item = String>, tokens: usize) {
        self.places
            .extend(names.into_iter().map(|name| format!("{name}={tokens}")));
    }

    /// `arcs` reads `a b -> c`; `guard` and `update` may be empty.
    fn transition(&mut self, name: &str, interval: &str, arcs: &str, guard: &str, update: &str) {
        let (inputs, outputs) = arcs.split_once("->").expect("an arrow");
        let each = |places: &str, text: &dyn Fn(&str) -> String| {
            places.split_whitespace().map(text).collect::<String>()
        };
        let take = each(inputs, &|p| format!("{p}={p}-1;"));
        let give = each(outputs, &|p| format!("{p}={p}+1;"));
        let test = each(inputs, &|p| format!("{p}>=1 and "))
            + if guard.is_empty() { "true" } else { guard };
        self.transitions += &format!(
            "transition [intermediate {{{take}}}] {name} {interval} when ({test}) {{{take}{give}{update}}}\n"
        );
    }

    fn finish(self, parameters: &str, rate: &str) -> String {
        format!(
            "parameters {parameters}\ninitially {{ int {}; }}\n{}cost_rate {rate}\n",
            self.places.join(", "),
            self.transitions
        )
    }
}

/// Two periodic tasks with a parametric split of work on two cores, for so many long periods.
pub fn schedule(periods: usize) -> String {
    let mut net = Writer::default();
    net.places(["core0", "core1"].map(str::to_owned), 1);
    for (task, period, work, count) in [(1, 100, "22+a", 2 * periods), (2, 200, "104-2*a", periods)]
    {
        net.places([format!("left{task}")], count - 1);
        net.places([format!("ready{task}"), format!("idle{task}")], 1);
        net.places([format!("done{task}")], 0);
        net.transition(
            &format!("release{task}"),
            &format!("[{period},{period}]"),
            &format!("left{task} -> ready{task}"),
            "",
            "",
        );
        for core in 0..2 {
            let busy = format!("busy{task}_{core}");
            net.transition(
                &format!("start{task}_{core}"),
                "",
                &format!("ready{task} idle{task} core{core} -> {busy}"),
                "",
                "",
            );
            net.transition(
                &format!("end{task}_{core}"),
                &format!("[{work},{work}]"),
                &format!("{busy} -> done{task} idle{task} core{core}"),
                "",
                "",
            );
            net.places([busy], 0);
        }
    }
    net.finish(
        "a<=38",
        "2*(core0!=core1) + 3*(core0+core1==0) + 1000*(ready1*(idle1==0) + ready2*(idle2==0))",
    )
}

/// Each job visits every machine once, in a random order.
pub fn job_shop(jobs: usize, machines: usize) -> String {
    let mut net = Writer::default();
    let mut rng = Rng::with_seed(1);
    net.places((0..machines).map(|machine| format!("m{machine}")), 1);
    net.places(["done".to_owned()], 0);
    for job in 0..jobs {
        let mut route: Vec<usize> = (0..machines).collect();
        rng.shuffle(&mut route);
        for (step, machine) in route.into_iter().enumerate() {
            let id = format!("{job}_{step}");
            let length = rng.u32(1..=20);
            let next = if step + 1 == machines {
                "done".to_owned()
            } else {
                format!("ready{job}_{}", step + 1)
            };
            net.places([format!("ready{id}")], usize::from(step == 0));
            net.places([format!("busy{id}")], 0);
            net.transition(
                &format!("start{id}"),
                "",
                &format!("ready{id} m{machine} -> busy{id}"),
                "",
                "",
            );
            net.transition(
                &format!("end{id}"),
                &format!("[{length},{length}]"),
                &format!("busy{id} -> {next} m{machine}"),
                "",
                "",
            );
        }
    }
    net.finish("true", "1")
}

/// Planes land on one runway, and pay for each unit of time before or after their targets.
pub fn landings(planes: usize) -> String {
    let mut net = Writer::default();
    let mut rng = Rng::with_seed(1);
    let mut rate = Vec::new();
    net.places(["landed", "due", "wake"].map(str::to_owned), 0);
    net.places(["runway".to_owned()], 1);
    net.transition("clear", "[8,8]", "wake -> runway", "", "");
    for plane in 0..planes {
        let earliest = 7 * plane as u32 + rng.u32(..12);
        let margin = rng.u32(8..24);
        net.places(["far", "air"].map(|place| format!("{place}{plane}")), 1);
        net.places(["early", "late"].map(|place| format!("{place}{plane}")), 0);
        net.transition(
            &format!("approach{plane}"),
            &format!("[{earliest},{earliest}]"),
            &format!("far{plane} -> early{plane}"),
            "",
            "",
        );
        net.transition(
            &format!("target{plane}"),
            &format!("[{margin},{margin}]"),
            &format!("early{plane} -> late{plane} due"),
            "",
            "",
        );
        net.transition(
            &format!("land{plane}"),
            "",
            &format!("air{plane} runway -> landed wake"),
            &format!("far{plane}<1"),
            "",
        );
        rate.push(format!(
            "{}*(early{plane}*(1-air{plane}) + late{plane}*air{plane})",
            10 * rng.u32(1..=3)
        ));
    }
    net.finish("true", &rate.join(" + "))
}

/// Fischer's mutual exclusion: a write takes at most `b`, and a process waits at least `a`.
pub fn fischer(processes: usize) -> String {
    let mut net = Writer::default();
    net.places(["inside", "owner"].map(str::to_owned), 0);
    for id in 1..=processes {
        net.places([format!("idle{id}")], 1);
        net.places(
            ["trying", "waiting", "testing", "critical"].map(|place| format!("{place}{id}")),
            0,
        );
        net.transition(
            &format!("try{id}"),
            "",
            &format!("idle{id} -> trying{id}"),
            "owner==0",
            "",
        );
        net.transition(
            &format!("write{id}"),
            "[0,b]",
            &format!("trying{id} -> waiting{id}"),
            "",
            &format!("owner={id};"),
        );
        net.transition(
            &format!("wait{id}"),
            "[a,inf]",
            &format!("waiting{id} -> testing{id}"),
            "",
            "",
        );
        net.transition(
            &format!("enter{id}"),
            "[0,0]",
            &format!("testing{id} -> critical{id} inside"),
            &format!("owner=={id}"),
            "",
        );
        net.transition(
            &format!("retry{id}"),
            "[0,0]",
            &format!("testing{id} -> idle{id}"),
            &format!("owner!={id}"),
            "",
        );
        net.transition(
            &format!("exit{id}"),
            "",
            &format!("critical{id} inside -> idle{id}"),
            "",
            "owner=0;",
        );
    }
    net.finish("true", "0")
}

/// A level crossing whose barrier closes while any train is near.
pub fn crossing(trains: usize) -> String {
    let barrier = "pl open (1)\ntr close [0,0] open near?1 -> falling\ntr reverse [0,0] rising near?1 -> falling\n\
                   tr fall [1,2] falling -> shut\ntr release [0,0] shut near?-1 -> rising\ntr rise [1,2] rising -> open\n";
    let train = |id| {
        format!(
            "pl away{id} (1)\ntr come{id} away{id} -> coming{id} near\ntr cross{id} [3,5] coming{id} -> crossing{id}\ntr go{id} [2,4] crossing{id} near -> away{id}\n"
        )
    };
    (1..=trains)
        .map(train)
        .fold(barrier.to_owned(), |net, train| net + &train)
}

/// One token goes round so many transitions, and counts its steps up to a fixed number. The number
/// of classes does not depend on the size of the net.
pub fn ring(transitions: usize, steps: usize) -> String {
    let step = |id: usize| {
        format!(
            "tr t{id} [1,2] p{id} -> p{} steps\n",
            (id + 1) % transitions
        )
    };
    (0..transitions).map(step).collect::<String>()
        + &format!("pl p0 (1)\ntr stop [0,0] steps*{steps} -> over\n")
}

/// Parts made side by side, at a pace of one's choice, with a cost of storage. Each is a clock.
pub fn fork_join(parts: usize) -> String {
    let rng = &mut Rng::with_seed(parts as u64);
    let mut text = format!("initially {{ int ready; int[{parts}] made; }}\n");
    let mut rate = Vec::new();
    for part in 0..parts {
        text += &format!(
            "transition make{part} [{}, {}] when (made[{part}] == 0) {{ made[{part}] = 1; ready++; }}\n",
            rng.u8(3..=12),
            rng.u8(15..=30)
        );
        rate.push(format!(
            "{} * (1 - made[{part}]) + {} * made[{part}]",
            rng.u8(1..=4),
            rng.u8(1..=6)
        ));
    }
    text + &format!(
        "cost_rate {}\ncheck mincost (ready == {parts})\n",
        rate.join(" + ")
    )
}

/// Sensors that report with jitter, at periods in a range, and an alarm if the first is silent for `d`.
pub fn sensors(count: usize, periods: std::ops::Range<u32>) -> String {
    let rng = &mut Rng::with_seed(count as u64);
    let mut text = format!("parameters d >= 1\ninitially {{ int alarm; int[{count}] seen; }}\n");
    for sensor in 0..count {
        let period = rng.u32(periods.clone());
        let jitter = rng.u32(1..=3);
        text += &format!(
            "transition report{sensor} [{}, {}] when (true) {{ seen[{sensor}] = 1 - seen[{sensor}]; }}\n",
            period - jitter,
            period + jitter
        );
    }
    text + "for $phase = 0, 1 { transition ring [d, d] when (seen[0] == $phase and alarm == 0) { alarm = 1; } }
            check AG (alarm == 0)\n"
}

/// Periodic tasks with fixed priorities on one core, loaded to 70%. Each has two clocks.
/// `options` go on the transitions that finish a task.
pub fn tasks(count: usize, options: &str) -> String {
    let rng = &mut Rng::with_seed(count as u64);
    let mut periods: Vec<usize> = (0..count).map(|_| 500 << rng.u8(..4)).collect();
    periods.sort_unstable();
    let mut text = format!(
        "initially {{ int late; int[{count}] ready = {{{}}}; }}\n",
        vec!["1"; count].join(", ")
    );
    for (task, period) in periods.into_iter().enumerate() {
        let longest = (7 * period / 10 / count).max(2);
        let above: String = (0..task)
            .map(|other| format!(" + ready[{other}]"))
            .collect();
        text += &format!(
            "transition release{task} [{period}, {period}] when (late == 0) {{ late = ready[{task}]; ready[{task}] = 1; }}
             transition [speed = (0{above} == 0){options}] finish{task} [{}, {longest}]
               when (ready[{task}] == 1 and late == 0) {{ ready[{task}] = 0; }}\n",
            longest / 2
        );
    }
    text + "check AG (late == 0)\n"
}

/// The same tasks, where the longest execution times of two of them are parameters.
pub fn tasks_with_parameters(count: usize) -> String {
    let mut text = tasks(count, "");
    for (task, parameter) in [(1, "c"), (count / 2, "d")] {
        let start = text.find(&format!("finish{task} [")).expect("a task");
        let end = start + text[start..].find(']').expect("an interval");
        text.insert_str(end, &format!(" + {parameter}"));
    }
    format!("parameters c <= 200 and d <= 400\n{text}")
}

/// Five tasks with periods of their own on each core. All share the flag of a missed deadline.
pub fn cores(count: usize) -> String {
    let mut text = format!("initially {{ int late; int[{}] ready; }}\n", 5 * count);
    for core in 0..count {
        for (rank, factor) in [1, 2, 3, 4, 6].into_iter().enumerate() {
            let task = 5 * core + rank;
            let period = factor * (20 + 3 * core);
            let above: String = (5 * core..task)
                .map(|other| format!(" + ready[{other}]"))
                .collect();
            text += &format!(
                "transition release{task} [{period}, {period}] when (late == 0) {{ late = ready[{task}]; ready[{task}] = 1; }}
                 transition [speed = (0{above} == 0)] finish{task} [{factor}, 3 * {factor}]
                   when (ready[{task}] == 1 and late == 0) {{ ready[{task}] = 0; }}\n"
            );
        }
    }
    text + "check AG (late == 0)\n"
}

/// Orders that each earn a price, on one machine that costs as long as it is open.
pub fn orders(count: usize) -> String {
    let rng = &mut Rng::with_seed(count as u64);
    let mut text = format!("initially {{ int busy; int closed; int[{count}] stage; }}\n");
    for order in 0..count {
        let length = rng.u8(2..10);
        text += &format!(
            "transition take{order} when (stage[{order}] == 0 and busy == 0 and closed == 0) {{ stage[{order}]++; busy++; }}
             transition [cost = -{}] sell{order} [{length}, {length}] when (stage[{order}] == 1) {{ stage[{order}]++; busy--; }}\n",
            rng.u8(1..16)
        );
    }
    text + "transition close when (busy == 0 and closed == 0) { closed++; }
            cost_rate 6 check mincost (closed == 1)\n"
}

/// A job shop as the tutorial would write it: a counter for each job, and a flag for each machine.
pub fn shop_with_counters(jobs: usize, machines: usize) -> String {
    shop(jobs, machines, "mincost", |rng| {
        let length = rng.u8(1..100);
        ("", length..=length)
    })
}

/// The same, where the environment decides how long each operation takes.
pub fn uncertain_shop(jobs: usize, machines: usize) -> String {
    shop(jobs, machines, "control", |rng| {
        let least = rng.u8(1..=8);
        ("[control = u]", least..=least + rng.u8(1..=5))
    })
}

/// `operation` draws the options and the durations of the transition that ends one.
fn shop(
    jobs: usize,
    machines: usize,
    query: &str,
    operation: fn(&mut Rng) -> (&'static str, std::ops::RangeInclusive<u8>),
) -> String {
    let rng = &mut Rng::with_seed((jobs * machines) as u64);
    let mut text = format!("initially {{ int[{jobs}] stage; int[{machines}] busy; }}\n");
    for job in 0..jobs {
        let mut route: Vec<usize> = (0..machines).collect();
        rng.shuffle(&mut route);
        for (step, machine) in route.into_iter().enumerate() {
            let (options, durations) = operation(rng);
            let (least, most) = durations.into_inner();
            text += &format!(
                "transition start{job}_{step} when (stage[{job}] == 2 * {step} and not busy[{machine}])
                   {{ stage[{job}]++; busy[{machine}] = 1; }}
                 transition {options} end{job}_{step} [{least}, {most}] when (stage[{job}] == 2 * {step} + 1)
                   {{ stage[{job}]++; busy[{machine}] = 0; }}\n"
            );
        }
    }
    text + &format!(
        "cost_rate 1\ncheck {query} (forall j = 0, {jobs} - 1 : (stage[j] == 2 * {machines}))\n"
    )
}
