//! Each kind of class against dates in PPL, step by step along random firing sequences.

use fastrand::Rng;

use super::*;
use crate::net::{Compiler, Net, Setup, TransitionId};
use crate::polyhedra::{Backend, Constraint, Linear, Points, Polyhedron, Region, Relation};

/// Transitions that keep firing, and that disable, stop and outrank one another.
fn random_net(rng: &mut Rng, top_speed: u8) -> Net {
    let count = rng.usize(2..=5);
    let mut text = format!("initially {{ int[{count}] x; }} \n");
    for id in 0..count {
        let other = rng.usize(..count);
        let lower = rng
            .choice(["0", "0", "1", "2", "3", "a", "1 + x[0]"])
            .unwrap();
        let width = rng.choice(["1", "2", "5", "1 + a", "1 + x[1]"]).unwrap();
        let interval = match rng.u8(..8) {
            0 => format!("[{lower}, {lower}]"),
            1 => format!("[{lower}, inf)"),
            2 => format!("({lower}, {lower} + {width}]"),
            3 => format!("[{lower}, {lower} + {width})"),
            _ => format!("[{lower}, {lower} + {width}]"),
        };
        let mut options = format!("cost = {}", rng.u8(..3));
        if rng.u8(..3) == 0 {
            options += &format!(", priority = {}", rng.u8(..3));
        }
        if rng.u8(..3) == 0 {
            options += &format!(", speed = {} - x[{other}]", rng.u8(1..=top_speed));
        }
        let guard = if rng.u8(..4) == 0 {
            format!("x[{}] == 0", rng.usize(..count))
        } else {
            "true".into()
        };
        text += &format!(
            "transition [{options}] t{id} {interval} when ({guard}) {{ x[{id}] = 1 - x[{id}]; }}\n"
        );
    }
    text += "cost_rate 1 + x[0]";
    let model = crate::formats::parse("random.cts", &text, None, &[]).unwrap();
    let parameters = ["a".to_owned()];
    Compiler::new(
        &model,
        Setup {
            parameters: &parameters,
            ..Setup::default()
        },
    )
    .unwrap()
    .finish()
    .unwrap()
}

fn space(net: &Net, backend: Backend, pricing: Pricing, picture: Picture) -> Space<'_> {
    let sides = [Linear::variable(0), Linear::number(3).plus(0, -1)];
    let sides = sides.map(|form| Constraint::new(form, Relation::AtLeast));
    let valuations = Region::of(
        [Polyhedron::from_constraints(1, backend, &sides)],
        Points::Rational,
    );
    let mut space = Space::new(net, &valuations, pricing);
    space.picture = picture;
    space
}

/// Fires `transition` from the current class, which it leaves for good; false if it is not firable.
fn fire<G: Geometry>(explorer: &mut Explorer<'_, G>, transition: TransitionId) -> bool {
    explorer.follow(&[transition]).unwrap().len() == 1
}

/// A firable sequence, then perhaps one firing that is not.
fn random_sequence(rng: &mut Rng, space: &Space<'_>) -> Vec<TransitionId> {
    let mut sequence = Vec::new();
    let mut choice = || TransitionId(rng.u32(..space.net.transitions.len() as u32));
    for _ in 0..16 {
        sequence.push(choice());
        let mut explorer = Explorer::new(space, Polyhedra::new(space));
        explorer.start(0).unwrap();
        if explorer.follow(&sequence).unwrap().len() < sequence.len() {
            sequence.pop();
        }
    }
    sequence.push(choice());
    sequence
}

/// The dates that the current class allows.
fn as_dates(explorer: &Explorer<'_, Polyhedra<'_>>) -> Polyhedron {
    let timers = explorer.geometry.timers().unwrap();
    let old = timers.dimensions();
    let count = timers.len();
    let mut set = Polyhedron::from_constraints(
        old + count,
        Backend::Ppl,
        &explorer.polyhedron().constraints(),
    );
    for clock in 0..count {
        // A date is a delay after which the transition is in time, and due.
        let date = old + clock;
        set.add_constraint(&Constraint::new(Linear::variable(date), Relation::AtLeast));
        for Constraint { form, relation } in timers.is_due(clock).chain([timers.is_in_time(clock)])
        {
            let speeds = (0..count)
                .map(|other| i64::from(other == clock))
                .collect::<Vec<_>>();
            let fall: crate::polyhedra::Int = timers
                .falling(&speeds)
                .map(|(at, speed)| form.coefficient(at) * speed)
                .sum();
            set.add_constraint(&Constraint::new(form.plus(date, -fall), relation));
        }
    }
    let sources = (0..explorer.space.first_clock()).chain(old..old + count);
    set.rearrange(&sources.map(Some).collect::<Vec<_>>());
    set
}

#[test]
fn clocks_allow_the_same_dates_at_every_step() {
    let mut steps = 0;
    for seed in 0..240 {
        let rng = &mut Rng::with_seed(seed);
        let net = random_net(rng, 2);
        let pricing = if rng.bool() {
            Pricing::Costs
        } else {
            Pricing::Free
        };
        let backend = if rng.bool() {
            Backend::Auto
        } else {
            Backend::Constraints
        };
        let picture = if rng.u8(..5) == 0 {
            Picture::Dates
        } else {
            Picture::Clocks
        };
        let sequence = random_sequence(
            rng,
            &space(&net, Backend::Auto, Pricing::Free, Picture::Dates),
        );
        let reference_space = space(&net, Backend::Ppl, pricing, Picture::Dates);
        let own_space = space(&net, backend, pricing, picture);
        let mut reference = Explorer::new(&reference_space, Polyhedra::new(&reference_space));
        let geometry = if rng.bool() {
            Polyhedra::new(&own_space)
        } else {
            Polyhedra::exact(&own_space)
        };
        let mut own = Explorer::new(&own_space, geometry);
        assert!(reference.start(0).unwrap() && own.start(0).unwrap());
        for transition in sequence {
            assert_eq!(
                as_dates(&own).canonical(),
                reference.polyhedron().canonical(),
                "seed {seed}"
            );
            assert_eq!(
                fire(&mut own, transition),
                fire(&mut reference, transition),
                "seed {seed}"
            );
            steps += 1;
        }
    }
    assert!(steps > 1500, "{steps}");
}

#[test]
fn zones_allow_every_firing_sequence_and_few_others() {
    let mut refused = 0;
    let mut unfirable = 0;
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let net = random_net(rng, 1);
        let space = space(&net, Backend::Auto, Pricing::Free, Picture::Dates);
        let sequence = random_sequence(rng, &space);
        let mut exact = Explorer::new(&space, Polyhedra::new(&space));
        let mut rounded = Explorer::new(&space, Zones::new(&space, space.roots.clone()));
        assert!(exact.start(0).unwrap() && rounded.start(0).unwrap());
        let firable = exact.follow(&sequence).unwrap().len();
        let allowed = rounded.follow(&sequence).unwrap().len();
        assert!(allowed >= firable, "seed {seed}");
        unfirable += usize::from(firable < sequence.len());
        refused += usize::from(allowed < sequence.len());
    }
    assert!(2 * refused > unfirable, "{refused} of {unfirable}");
}
