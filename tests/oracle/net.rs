//! Small random nets, as data for the discrete-time search and as Romeo XML for the checker.

use fastrand::Rng;

pub const PARAMETERS: [&str; 2] = ["a", "b"];
/// Every parameter is at most this.
pub const LARGEST: i64 = 3;

/// `constant + coefficient · parameter`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Amount {
    pub constant: i64,
    pub term: Option<(i64, usize)>,
}

impl Amount {
    pub fn text(self) -> String {
        self.term
            .map_or(self.constant.to_string(), |(coefficient, parameter)| {
                format!(
                    "{}+({coefficient})*{}",
                    self.constant, PARAMETERS[parameter]
                )
            })
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Interval {
    pub lower: Amount,
    pub upper: Option<Amount>,
    pub open: [bool; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    PlaceTransition,
    TransitionPlace,
    Read,
    LogicalInhibitor,
    Flush,
    TimedInhibitor,
}

#[derive(Clone, Debug, Default)]
pub struct Transition {
    pub interval: Interval,
    pub arcs: Vec<(Kind, usize, i64)>,
    /// The guard `x == value`, and the update `x = value`.
    pub guard: Option<i64>,
    pub update: Option<i64>,
    pub cost: Amount,
    pub priority: i64,
    /// Romeo's `unctrl`: 0 for the controller; 2 and 4 are avoidable, 3 and 4 ineluctable.
    pub control: u8,
    /// The condition `x == value`, which only `.cts` can hold.
    pub allow: Option<i64>,
}

#[derive(Clone, Debug)]
pub struct Net {
    pub marking: Vec<i64>,
    pub transitions: Vec<Transition>,
    pub parameters: usize,
    /// The rate is `base + Σ weight · tokens`.
    pub base_rate: i64,
    pub weights: Vec<i64>,
}

/// What a family of random nets may contain.
#[derive(Clone, Copy, Debug, Default)]
pub struct Family {
    /// Tokens may go round; otherwise no run has more than [`MOST_FIRINGS`] firings.
    pub cycles: bool,
    /// Open bounds and priorities.
    pub strict: bool,
    pub stopwatches: bool,
    pub negative_costs: bool,
    /// Jobs that compete for machines.
    pub shop: bool,
}

pub const MOST_FIRINGS: i64 = 4;

pub fn amount(
    rng: &mut Rng,
    parameters: usize,
    constants: std::ops::RangeInclusive<i64>,
) -> Amount {
    let term = (parameters > 0 && rng.u8(..3) == 0)
        .then(|| ([1, 1, 1, 2, -1][rng.usize(..5)], rng.usize(..parameters)));
    Amount {
        constant: if term.is_some_and(|term| term.0 < 0) {
            LARGEST
        } else {
            rng.i64(constants) / if term.is_some() { 2 } else { 1 }
        },
        term,
    }
}

/// Never empty for all valuations.
pub fn interval(rng: &mut Rng, parameters: usize, strict: bool) -> Interval {
    let lower = amount(rng, parameters, 0..=2);
    let open = [(); 2].map(|()| strict && rng.u8(..4) == 0);
    match rng.u8(..8) {
        0 => Interval::default(),
        1 => Interval {
            lower,
            upper: None,
            open,
        },
        2 | 3 => Interval {
            lower,
            upper: Some(lower),
            open: [false; 2],
        },
        4 => Interval {
            lower,
            upper: Some(Amount {
                constant: lower.constant + 1,
                ..amount(rng, parameters, 0..=0)
            }),
            open,
        },
        _ => Interval {
            lower,
            upper: Some(Amount {
                constant: lower.constant + rng.i64(1..=2),
                ..lower
            }),
            open,
        },
    }
}

impl Net {
    pub fn random(rng: &mut Rng, family: Family) -> Self {
        let parameters = rng.usize(..=2);
        let least = if family.negative_costs { -1 } else { 0 };
        let mut net = Self {
            marking: Vec::new(),
            transitions: Vec::new(),
            parameters,
            base_rate: rng.i64(0..=2),
            weights: Vec::new(),
        };
        if family.shop {
            net.add_jobs(rng)
        } else {
            net.add_flow(rng, family)
        }
        let is_steady = rng.bool();
        net.weights = net
            .marking
            .iter()
            .map(|_| {
                if is_steady || rng.bool() {
                    0
                } else {
                    rng.i64(least..=2)
                }
            })
            .collect();
        for transition in net
            .transitions
            .iter_mut()
            .filter(|_| rng.bool())
            .collect::<Vec<_>>()
        {
            if rng.bool() {
                transition.cost = amount(rng, parameters, 2 * least..=3);
            }
        }
        net
    }

    fn add_flow(&mut self, rng: &mut Rng, family: Family) {
        // Without cycles, tokens only move to later places, two moves each at most.
        let layers: [&[usize]; 3] = [&[0, 1], &[2, 3], &[4]];
        self.marking = [
            [1, 1, 0, 0, 0],
            [1, 1, 0, 0, 0],
            [2, 0, 0, 0, 0],
            [1, 1, 1, 0, 0],
        ][rng.usize(..if family.cycles { 4 } else { 3 })]
        .to_vec();
        for at in 0..rng.usize(3..=5) {
            let layer = if at < 2 {
                0
            } else {
                rng.usize(..2 + usize::from(family.cycles))
            };
            let from = if at < 2 {
                at
            } else {
                *rng.choice(layers[layer]).unwrap()
            };
            let to = if family.cycles {
                rng.usize(..5)
            } else {
                rng.usize(2 * layer + 2..5)
            };
            let mut transition = Transition {
                interval: interval(rng, self.parameters, family.strict),
                ..Transition::default()
            };
            transition.arcs = vec![
                (
                    Kind::PlaceTransition,
                    from,
                    1 + i64::from(rng.u8(..12) == 0),
                ),
                (Kind::TransitionPlace, to, 1),
            ];
            let extras = [Kind::Read, Kind::LogicalInhibitor, Kind::Flush]
                .into_iter()
                .filter(|_| rng.u8(..7) == 0)
                .collect::<Vec<_>>();
            let frozen = (family.stopwatches && rng.bool()).then_some(Kind::TimedInhibitor);
            transition.arcs.extend(
                extras
                    .into_iter()
                    .chain(frozen)
                    .map(|kind| (kind, (from + rng.usize(1..5)) % 5, 1)),
            );
            transition.guard = (rng.u8(..8) == 0).then(|| rng.i64(0..=1));
            transition.update = (rng.u8(..4) == 0).then(|| rng.i64(0..=1));
            transition.priority = if family.strict {
                rng.i64(-2..=2).max(0)
            } else {
                0
            };
            self.transitions.push(transition);
        }
    }

    /// Place 0 counts the finished jobs; places 1 and 2 are machines.
    fn add_jobs(&mut self, rng: &mut Rng) {
        self.marking = vec![0, 1, 1 + i64::from(rng.u8(..6) == 0)];
        for job in 0..rng.usize(2..=3) {
            let operations = if job == 2 { 1 } else { 2 };
            for operation in 0..operations {
                let machine = rng.usize(1..=2);
                let ready = self.marking.len();
                self.marking.extend([
                    i64::from(operation == 0) * (1 + i64::from(job == 2 && rng.bool())),
                    0,
                ]);
                let next = if operation + 1 == operations {
                    0
                } else {
                    ready + 2
                };
                let start = vec![
                    (Kind::PlaceTransition, ready, 1),
                    (Kind::PlaceTransition, machine, 1),
                    (Kind::TransitionPlace, ready + 1, 1),
                ];
                let end = vec![
                    (Kind::PlaceTransition, ready + 1, 1),
                    (Kind::TransitionPlace, machine, 1),
                    (Kind::TransitionPlace, next, 1),
                ];
                let wait = if rng.u8(..8) == 0 {
                    interval(rng, 0, false)
                } else {
                    Interval::default()
                };
                self.transitions.push(Transition {
                    interval: wait,
                    arcs: start,
                    ..Transition::default()
                });
                self.transitions.push(Transition {
                    interval: interval(rng, self.parameters, false),
                    arcs: end,
                    ..Transition::default()
                });
            }
        }
        // A stray arc may break what the reductions rely on.
        if rng.u8(..3) == 0 {
            let transition = rng.usize(..self.transitions.len());
            let place = rng.usize(3..self.marking.len());
            self.transitions[transition].arcs.push((
                [Kind::Read, Kind::LogicalInhibitor, Kind::Flush][rng.usize(..3)],
                place,
                1,
            ));
        }
    }

    pub fn xml(&self) -> String {
        let mut xml = String::from("<TPN>\n");
        xml.extend(self.marking.iter().enumerate().map(|(id, tokens)| {
            format!("<place id='{id}' identifier='p{id}' initialMarking='{tokens}'/>\n")
        }));
        for (
            id,
            Transition {
                interval,
                arcs,
                guard,
                update,
                cost,
                priority,
                control,
                allow: _,
            },
        ) in self.transitions.iter().enumerate()
        {
            let lower = interval.lower.text();
            let upper = interval.upper.map_or("inf".into(), Amount::text);
            let [first, last] = interval.open.map(|open| u8::from(!open));
            let guard = guard
                .map(|value| format!("x#eqeq{value}"))
                .unwrap_or_default();
            let update = update
                .map(|value| format!("x={value};"))
                .unwrap_or_default();
            xml += &format!(
                "<transition id='{id}' eft='{lower}' lft='{upper}' eftIncl='{first}' lftIncl='{last}' guard='{guard}' "
            );
            xml += &format!(
                "cost='{}' priority='{priority}' unctrl='{control}'><update>{update}</update></transition>\n",
                cost.text()
            );
            xml.extend(arcs.iter().map(|(kind, place, weight)| {
                format!(
                    "<arc place='{place}' transition='{id}' type='{kind:?}' weight='{weight}'/>\n"
                )
            }));
        }
        xml.extend(PARAMETERS[..self.parameters].iter().map(|name| {
            format!(
                "<misc><constraint left='{name}' op='LowerOrEqual' right='{LARGEST}'/></misc>\n"
            )
        }));
        let rate: String = self
            .weights
            .iter()
            .enumerate()
            .filter(|term| *term.1 != 0)
            .map(|(place, weight)| format!("+({weight})*p{place}"))
            .collect();
        xml + &format!(
            "<timedCost>{}{rate}</timedCost><initialization>int x;</initialization></TPN>",
            self.base_rate
        )
    }
}

impl Net {
    /// Adds the conditions of `allow` to the net's `.cts` text.
    pub fn with_allow(&self, text: &str) -> String {
        let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
        let headers = lines
            .iter_mut()
            .filter(|line| line.starts_with("transition "));
        for (header, transition) in headers.zip(&self.transitions) {
            if let Some(value) = transition.allow {
                *header = match header.strip_prefix("transition [") {
                    Some(rest) => format!("transition [allow = (x == {value}), {rest}"),
                    None => header.replacen(' ', &format!(" [allow = (x == {value})] "), 1),
                };
            }
        }
        lines.join("\n")
    }
}
