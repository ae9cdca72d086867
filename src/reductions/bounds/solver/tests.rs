//! The mapping from runs to solutions, on random runs of random nets.

use fastrand::Rng;
use num_traits::ToPrimitive;

use super::engine::{Verdict, without_panics};
use super::grid::Grid;
use super::relaxation::{Outline, Relaxation};
use crate::lang::ast::Binary;
use crate::net::{Affine, Bound, Code, Compiler, Machine, Net, PlaceId, Setup, TransitionId};
use crate::polyhedra::{Backend, Linear, Points, Polyhedron, Rational, Region};
use crate::reductions::{Analyses, CostSigns, Question};

const JOBS: usize = 3;
const STEPS: usize = 3;
const MAX_PARAMETER: i64 = 3;

/// Jobs that go through places in order, in TINA's format. They draw on resources, which count their
/// free units or their taken ones, and now and then have any other arc.
fn text(rng: &mut Rng) -> String {
    let capacities = [rng.u8(1..4), rng.u8(1..4)];
    let mut text = format!(
        "pl free ({})\npl taken\npl stock ({})\n",
        capacities[0],
        rng.u8(..3)
    );
    // A transition that never fires leaves the solver room for the dates of any run.
    text += "pl spare (1)\ntr pad [900,w[ spare ->\n";
    let oddness = rng.u8(2..14);
    for job in 0..JOBS {
        text += &format!("pl p{job}_0 ({})\n", 1 + u8::from(rng.u8(..oddness) == 0));
        let mut held = [0, 0];
        for step in 0..STEPS {
            let wanted = capacities.map(|most| if step + 1 < STEPS { rng.u8(..=most) } else { 0 });
            for way in 0..1 + u8::from(rng.u8(..4) == 0) {
                let mut inputs = format!("p{job}_{step}");
                let mut outputs = format!("p{job}_{}", step + 1);
                if wanted[0] != held[0] {
                    let side = if wanted[0] > held[0] {
                        &mut inputs
                    } else {
                        &mut outputs
                    };
                    *side += &format!(" free*{}", wanted[0].abs_diff(held[0]));
                }
                if wanted[1] > held[1] {
                    let more = wanted[1] - held[1];
                    inputs += &format!(" taken?-{}", capacities[1] - more + 1);
                    outputs += &format!(" taken*{more}");
                } else if wanted[1] < held[1] {
                    inputs += &format!(" taken*{}", held[1] - wanted[1]);
                }
                let other = format!(
                    "p{}_{}",
                    (job + rng.usize(1..JOBS)) % JOBS,
                    rng.usize(..=STEPS)
                );
                match rng.u8(..3 * oddness) {
                    0 => inputs += &format!(" {other}?1"),
                    1 => inputs += &format!(" {other}?-1"),
                    2 => inputs += &format!(" {other}"),
                    3 => outputs += &format!(" {other}"),
                    4 => inputs += rng.choice([" stock", " stock?2", " stock?-2"]).unwrap(),
                    5 => outputs += " stock",
                    6 => {
                        inputs += &format!(" {other}");
                        outputs += &format!(" {other}");
                    }
                    _ => {}
                }
                let lower = rng.u8(..4);
                let upper = [
                    "w[".to_owned(),
                    format!("{lower}]"),
                    format!("{}]", lower + 2),
                ];
                let upper = rng.choice(upper).unwrap();
                text += &format!("tr t{job}_{step}_{way} [{lower},{upper} {inputs} -> {outputs}\n");
            }
            held = wanted;
        }
    }
    text
}

fn test(place: PlaceId, operator: Binary, tokens: i64) -> Code {
    Code::joined(operator, [Code::Place(place), Code::Number(tokens)])
}

/// The net of the `text`, with costs, and with one parameter in some intervals.
fn priced(text: &str, rng: &mut Rng) -> Net {
    let model = crate::formats::parse("random.net", text, None, &[]).unwrap();
    let mut net = Compiler::new(&model, Setup::default())
        .unwrap()
        .finish()
        .unwrap();
    net.parameters.push("a".into());
    for transition in &mut net.transitions {
        transition.cost = Affine::Fixed(Linear::number(rng.u8(..6).saturating_sub(3)));
        if transition.has_clock && rng.u8(..8) == 0 {
            for bound in std::iter::once(&mut transition.lower).chain(&mut transition.upper) {
                bound.value = Affine::Fixed(bound.value.as_fixed().unwrap().clone().plus(0, 1));
            }
        }
    }
    let mut terms = vec![Code::Number(rng.i64(0..3))];
    for _ in 0..rng.u8(..3) {
        let [first, second] = [(); 2].map(|()| PlaceId(rng.u32(..net.places.len() as u32)));
        let mut factors = vec![Code::Number(2), Code::Place(first)];
        factors.extend(
            rng.bool()
                .then(|| test(second, Binary::Equal, rng.i64(0..2))),
        );
        terms.push(Code::joined(Binary::Multiply, factors));
    }
    net.rate = Affine::Varying {
        constant: Code::joined(Binary::Add, terms),
        terms: Vec::new(),
    };
    net
}

struct Run {
    firings: Vec<(TransitionId, i64)>,
    cost: i64,
    marking: Vec<i64>,
}

