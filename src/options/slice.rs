//! Cutting a parameter domain: into slices for several machines, and at each value of a rate.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::lang::Fault;
use crate::net::{Net, ParameterId};
use crate::polyhedra::{
    Constraint, Extent, Int, Points, Polyhedron, Rational, Region, Relation, interrupt,
};

/// The most combinations of values that the parameters of a rate may take.
const MAX_RATES: usize = 10_000;

/// Part `index` of `count`, counting from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Share {
    pub index: u32,
    pub count: u32,
}

impl FromStr for Share {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let share = text.split_once('/').and_then(|(index, count)| {
            Some(Self {
                index: index.parse().ok()?,
                count: count.parse().ok()?,
            })
        });
        share
            .filter(|share| (1..=share.count).contains(&share.index))
            .ok_or("expected I/N with I from 1 to N, such as 2/8")
    }
}

impl fmt::Display for Share {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}/{}", self.index, self.count)
    }
}

/// Marks an answer as that of one slice of one question.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Slice {
    #[serde(flatten)]
    pub share: Share,
    pub fingerprint: String,
}

/// The values of a bounded parameter.
struct Range {
    parameter: usize,
    low: Rational,
    width: Rational,
}

impl Range {
    fn of(domain: &Region, parameter: usize) -> Option<Self> {
        let mut ends = Vec::new();
        for set in domain.sets() {
            let Extent { lower, upper } = set.extent(parameter);
            ends.extend([lower?.value, upper?.value]);
        }
        let low = ends.iter().min()?.clone();
        let width = ends.iter().max()? - &low;
        Some(Self {
            parameter,
            low,
            width,
        })
    }
}

/// One of equal slabs across the widest bounded parameter. It may be empty.
pub fn slab(domain: &Region, parameters: usize, share: Share) -> Result<Region, Fault> {
    let mut widest: Option<Range> = None;
    for range in (0..parameters).filter_map(|parameter| Range::of(domain, parameter)) {
        if range.width
            > widest
                .as_ref()
                .map_or_else(Rational::default, |widest| widest.width.clone())
        {
            widest = Some(range);
        }
    }
    let Range {
        parameter,
        low,
        width,
    } = widest.ok_or_else(|| {
        Fault::unplaced(
            "--slice needs a parameter with a bounded range of values; bound one with --with",
        )
    })?;
    let from = |index: u32| {
        Constraint::on(
            parameter,
            Relation::AtLeast,
            &(&low + &width * Int::from(index - 1) / Int::from(share.count)),
        )
    };
    let until = (share.index < share.count).then(|| from(share.index + 1).negated());
    Ok(domain.cut(
        &[from(share.index)]
            .into_iter()
            .chain(until)
            .collect::<Vec<_>>(),
    ))
}

/// A rate multiplies time, so each initial class must fix the parameters in it.
pub fn with_fixed_rates(net: &Net, domain: &Region) -> Result<Vec<Polyhedron>, Fault> {
    let mut sets: Vec<Polyhedron> = domain.sets().cloned().collect();
    for ParameterId(parameter) in net.rate.parameters() {
        let name = &net.parameters[parameter];
        for set in std::mem::take(&mut sets) {
            let extent = set.extent(parameter);
            let is_finite = extent.single().is_some() || domain.points() != Points::Rational;
            let width = if is_finite { extent.width() } else { None };
            let Some(width) = width else {
                return Err(Fault::unplaced(format!(
                    "the cost rate has the parameter `{name}`, and a parameter times a delay is not linear. \
                     Either fix it, as in --with '{name}==2', or bound it and use --integer"
                )));
            };
            let count = usize::try_from(width.to_integer())
                .ok()
                .filter(|count| count.saturating_add(sets.len()) < MAX_RATES);
            for step in 0..=count.ok_or_else(|| {
                Fault::unplaced(format!(
                    "the parameters of the cost rate may take {MAX_RATES} values at most; narrow `{name}` with --with"
                ))
            })? {
                interrupt::poll();
                let slice = domain.points().tighten(set.clone().cut([&Constraint::on(
                    parameter,
                    Relation::Equal,
                    &(extent.low() + Int::from(step)),
                )]));
                sets.extend(Some(slice).filter(|slice| !slice.is_empty()));
            }
        }
    }
    Ok(sets)
}
