//! Reads what an answer in JSON claims.

use num_rational::BigRational;
use num_traits::ToPrimitive;
use serde_json::Value;

use crate::common::{contains, linear, number, satisfies};
use crate::random::net::PARAMETERS;
use crate::reference::{Ratio, Script};

/// The best value of a cost, a delay or a reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Optimum {
    Finite { value: Ratio, is_attained: bool },
    Infinite,
}

pub struct Answer(pub Value);

/// `None` for what is no fraction of a modest size.
pub fn ratio(field: &Value) -> Option<Ratio> {
    let value: Ratio = field.as_str()?.parse().ok()?;
    (value.numer().abs() < 1 << 30 && *value.denom() < 1 << 30).then_some(value)
}

fn by_name(valuation: &[Ratio]) -> impl Fn(&str) -> BigRational {
    |name| {
        let value = valuation[PARAMETERS.iter().position(|own| *own == name).unwrap()];
        BigRational::new((*value.numer()).into(), (*value.denom()).into())
    }
}

pub fn region_contains(region: &Value, valuation: &[Ratio]) -> bool {
    contains(region, &by_name(valuation))
}

/// From an object with the fields `value` and `attained`.
pub fn optimum(object: &Value) -> Option<Optimum> {
    Some(match object["value"].as_str()? {
        "inf" | "-inf" => Optimum::Infinite,
        _ => Optimum::Finite {
            value: ratio(&object["value"]).unwrap(),
            is_attained: object["attained"] != false,
        },
    })
}

impl Answer {
    pub fn is_exact(&self) -> bool {
        self.0["status"] == "exact"
    }

    pub fn contains(&self, valuation: &[Ratio]) -> bool {
        region_contains(&self.0["region"], valuation)
    }

    /// Whether it says that a longer search could change nothing at this valuation.
    pub fn has_decided(&self, valuation: &[Ratio]) -> bool {
        let undecided = self.0.get("undecided");
        self.is_exact()
            || undecided.is_some_and(|region| !region_contains(region, valuation))
            || (self.0["stopped_by"] == "hulls" && valuation.iter().all(Ratio::is_integer))
    }

    /// For a formula or a game: whether it holds at a valuation, if the answer says so.
    pub fn verdict(&self, valuation: &[Ratio]) -> Option<bool> {
        let is_inside = self.contains(valuation);
        let errs_on_other_side = self.0["status"] == if is_inside { "under" } else { "over" };
        (self.has_decided(valuation) || errs_on_other_side).then_some(is_inside)
    }

    /// What each piece of its function gives at a valuation.
    pub fn heights(&self, valuation: &[Ratio]) -> Option<Vec<Optimum>> {
        let at = by_name(valuation);
        let height = |piece: &Value| match piece["cost"]["constant"].as_str() {
            Some("inf" | "-inf") => Optimum::Infinite,
            _ => {
                let value =
                    linear(&piece["cost"]["terms"], &at) + number(&piece["cost"]["constant"]);
                let [numerator, denominator] =
                    [value.numer(), value.denom()].map(|own| own.to_i64().unwrap());
                Optimum::Finite {
                    value: Ratio::new(numerator, denominator),
                    is_attained: piece["attained"] != false,
                }
            }
        };
        let pieces = self.0.get("function")?.as_array()?.iter();
        let pieces = pieces.filter(|piece| satisfies(&piece["region"], &at));
        Some(pieces.map(height).collect())
    }

    pub fn has_witness(&self) -> bool {
        !self.0["witness"].is_null()
    }

    /// The valuation and the run of its witness; `None` if there is none, or its numbers are too long.
    pub fn witness(&self, parameters: usize) -> Option<(Vec<Ratio>, Script)> {
        let run = &self.0["witness"];
        let firing = |step: &Value| {
            let number = step["transition"].as_str()?.strip_prefix('t')?;
            Some((number.parse().ok()?, ratio(&step["date"])?))
        };
        let firings = run["steps"].as_array()?.iter().map(firing);
        let script = Script {
            firings: firings.collect::<Option<_>>()?,
            end: ratio(&run["wait_until"]),
            loop_from: run["loop_from"].as_u64().map(|index| index as usize),
        };
        let names = PARAMETERS[..parameters].iter();
        let valuation = names.map(|name| ratio(&run["valuation"][name]));
        Some((valuation.collect::<Option<_>>()?, script))
    }
}
