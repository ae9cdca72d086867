//! The kernel against PPL, operation by operation; hulls and regions against their definitions.

use fastrand::Rng;

use super::*;

fn form(rng: &mut Rng, dimensions: usize, scale: i64) -> Linear {
    let mut number = |range: i64| {
        Int::from(rng.i64(-range..=range))
            * if rng.u8(..3) == 0 {
                rng.i64(1..=scale)
            } else {
                1
            }
    };
    let constant = number(6) + 2;
    Linear::new(
        (0..dimensions).map(|d| (d, number(2))).collect::<Vec<_>>(),
        constant,
    )
}

fn constraint(rng: &mut Rng, dimensions: usize, scale: i64) -> Constraint {
    let relation = match rng.u8(..10) {
        0 => Relation::Equal,
        1 | 2 => Relation::Above,
        _ => Relation::AtLeast,
    };
    Constraint::new(form(rng, dimensions, scale), relation)
}

fn constraints(rng: &mut Rng, dimensions: usize, scale: i64) -> Vec<Constraint> {
    (0..rng.usize(..5))
        .map(|_| constraint(rng, dimensions, scale))
        .collect()
}

/// Applies one random operation to `set`; the same seed gives the same operation.
fn operate(set: &mut Polyhedron, seed: u64, scale: i64) {
    let rng = &mut Rng::with_seed(seed);
    let dimensions = set.dimensions();
    let direction = Linear::new(
        form(rng, dimensions, scale)
            .terms()
            .iter()
            .map(|term| (term.dimension, term.coefficient.clone())),
        Int::ZERO,
    );
    match rng.u8(..14) {
        0 => set.add_ray(&direction),
        1 => set.add_line(&direction),
        2 => set.join(&Polyhedron::from_constraints(
            dimensions,
            set.backend(),
            &constraints(rng, dimensions, scale),
        )),
        3 => set.translate(dimensions - 1, &form(rng, dimensions - 1, scale)),
        4 | 5 => {
            let mut sources: Vec<_> = (0..dimensions).map(Some).chain([None]).collect();
            rng.shuffle(&mut sources);
            set.rearrange(&sources[..rng.usize(dimensions.max(2) - 1..=(dimensions + 1).min(5))]);
        }
        6 if !set.is_empty() => *set = set.freeze().thaw().into_owned(),
        _ => set.add_constraint(&constraint(rng, dimensions, scale)),
    }
}

/// Runs both backends side by side, and counts the steps after which the kernel had overflowed.
fn compare_with_ppl(backend: Backend, seeds: std::ops::Range<u64>, scale: i64) -> usize {
    let mut overflows = 0;
    for seed in seeds {
        let rng = &mut Rng::with_seed(seed);
        let start = rng.usize(1..=4);
        let [mut fast, mut exact] =
            [backend, Backend::Ppl].map(|backend| Polyhedron::universe(start, backend));
        while !exact.is_empty() && rng.u8(..24) > 0 {
            let mut fast_before = fast.clone();
            let exact_before = exact.clone();
            let step = rng.u64(..);
            operate(&mut fast, step, scale);
            operate(&mut exact, step, scale);
            overflows += usize::from(fast.has_overflowed());
            let dimensions = exact.dimensions();
            let copy = Polyhedron::from_constraints(dimensions, Backend::Ppl, &fast.canonical());
            assert!(
                copy.contains(&exact) && exact.contains(&copy),
                "seed {seed}: the sets differ"
            );
            assert_eq!(fast.canonical(), exact.canonical(), "seed {seed}");
            assert_eq!(fast.is_empty(), exact.is_empty(), "seed {seed}");
            let objective = form(rng, dimensions, scale);
            let probes = constraints(rng, dimensions, scale);
            assert_eq!(
                fast.minimize(&objective),
                exact.minimize(&objective),
                "seed {seed}"
            );
            assert_eq!(
                fast.meets(&probes),
                !exact.clone().cut(&probes).is_empty(),
                "seed {seed}"
            );
            if dimensions == exact_before.dimensions() && !exact.is_empty() {
                let new = fast.clone().freeze();
                let old = fast_before.freeze();
                assert_eq!(
                    new.contains(&old),
                    exact.contains(&exact_before),
                    "seed {seed}"
                );
                assert_eq!(
                    old.contains(&new),
                    exact_before.contains(&exact),
                    "seed {seed}"
                );
                assert_eq!(
                    new.signature(),
                    exact.clone().freeze().signature(),
                    "seed {seed}"
                );
                assert!(
                    !new.contains(&old)
                        || new
                            .signature()
                            .iter()
                            .zip(&old.signature())
                            .all(|(a, b)| a >= b),
                    "seed {seed}"
                );
            }
        }
    }
    overflows
}

