//! SVG shapes, text and legends. All text is escaped here.

use crate::formats::escaped;

/// Okabe and Ito's palette, which readers with any colour blindness can tell apart.
pub const PALETTE: [&str; 7] = [
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442",
];
pub const INK: &str = "#222";
pub const FAINT: &str = "#e4e4e4";
/// About the width of a character, in pixels.
pub const CHARACTER: f64 = 7.0;

pub type Position = (f64, f64);

pub fn text_width(text: &str) -> f64 {
    CHARACTER * text.chars().count() as f64
}

/// At most `limit` characters.
pub fn shortened(text: &str, limit: usize) -> String {
    if text.chars().count() <= limit {
        text.to_owned()
    } else {
        text.chars().take(limit - 1).chain(['…']).collect()
    }
}

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: &'static str,
    pub width: f64,
    pub dashed: bool,
}

/// A sample in a legend.
#[derive(Clone, Copy)]
pub enum Swatch {
    Area(&'static str, f64),
    Line(Pen),
    /// Filled or hollow.
    Dot(&'static str, bool),
    Blank,
}

pub struct Canvas {
    body: String,
    title: String,
    pub width: f64,
}

fn points(corners: &[Position]) -> String {
    corners
        .iter()
        .map(|(x, y)| format!("{x:.1},{y:.1}"))
        .collect::<Vec<_>>()
        .join(" ")
}

impl Canvas {
    /// Starts with a title and a subtitle under it.
    pub fn new(width: f64, title: &str, subtitle: &str) -> Self {
        let mut canvas = Self {
            body: String::new(),
            title: title.to_owned(),
            width: width.max(text_width(subtitle) * 0.92 + 32.0),
        };
        canvas.styled(
            (16.0, 24.0),
            &shortened(title, (canvas.width / 8.8) as usize),
            "font-size=\"14\" font-weight=\"bold\"",
        );
        canvas.styled((16.0, 43.0), subtitle, "fill=\"#555\"");
        canvas
    }

    fn styled(&mut self, (x, y): Position, text: &str, attributes: &str) {
        if !text.is_empty() {
            self.body += &format!(
                "<text x=\"{x:.1}\" y=\"{y:.1}\" {attributes}>{}</text>\n",
                escaped(text)
            );
        }
    }

    /// `at` is on the text's middle line.
    pub fn text(&mut self, (x, y): Position, anchor: Anchor, text: &str) {
        self.styled(
            (x, y + 4.0),
            text,
            [
                "text-anchor=\"start\"",
                "text-anchor=\"middle\"",
                "text-anchor=\"end\"",
            ][anchor as usize],
        );
    }

    /// Text that reads upwards, from `at` or around it.
    pub fn upright(&mut self, (x, y): Position, centred: bool, text: &str) {
        let anchor = if centred { "middle" } else { "start" };
        self.styled(
            (x, y + 4.0),
            text,
            &format!("text-anchor=\"{anchor}\" transform=\"rotate(-90 {x:.1} {y:.1})\""),
        );
    }

    pub fn line(
        &mut self,
        corners: &[Position],
        Pen {
            colour,
            width,
            dashed,
        }: Pen,
    ) {
        let dashes = if dashed {
            " stroke-dasharray=\"6 4\""
        } else {
            ""
        };
        self.body += &format!(
            "<polyline points=\"{}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\"{dashes}/>\n",
            points(corners)
        );
    }

    pub fn polygon(&mut self, corners: &[Position], colour: &str, opacity: f64) {
        self.body += &format!(
            "<polygon points=\"{}\" fill=\"{colour}\" fill-opacity=\"{opacity}\"/>\n",
            points(corners)
        );
    }

    pub fn rectangle(
        &mut self,
        (left, top): Position,
        (right, bottom): Position,
        colour: &str,
        opacity: f64,
    ) {
        self.polygon(
            &[(left, top), (right, top), (right, bottom), (left, bottom)],
            colour,
            opacity,
        );
    }

    pub fn dot(&mut self, (x, y): Position, radius: f64, colour: &str, filled: bool) {
        let fill = if filled { colour } else { "#fff" };
        self.body += &format!(
            "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius:.1}\" fill=\"{fill}\" stroke=\"{colour}\" stroke-width=\"1.5\"/>\n"
        );
    }

    /// An arrowhead with its tip at `tip`, coming from `from`.
    pub fn arrowhead(&mut self, (from_x, from_y): Position, tip: Position, colour: &str) {
        let (x, y) = tip;
        let angle = (y - from_y).atan2(x - from_x);
        let wing = |turn: f64| {
            (
                x - 11.0 * (angle + turn).cos(),
                y - 11.0 * (angle + turn).sin(),
            )
        };
        self.polygon(&[tip, wing(0.45), wing(-0.45)], colour, 1.0);
    }

    /// Gives what `draw` adds a tooltip.
    pub fn titled(&mut self, tooltip: &str, draw: impl FnOnce(&mut Self)) {
        self.body += &format!("<g><title>{}</title>\n", escaped(tooltip));
        draw(self);
        self.body += "</g>\n";
    }

    /// Ends the picture with a legend that starts at height `top`.
    pub fn finish(mut self, top: f64, legend: &[(Swatch, String)]) -> String {
        let mut x = 16.0;
        let mut y = top + 10.0;
        for (swatch, label) in legend {
            let room = text_width(label) + 50.0;
            if x > 16.0 && x + room > self.width {
                x = 16.0;
                y += 20.0;
            }
            match *swatch {
                Swatch::Area(colour, opacity) => {
                    self.rectangle((x, y - 6.0), (x + 22.0, y + 6.0), colour, opacity)
                }
                Swatch::Line(pen) => self.line(&[(x, y), (x + 24.0, y)], pen),
                Swatch::Dot(colour, filled) => self.dot((x + 11.0, y), 4.0, colour, filled),
                Swatch::Blank => x -= 30.0,
            }
            self.text((x + 30.0, y), Anchor::Start, label);
            x += room;
            self.width = self.width.max(x - 10.0);
        }
        let width = self.width.ceil();
        let height = (y + 20.0).ceil();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" role=\"img\" \
             font-family=\"Helvetica, Arial, sans-serif\" font-size=\"12\" fill=\"{INK}\">\n<title>{}</title>\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{}</svg>\n",
            escaped(&self.title),
            self.body
        )
    }
}
