//! The least cost in a class, against the date at which something can happen next.

use num_traits::ToPrimitive;

use super::prices::MAX_DATE;
use crate::polyhedra::{Int, Linear, Polyhedron};

/// Dates, which may be a little negative, are less than half of this away from 0.
const SPREAD: i64 = 16 * MAX_DATE as i64;

/// No unit of time is worth this much.
const STEEPEST: i64 = 1 << 26;

#[derive(Clone, Copy, PartialEq, Eq)]
struct Corner {
    date: i64,
    cost: i64,
}

/// The lower left border of a class in the plane of a date and a cost. Its corners are integers.
pub struct Tradeoff<'c> {
    pub class: &'c Polyhedron,
    pub date: &'c Linear,
    pub cost: &'c Linear,
}

pub fn least(class: &Polyhedron, form: &Linear) -> Option<i64> {
    let least = class.minimize(form);
    least
        .value()
        .filter(|value| value.is_integer())?
        .numer()
        .to_i64()
}

impl Tradeoff<'_> {
    /// The earliest point at which `run · cost + fall · date` is least. One linear program gives both
    /// coordinates, as the digits of one number.
    fn corner(&self, run: i64, fall: i64) -> Option<Corner> {
        let form = self.cost.clone() * &Int::from(run * SPREAD)
            + &(self.date.clone() * &(Int::from(fall) * SPREAD + 1));
        let digits = least(self.class, &form)?.checked_add(SPREAD / 2)?;
        let date = digits.rem_euclid(SPREAD) - SPREAD / 2;
        let cost = digits
            .div_euclid(SPREAD)
            .checked_sub(fall.checked_mul(date)?)?
            / run;
        Some(Corner { date, cost })
    }

    /// Adds the corners after `left`, up to `right`.
    fn refine(&self, left: Corner, right: Corner, corners: &mut Vec<Corner>) -> Option<()> {
        if right.date - left.date > 1 {
            let middle = self.corner(right.date - left.date, left.cost - right.cost)?;
            if left.date < middle.date && middle.date < right.date {
                self.refine(left, middle, corners)?;
                return self.refine(middle, right, corners);
            }
        }
        corners.push(right);
        Some(())
    }

    /// Each date from the earliest to the cheapest, with its least cost rounded down.
    pub fn points(&self) -> Option<Vec<(i64, i64)>> {
        let cheapest = self.corner(1, 0)?;
        let earliest = least(self.class, self.date)?;
        let mut points = vec![(cheapest.date, cheapest.cost)];
        if earliest == cheapest.date {
            return Some(points);
        }
        let first = self
            .corner(1, STEEPEST)
            .filter(|first| first.date == earliest)?;
        let mut corners = vec![first];
        self.refine(first, cheapest, &mut corners)?;
        for pair in corners.windows(2) {
            let run = pair[1].date - pair[0].date;
            let fall = pair[0].cost - pair[1].cost;
            points.extend((0..run).map(|step| {
                (
                    pair[0].date + step,
                    pair[1].cost + fall * (run - step) / run,
                )
            }));
        }
        Some(points)
    }
}
