//! From exact numbers to pixels, with round ticks.

use num_traits::{Signed, ToPrimitive, Zero};

use super::canvas::{Anchor, Canvas, FAINT, INK, Pen, shortened, text_width};
use crate::polyhedra::{Int, Rational};

pub struct Scale {
    pub low: Rational,
    pub high: Rational,
    /// The pixels of `low` and `high`.
    pub from: f64,
    pub to: f64,
    step: Rational,
}

/// A tick's value, whose denominator divides a power of ten.
fn label(value: &Rational) -> String {
    let exact = value.to_string();
    match value.to_f64() {
        _ if value.is_integer() && exact.len() <= 9 => exact,
        Some(near) if (1e-4..1e9).contains(&near.abs()) => near.to_string(),
        Some(near) => format!("{near:e}"),
        None => exact,
    }
}

impl Scale {
    /// Covers `values`, out to round numbers; with `whole`, ticks are integers.
    pub fn new(
        values: impl IntoIterator<Item = Rational>,
        (from, to): (f64, f64),
        whole: bool,
    ) -> Self {
        let values: Vec<Rational> = values.into_iter().collect();
        let mut low = values.iter().min().cloned().unwrap_or_default();
        let mut high = values.into_iter().max().unwrap_or_default();
        if low == high {
            low = if low.is_zero() {
                low
            } else {
                low - Int::from(1)
            };
            high += Int::from(1);
        }
        let rough = (&high - &low) / Int::from(((to - from).abs() / 55.0).max(3.0) as u32);
        let digits = |value: &Int| value.abs().to_string().len() as i32;
        let start = digits(rough.numer()) - digits(rough.denom()) - 1;
        let round = (if whole { start.max(0) } else { start }..).flat_map(|power| {
            [1, 2, 5].map(|unit| Rational::from(Int::from(10)).pow(power) * Int::from(unit))
        });
        let step = round
            .into_iter()
            .find(|step| *step >= rough)
            .unwrap_or(rough);
        Self {
            low: (low / &step).floor() * &step,
            high: (high / &step).ceil() * &step,
            from,
            to,
            step,
        }
    }

    pub fn at(&self, value: &Rational) -> f64 {
        self.from
            + (self.to - self.from)
                * ((value - &self.low) / (&self.high - &self.low))
                    .to_f64()
                    .unwrap_or(0.0)
    }

    /// The integers on the scale, unless they would be closer than `pixels`.
    pub fn integers(&self, pixels: f64) -> Option<Vec<Rational>> {
        let count = (self.high.floor() - self.low.ceil())
            .to_integer()
            .to_u32()
            .filter(|&count| f64::from(count) * pixels <= (self.to - self.from).abs())?;
        Some(
            (0..=count)
                .map(|step| self.low.ceil() + Int::from(step))
                .collect(),
        )
    }

    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        std::iter::successors(Some(self.low.clone()), |tick| Some(tick + &self.step))
            .take_while(|tick| *tick <= self.high)
            .map(|tick| (self.at(&tick), label(&tick)))
    }

    /// Draws the scale along the bottom of the band from `top` to `bottom`.
    pub fn draw_across(&self, canvas: &mut Canvas, (top, bottom): (f64, f64), name: &str) {
        let mut free = f64::MIN;
        for (x, text) in self.ticks() {
            canvas.line(
                &[(x, top), (x, bottom + 4.0)],
                Pen {
                    colour: FAINT,
                    width: 1.0,
                    dashed: false,
                },
            );
            if x - text_width(&text) / 2.0 > free {
                canvas.text((x, bottom + 14.0), Anchor::Middle, &text);
                free = x + text_width(&text) / 2.0 + 6.0;
            }
        }
        canvas.line(
            &[(self.from, bottom), (self.to, bottom)],
            Pen {
                colour: INK,
                width: 1.0,
                dashed: false,
            },
        );
        canvas.text(
            ((self.from + self.to) / 2.0, bottom + 33.0),
            Anchor::Middle,
            name,
        );
    }

    /// Repeats a horizontal scale at height `top`.
    pub fn draw_on_top(&self, canvas: &mut Canvas, top: f64) {
        let mut free = f64::MIN;
        for (x, text) in self.ticks() {
            canvas.line(&[(x, top - 4.0), (x, top)], Pen::solid(INK, 1.0));
            if x - text_width(&text) / 2.0 > free {
                canvas.text((x, top - 14.0), Anchor::Middle, &text);
                free = x + text_width(&text) / 2.0 + 6.0;
            }
        }
        canvas.line(&[(self.from, top), (self.to, top)], Pen::solid(INK, 1.0));
    }

    /// Draws the scale up the left of the band from `left` to `right`.
    pub fn draw_up(&self, canvas: &mut Canvas, (left, right): (f64, f64), name: &str) {
        for (y, text) in self.ticks() {
            canvas.line(
                &[(left - 4.0, y), (right, y)],
                Pen {
                    colour: FAINT,
                    width: 1.0,
                    dashed: false,
                },
            );
            canvas.text((left - 8.0, y), Anchor::End, &text);
        }
        canvas.line(
            &[(left, self.from), (left, self.to)],
            Pen {
                colour: INK,
                width: 1.0,
                dashed: false,
            },
        );
        canvas.upright(
            (18.0, (self.from + self.to) / 2.0),
            true,
            &shortened(name, 40),
        );
    }
}
