//! SVG shapes, text and legends. All text is escaped here.

use crate::formats::escaped;

/// Okabe and Ito's palette, which readers with any colour blindness can tell apart.
pub const PALETTE: [&str; 7] = [
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442",
];
/// Light enough for dark text. The first seven are tints of the palette.
pub const JOB_COLOURS: [&str; 12] = [
    "#6FB1DE", "#F2B94B", "#5CC4A3", "#DDA0C2", "#E98A4D", "#F0E442", "#B5E0F7", "#A99BDB",
    "#B4D273", "#C9A784", "#F4A6A0", "#B8B8B8",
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

impl Pen {
    pub const fn solid(colour: &'static str, width: f64) -> Self {
        Self {
            colour,
            width,
            dashed: false,
        }
    }
}

/// A sample in a legend.
#[derive(Clone, Copy)]
pub enum Swatch {
    Area(&'static str, f64),
    Line(Pen),
    /// Filled or hollow.
    Dot(&'static str, bool),
    Hatch(&'static str),
    Release,
    Star,
    Blank,
}

pub struct Canvas {
    body: String,
    title: String,
    pub width: f64,
    /// The colours that have a pattern of hatching.
    hatchings: std::collections::BTreeSet<&'static str>,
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
            width,
            hatchings: Default::default(),
        };
        canvas.styled(
            (16.0, 24.0),
            &shortened(title, (canvas.width / 8.8) as usize),
            "font-size=\"14\" font-weight=\"bold\"",
        );
        let subtitle = shortened(subtitle, ((width - 32.0) / 6.0) as usize);
        canvas.styled((16.0, 43.0), &subtitle, "fill=\"#555\"");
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

    /// A rectangle with a thin outline, which keeps it apart from its neighbours.
    pub fn bar(&mut self, (left, top): Position, (right, bottom): Position, colour: &str) {
        let corners = points(&[(left, top), (right, top), (right, bottom), (left, bottom)]);
        self.body += &format!(
            "<polygon points=\"{corners}\" fill=\"{colour}\" stroke=\"#333\" stroke-width=\"0.5\"/>\n"
        );
    }

    pub fn hatched_polygon(&mut self, corners: &[Position], colour: &'static str) {
        let id = format!("hatch-{}", colour.trim_start_matches('#'));
        if self.hatchings.insert(colour) {
            self.body += &format!(
                "<defs><pattern id=\"{id}\" width=\"5\" height=\"5\" patternUnits=\"userSpaceOnUse\" \
                 patternTransform=\"rotate(45)\"><rect width=\"2\" height=\"5\" fill=\"{colour}\"/></pattern></defs>\n"
            );
        }
        self.polygon(corners, &format!("url(#{id})"), 1.0);
    }

    pub fn hatch(
        &mut self,
        (left, top): Position,
        (right, bottom): Position,
        colour: &'static str,
    ) {
        self.hatched_polygon(
            &[(left, top), (right, top), (right, bottom), (left, bottom)],
            colour,
        );
    }

    /// The arrow that marks the release of a task, from `bottom` up to `tip`.
    pub fn release(&mut self, tip: Position, bottom: f64) {
        let (x, y) = tip;
        self.line(&[(x, bottom), (x, y + 3.0)], Pen::solid(INK, 1.0));
        self.polygon(&[tip, (x - 2.5, y + 5.0), (x + 2.5, y + 5.0)], INK, 1.0);
    }

    pub fn star(&mut self, (x, y): Position) {
        let corner = |index: u8| {
            let radius = if index.is_multiple_of(2) { 9.0 } else { 3.8 };
            let angle = f64::from(index) * std::f64::consts::PI / 5.0;
            (x + radius * angle.sin(), y - radius * angle.cos())
        };
        let corners = points(&(0..10).map(corner).collect::<Vec<_>>());
        self.body += &format!(
            "<polygon points=\"{corners}\" fill=\"{}\" stroke=\"{INK}\"/>\n",
            PALETTE[6]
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
            let label = &shortened(label, ((self.width - 60.0) / 6.2) as usize);
            let room = text_width(label) + 46.0;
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
                Swatch::Hatch(colour) => self.hatch((x, y - 5.0), (x + 22.0, y + 5.0), colour),
                Swatch::Release => self.release((x + 16.0, y - 7.0), y + 7.0),
                Swatch::Star => self.star((x + 11.0, y)),
                Swatch::Blank => x -= 30.0,
            }
            self.text((x + 30.0, y), Anchor::Start, label);
            x += room;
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