#[test]
fn the_kernel_agrees_with_ppl() {
    compare_with_ppl(Backend::Auto, 0..1500, 1);
}

#[test]
fn the_kernel_hands_over_to_ppl_on_overflow() {
    assert!(compare_with_ppl(Backend::Auto, 0..400, 1 << 20) > 100);
    assert!(compare_with_ppl(Backend::Auto, 400..800, i64::MAX / 2) > 100);
}

#[test]
fn the_kernel_agrees_with_ppl_past_one_word_of_saturation_bits() {
    let rng = &mut Rng::with_seed(1);
    let cube = (0..7)
        .flat_map(|d| [Linear::variable(d), Linear::number(4).plus(d, -1)])
        .map(|f| Constraint::new(f, Relation::AtLeast));
    let cuts: Vec<_> = cube
        .chain(
            (0..3)
                .map(|_| Constraint::new(form(rng, 7, 1) + &Linear::number(6), Relation::AtLeast)),
        )
        .collect();
    let [fast, exact] = [Backend::Vertices, Backend::Ppl]
        .map(|backend| Polyhedron::from_constraints(7, backend, &cuts));
    assert!(fast.generators().len() > 128);
    assert_eq!(fast.resized(5).canonical(), exact.resized(5).canonical());
}

#[test]
fn equal_sets_have_equal_bytes() {
    for seed in 0..300 {
        let mut cuts = constraints(&mut Rng::with_seed(seed), 3, 1 << 40);
        let set = Polyhedron::from_constraints(3, Backend::Auto, &cuts);
        let mut first = Vec::new();
        let mut second = Vec::new();
        cuts.reverse();
        set.encode(&mut first);
        Polyhedron::from_constraints(3, Backend::Ppl, &cuts).encode(&mut second);
        assert_eq!(first, second);
        assert_eq!(
            Polyhedron::decode(&first, Backend::Auto).canonical(),
            set.canonical()
        );
    }
}

fn grid(steps: i64) -> impl Iterator<Item = [Rational; 2]> {
    let axis = move || (0..=5 * steps).map(move |n| Rational::new(n.into(), steps.into()));
    axis().flat_map(move |x| axis().map(move |y| [x.clone(), y]))
}

fn in_quadrant(dimensions: usize, cuts: &[Constraint]) -> Polyhedron {
    let quadrant = [0, 1].map(|d| Constraint::new(Linear::variable(d), Relation::AtLeast));
    Polyhedron::from_constraints(dimensions, Backend::Auto, &quadrant).cut(cuts)
}