/// Fires at random, with plain clocks, where the parameter has this `value`.
fn random_run(net: &Net, value: i64, rng: &mut Rng) -> Run {
    let at = |form: &Linear| {
        form.at(&[Rational::from_integer(value.into())])
            .to_i64()
            .unwrap()
    };
    let bound = |bound: &Bound| at(bound.value.as_fixed().unwrap());
    let mut machine = Machine::new(net);
    let mut since = vec![0; net.transitions.len()];
    let (mut firings, mut now, mut cost) = (Vec::new(), 0, 0);
    for _ in 0..rng.usize(1..30) {
        let mut enabled = Vec::new();
        machine.enabled(&mut enabled).unwrap();
        let deadline = |id: &TransitionId| {
            Some(since[id.index()] + bound(net.transition(*id).upper.as_ref()?))
        };
        let latest = enabled.iter().filter_map(deadline).min().unwrap_or(now + 9);
        let earliest =
            |id: TransitionId| now.max(since[id.index()] + bound(&net.transition(id).lower));
        let firable: Vec<_> = enabled
            .iter()
            .copied()
            .filter(|&id| earliest(id) <= latest)
            .collect();
        let Some(id) = rng.choice(firable) else {
            break;
        };
        let date = latest.min(earliest(id) + rng.i64(-3..3).max(0));
        cost += (date - now) * at(&machine.amount(&net.rate).unwrap());
        cost += at(&machine.amount(&net.transition(id).cost).unwrap());
        now = date;
        enabled.retain(|&own| net.transition(own).has_clock);
        let mut clocks = Vec::new();
        machine.fire(id, &enabled, &mut clocks).unwrap();
        for clock in clocks.iter().filter(|clock| clock.kept.is_none()) {
            since[clock.transition.index()] = now;
        }
        firings.push((id, now));
    }
    let marking = machine.state().to_vec();
    Run {
        firings,
        cost,
        marking,
    }
}

/// Some things that are true of the marking.
fn goal_at(marking: &[i64], net: &Net, rng: &mut Rng) -> Code {
    let mut tests = Vec::new();
    for (place, &tokens) in net.place_ids().zip(marking) {
        if rng.u8(..if tokens > 0 { 2 } else { 6 }) == 0 {
            let operator = rng.choice([Binary::Equal, Binary::AtLeast, Binary::AtMost]);
            tests.push(test(place, operator.unwrap(), tokens));
        }
    }
    Code::joined(Binary::And, tests)
}

#[test]
fn every_run_is_a_solution_that_is_no_dearer() {
    let is_valuation = [
        Linear::variable(0).at_least(&Linear::default()),
        Linear::number(MAX_PARAMETER).at_least(&Linear::variable(0)),
    ];
    let domain = Polyhedron::universe(1, Backend::Auto).cut(&is_valuation);
    let domain = Region::of([domain], Points::Rational);
    let (mut mapped, mut refuted_below) = (0, 0);
    for seed in 0..4000 {
        let rng = &mut Rng::with_seed(seed);
        let text = text(rng);
        let net = priced(&text, rng);
        let value = rng.i64(0..=MAX_PARAMETER);
        let run = random_run(&net, value, rng);
        let goal = goal_at(&run.marking, &net, rng);
        let analyses = Analyses::new(&net);
        let outline = Outline::of(&Question::plain(
            &net,
            &goal,
            &domain,
            CostSigns::Proved,
            &analyses,
        ));
        let grid = Grid {
            scale: 1,
            ranges: vec![(0, MAX_PARAMETER)],
        };
        let mut relaxation = Relaxation::new(&outline, grid).unwrap();
        let mut assumptions = Vec::new();
        for (index, event) in outline.events.list.iter().enumerate() {
            let mut own = run.firings.iter().filter(|own| own.0 == event.transition);
            let Some(&(_, date)) = own.nth(event.earlier as usize) else {
                assumptions.push(!relaxation.happens[index]);
                continue;
            };
            mapped += 1;
            assumptions.push(relaxation.happens[index]);
            let excess = relaxation.dates[index].clone() - &Linear::number(date);
            assumptions
                .extend([excess.clone(), -excess].map(|own| relaxation.engine.assumption(own)));
        }
        let mut is_below = |cost: i64| {
            let [cost, value] = [cost, value].map(|own| Rational::from_integer(own.into()));
            let all = [relaxation.below(&cost, &[value]), assumptions.clone()].concat();
            relaxation.engine.solve(&all, u64::MAX) == Verdict::Solved
        };
        assert!(
            is_below(run.cost + 1),
            "seed {seed}: {:?}\n{text}",
            run.firings
        );
        // A refutation may creep, and is then given up.
        refuted_below += u32::from(without_panics(|| is_below(run.cost)) == Some(false));
    }
    // A relaxation that asked for nothing would pass too.
    assert!(
        mapped > 15_000 && refuted_below > 2000,
        "{mapped} {refuted_below}"
    );
}

#[test]
fn a_panic_of_the_solver_is_caught() {
    assert_eq!(without_panics(|| 1), Some(1));
    assert_eq!(without_panics(|| panic!("on purpose")), None::<()>);
}
