//! `--robust`: the valuation of an answer that is farthest from the rest of the domain.
//!
//! Distance is the greatest difference in one parameter. With a dimension for the margin, the pairs of
//! a valuation and a margin that come too near a convex part of the rest are a polyhedron. What those
//! leave of the answer is a region, and the margin is at its highest point.

use num_traits::{One, Signed};

use crate::lang::Fault;
use crate::polyhedra::{
    Backend, Constraint, Infimum, Int, Linear, Part, Points, Polyhedron, Rational, Region,
    Relation, interrupt,
};

/// Into how many slices the rest of an integer domain may be cut.
const MAX_SLICES: usize = 10_000;

#[derive(Clone, Debug)]
pub struct Robust {
    pub valuation: Vec<Rational>,
    /// `None` is infinite.
    pub margin: Option<Rational>,
    /// False if valuations only approach the margin; this one then has a smaller one.
    pub is_attained: bool,
    /// Whether some point within the margin is outside the domain, where nothing was checked.
    pub reaches_past_domain: bool,
}

/// Whether a box with integer corners that meets the part has an integer point in it.
fn meets_boxes_at_integers(part: &Part) -> bool {
    let is_difference = |constraint: &Constraint| match constraint.form.terms() {
        [a, b] => a.coefficient.abs().is_one() && a.coefficient == -&b.coefficient,
        _ => false,
    };
    let relations = part.constraints.iter().flat_map(Constraint::halves);
    let relations: Vec<_> = relations
        .filter(|half| half.form.terms().len() > 1)
        .collect();
    relations.len() <= 1 || relations.iter().all(is_difference)
}

/// The same integer points, in parts whose distance from an integer point is that of their hulls.
fn sliced(region: &Region) -> Result<Vec<Polyhedron>, Fault> {
    let too_many = || {
        Fault::unplaced(
            "--robust with --integer needs narrower ranges here; bound the parameters with --with",
        )
    };
    let mut pending = region.parts().to_vec();
    let mut done = Vec::new();
    while let Some(part) = pending.pop() {
        if meets_boxes_at_integers(&part) {
            done.push(part.set.clone());
            continue;
        }
        let extents =
            (0..part.set.dimensions()).map(|parameter| (parameter, part.set.extent(parameter)));
        let widths = extents
            .filter_map(|(parameter, extent)| Some((extent.width()?, parameter, extent.low())));
        let (width, parameter, low) = widths
            .filter(|(width, ..)| width.is_positive())
            .min()
            .ok_or_else(too_many)?;
        let count = usize::try_from(width.to_integer()).unwrap_or(usize::MAX);
        if count.saturating_add(done.len() + pending.len()) > MAX_SLICES {
            return Err(too_many());
        }
        for step in 0..=count {
            let slice = Constraint::on(parameter, Relation::Equal, &(&low + Int::from(step)));
            pending.extend_from_slice(
                Region::of([part.set.clone().cut([&slice])], region.points()).parts(),
            );
        }
    }
    Ok(done)
}

/// The pairs of a valuation and a margin that come too near `set`.
fn too_near(set: &Polyhedron, points: Points) -> Polyhedron {
    let count = set.dimensions();
    // The dimensions are a point of the set, the valuation, and the margin.
    let margin = Linear::variable(2 * count);
    let mut triples = set.closure().resized(2 * count + 1);
    for parameter in 0..count {
        for sign in [1, -1] {
            let room = margin
                .clone()
                .plus(parameter, sign)
                .plus(count + parameter, -sign);
            triples.add_constraint(&match points {
                Points::Rational => Constraint::new(room, Relation::Above),
                Points::Integer(_) => room.at_least(&Linear::number(1)),
            });
        }
    }
    triples.rearrange(&(count..=2 * count).map(Some).collect::<Vec<_>>());
    triples
}

/// The points that are nearer to `valuation` than `distance`.
fn neighbours(valuation: &[Rational], distance: &Rational, points: Points) -> Region {
    let mut cube = Polyhedron::universe(valuation.len(), Backend::Auto);
    for (parameter, value) in valuation.iter().enumerate() {
        cube = cube.cut(&[
            Constraint::on(parameter, Relation::Above, &(value - distance)),
            Constraint::on(parameter, Relation::AtLeast, &(value + distance)).negated(),
        ]);
    }
    Region::of([cube], points)
}

impl Robust {
    pub fn margin_text(&self) -> String {
        self.margin
            .as_ref()
            .map_or("inf".into(), Rational::to_string)
    }

    /// `None` for an empty region.
    pub fn of(region: &Region, domain: &Region) -> Result<Option<Self>, Fault> {
        let Some(sample) = region.sample() else {
            return Ok(None);
        };
        let count = sample.len();
        let rest = domain.difference(region).merged();
        if rest.is_empty() {
            return Ok(Some(Self {
                valuation: sample,
                margin: None,
                is_attained: true,
                reaches_past_domain: count > 0,
            }));
        }
        let is_integer = region.points() != Points::Rational;
        let obstacles = if is_integer {
            sliced(&rest)?
        } else {
            rest.sets().cloned().collect()
        };
        let at_least = |value: &Rational| [Constraint::on(count, Relation::AtLeast, value)];
        let pairs = region.sets().map(|set| {
            set.clone()
                .resized(count + 1)
                .cut(&at_least(&Rational::default()))
        });
        let mut pairs = Region::of(pairs, Points::new(is_integer, count + 1));
        for obstacle in &obstacles {
            interrupt::poll();
            pairs = pairs.without(&too_near(obstacle, region.points()).canonical());
        }
        let highest = pairs
            .sets()
            .map(|set| set.minimize(&-Linear::variable(count)))
            .min();
        let (margin, is_attained) = match highest {
            Some(Infimum::Finite { value, open }) => (Some(-value), !open),
            _ => (None, false),
        };
        let shown = match &margin {
            Some(margin) if is_attained => margin.clone(),
            Some(margin) => margin * Rational::new(15.into(), 16.into()),
            None => Rational::one(),
        };
        let mut valuation = pairs
            .cut(&at_least(&shown))
            .merged()
            .sample()
            .unwrap_or(sample);
        valuation.truncate(count);
        let reaches_past_domain =
            margin.is_none() || !domain.covers(&neighbours(&valuation, &shown, domain.points()));
        Ok(Some(Self {
            reaches_past_domain,
            valuation,
            margin,
            is_attained,
        }))
    }
}