#[test]
fn an_integer_hull_keeps_every_integer_slice_and_has_integer_vertices() {
    for seed in 0..300 {
        let set = in_quadrant(3, &constraints(&mut Rng::with_seed(seed), 3, 3));
        let hull = set.clone().integer_hull(2);
        assert!(set.contains(&hull), "seed {seed}");
        assert!(
            hull.closure().resized(2).has_integer_vertices(2) || hull.is_empty(),
            "seed {seed}"
        );
        for point in grid(1) {
            assert!(hull.contains(&set.clone().fixed(&point)), "seed {seed}");
        }
        if !hull.is_empty() {
            let point = Points::Integer(2).sample(&hull);
            assert!(
                point[..2].iter().all(Rational::is_integer)
                    && set.constraints().iter().all(|c| c.holds_at(&point)),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn an_unbounded_line_between_the_integers_has_an_empty_hull() {
    let line = Constraint::new(Linear::number(1).plus(0, 2).plus(1, -2), Relation::Equal);
    assert!(in_quadrant(2, &[line]).integer_hull(2).is_empty());
}

#[test]
fn region_algebra_is_pointwise() {
    for seed in 0..120 {
        let rng = &mut Rng::with_seed(seed);
        let (points, steps) = if seed % 2 == 0 {
            (Points::Rational, 2)
        } else {
            (Points::Integer(2), 1)
        };
        let [a, b] = [(); 2].map(|()| {
            Region::of(
                (0..3).map(|_| in_quadrant(2, &constraints(rng, 2, 2))),
                points,
            )
        });
        let union = a.union(&b).merged();
        let both = a.intersection(&b);
        let rest = a.difference(&b).merged();
        for point in grid(steps) {
            let x = a.contains(&point);
            let y = b.contains(&point);
            assert_eq!(
                (
                    union.contains(&point),
                    both.contains(&point),
                    rest.contains(&point)
                ),
                (x || y, x && y, x && !y),
                "seed {seed}"
            );
        }
        assert_eq!(b.covers(&a), rest.is_empty(), "seed {seed}");
    }
}

#[test]
fn very_many_parts_keep_their_points_and_still_make_a_convex_whole() {
    let strip = |from: i64| {
        let ends = [
            Linear::variable(0) - &Linear::number(from),
            Linear::number(from + 1).plus(0, -1),
        ];
        in_quadrant(
            2,
            &ends.map(|form| Constraint::new(form, Relation::AtLeast)),
        )
    };
    let whole = Region::of((0..300).map(strip), Points::Rational);
    assert_eq!(whole.merged().parts().len(), 1);
    let broken = Region::of(
        (0..300).filter(|&from| from != 7).map(strip),
        Points::Rational,
    );
    assert!(broken.merged().covers(&broken) && !broken.merged().covers(&whole));
}

#[test]
fn a_raised_flag_abandons_region_algebra() {
    let flag = std::sync::Arc::new(true.into());
    assert!(
        interrupt::abandonable(&flag, || Region::of(
            [in_quadrant(2, &[])],
            Points::Rational
        ))
        .is_none()
    );
}

#[test]
fn a_system_agrees_with_ppl() {
    compare_with_ppl(Backend::Constraints, 0..2500, 1);
}

#[test]
fn a_system_hands_over_to_ppl_on_overflow() {
    assert!(compare_with_ppl(Backend::Constraints, 0..400, 1 << 20) > 100);
    assert!(compare_with_ppl(Backend::Constraints, 400..800, i64::MAX / 2) > 100);
}

#[test]
fn a_system_answers_for_its_integer_hull() {
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let count = rng.usize(1..=3);
        let set = in_quadrant(3, &constraints(rng, 3, 3));
        let other = in_quadrant(3, &constraints(rng, 3, 3));
        let [lazy, exact] =
            [Backend::Constraints, Backend::Ppl].map(|backend| set.on(backend).integer_hull(count));
        assert_eq!(lazy.is_empty(), exact.is_empty(), "seed {seed}");
        assert_eq!(
            lazy.closure().canonical(),
            exact.closure().canonical(),
            "seed {seed}"
        );
        let objective = form(rng, 3, 2);
        assert_eq!(
            lazy.minimize(&objective),
            exact.minimize(&objective),
            "seed {seed}"
        );
        assert_eq!(
            other.on(Backend::Constraints).contains(&lazy),
            other.contains(&exact),
            "seed {seed}"
        );
        if !exact.is_empty() {
            assert_eq!(
                lazy.clone().freeze().signature(),
                exact.clone().freeze().signature(),
                "seed {seed}"
            );
        }
    }
}

fn cube(dimensions: usize, backend: Backend) -> Polyhedron {
    let sides =
        (0..dimensions).flat_map(|at| [Linear::variable(at), Linear::number(9).plus(at, -2)]);
    let sides: Vec<_> = sides
        .map(|form| Constraint::new(form, Relation::AtLeast))
        .collect();
    Polyhedron::from_constraints(dimensions, backend, &sides)
}

#[test]
fn a_wide_box_drops_its_vertices_and_a_narrow_projection_gets_them_back() {
    let sum = Linear::new((0..60).map(|at| (at, Int::from(-1))), 70.into());
    let set = cube(60, Backend::Auto).cut([&Constraint::new(sum, Relation::Above)]);
    assert!(set.system().is_some());
    let hull = set.integer_hull(60);
    assert_eq!(hull.canonical().len(), 121);
    let total = Linear::new((0..60).map(|at| (at, Int::from(-1))), Int::ZERO);
    assert_eq!(
        hull.minimize(&total),
        Infimum::attained(Int::from(-69).into())
    );
    let square = hull.resized(2);
    assert!(square.system().is_none());
    assert_eq!(
        square.canonical(),
        cube(2, Backend::Ppl).integer_hull(2).canonical()
    );
}

#[test]
fn many_dimensions_agree_with_ppl_across_the_change_of_representation() {
    for seed in 0..12 {
        let rng = &mut Rng::with_seed(seed);
        let mut sets = [Backend::Auto, Backend::Ppl].map(|backend| cube(8, backend));
        assert!(sets[0].system().is_some());
        while sets[1].dimensions() > 2 {
            let dimensions = sets[1].dimensions();
            let difference = Linear::number(2)
                .plus(rng.usize(..dimensions), 1)
                .plus(rng.usize(..dimensions), -1);
            let cut = Constraint::new(difference, Relation::inequality(rng.bool()));
            let ray = Linear::new(
                (0..dimensions).map(|at| (at, rng.i8(-1..=0).into())),
                Int::ZERO,
            );
            for set in &mut sets {
                set.add_constraint(&cut);
                set.add_ray(&ray);
                *set = set
                    .clone()
                    .resized(dimensions - 1)
                    .freeze()
                    .thaw()
                    .into_owned();
            }
            assert_eq!(sets[0].canonical(), sets[1].canonical(), "seed {seed}");
        }
    }
}
