//! Reads `.ndr`, the format that TINA's editor saves. A name may look like a number or an anchor,
//! so the fields of a line go by their position.

use std::ops::Range;

use super::line::Line;
use super::{Node, Reader};
use crate::lang::ast::{Bound, Expr, Interval, Name};
use crate::lang::{Fault, Snippet};
use crate::net::Model;
use crate::net::model::{Point, Priority};

const ANCHORS: [&str; 9] = ["n", "ne", "e", "se", "s", "sw", "w", "nw", "c"];

/// Whether a line is a node or a note of a drawing.
pub fn is_drawn(line: &str) -> bool {
    let mut words = line.split_whitespace();
    matches!(words.next(), Some("p" | "t" | "n" | "a"))
        && words
            .take(2)
            .filter(|word| word.parse::<f64>().is_ok())
            .count()
            == 2
}

/// One line of the file.
struct Item<'a> {
    source: &'a Snippet,
    fields: Vec<Range<usize>>,
}

/// Splits at blanks and line ends, except inside braces.
fn items(source: &Snippet) -> Vec<Item<'_>> {
    let mut items = Vec::new();
    let mut fields = Vec::new();
    let mut start = None;
    let mut is_braced = false;
    let text = source.text();
    let mut chars = text.char_indices();
    loop {
        let next = chars.next();
        let (at, c) = next.unwrap_or((text.len(), '\n'));
        if is_braced && next.is_some() {
            is_braced = c != '}';
            if c == '\\' {
                chars.next();
            }
        } else if c.is_whitespace() {
            fields.extend(start.take().map(|start| start..at));
            if c == '\n' && !fields.is_empty() {
                items.push(Item {
                    source,
                    fields: std::mem::take(&mut fields),
                });
            }
        } else {
            is_braced = c == '{'
                && !fields
                    .first()
                    .is_some_and(|first| text[first.clone()].starts_with('#'));
            start.get_or_insert(at);
        }
        if next.is_none() {
            return items;
        }
    }
}

impl<'a> Item<'a> {
    fn field(&self, index: usize) -> Line<'a> {
        let range = self.fields[index].clone();
        Line {
            source: self.source,
            end: range.end,
            rest: &self.source.text()[range],
        }
    }

    /// Reads all of a field with `rule`.
    fn parse<T>(
        &self,
        index: usize,
        rule: impl FnOnce(&mut Line<'a>) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let mut field = self.field(index);
        let value = rule(&mut field)?;
        if field.rest.is_empty() {
            Ok(value)
        } else {
            Err(field.expected("a blank"))
        }
    }

    fn name(&self, index: usize) -> Result<Name, Fault> {
        self.parse(index, Line::name)
    }

    fn label(&self, index: usize) -> Result<Option<String>, Fault> {
        if index >= self.fields.len() {
            return Ok(None);
        }
        Ok(Some(self.name(index)?.text).filter(|label| !label.is_empty()))
    }

    fn position(&self) -> Result<Point, Fault> {
        let coordinate = |index| {
            let field = self.field(index);
            let value = field
                .rest
                .parse()
                .ok()
                .filter(|value: &f64| value.abs() < 1e9);
            value.ok_or_else(|| field.expected("a coordinate"))
        };
        Ok(Point {
            x: coordinate(1)?,
            y: coordinate(2)?,
        })
    }

    /// A minus sign makes a bound open, and `w` is infinity.
    fn bound(&self, index: usize) -> Result<Option<Bound>, Fault> {
        self.parse(index, |field| {
            let span = field.here();
            let open = field.eat("-");
            if field.eat("w") {
                return Ok(None);
            }
            Ok(Some(Bound {
                value: Expr::number(field.time()?, span),
                open,
            }))
        })
    }

    fn interval(&self, first: usize) -> Result<Interval, Fault> {
        let span = self.field(first).here();
        let lower = self
            .bound(first)?
            .ok_or_else(|| span.fault("a lower bound cannot be infinite"))?;
        Ok(Interval {
            lower,
            upper: self.bound(first + 1)?,
            span,
        })
    }

    /// A note means nothing, but one whose brace is left open would hide the lines after it.
    fn check_note(&self) -> Result<(), Fault> {
        let Some(text) =
            (0..self.fields.len()).find(|&index| self.field(index).rest.contains('\n'))
        else {
            return Ok(());
        };
        if text + 1 < self.fields.len() {
            return Err(self.field(text).expected("a `}` to end this note"));
        }
        self.name(text).map(drop)
    }

    /// Checks that the line has one of the forms that `usage` shows.
    fn check(&self, lengths: [usize; 2], usage: &str) -> Result<(), Fault> {
        let last = self.field(self.fields.len() - 1);
        if lengths.contains(&self.fields.len()) && ANCHORS.contains(&last.rest) {
            Ok(())
        } else {
            Err(self.field(0).here().fault(format!("expected `{usage}`")))
        }
    }
}

impl Reader<'_> {
    fn new_node(&mut self, node: Node, item: &Item<'_>) -> Result<usize, Fault> {
        let name = item.name(3)?;
        if self.nodes.contains_key(&name.text) {
            return Err(name
                .span
                .fault(format!("a second node is called `{}`", name.text)));
        }
        self.node(node, name)
    }

    fn drawn_place(&mut self, item: &Item<'_>) -> Result<(), Fault> {
        item.check([6, 8], "p X Y NAME MARKING ANCHOR [LABEL ANCHOR]")?;
        let index = self.new_node(Node::Place, item)?;
        let place = &mut self.model.places[index];
        place.position = Some(item.position()?);
        place.marking = vec![item.parse(4, Line::count)?];
        place.label = item.label(6)?;
        Ok(())
    }

    fn drawn_transition(&mut self, item: &Item<'_>) -> Result<(), Fault> {
        item.check([7, 10], "t X Y NAME [ANCHOR] EFT LFT ANCHOR [LABEL ANCHOR]")?;
        let index = self.new_node(Node::Transition, item)?;
        let transition = &mut self.model.transitions[index];
        transition.position = Some(item.position()?);
        transition.interval = item.interval(if item.fields.len() == 7 { 4 } else { 5 })?;
        transition.label = item.label(8)?;
        Ok(())
    }

    fn edge(&mut self, item: &Item<'_>) -> Result<(), Fault> {
        item.check(
            [5, 9],
            "e FROM [ANGLE RADIUS] TO [ANGLE RADIUS] WEIGHT ANCHOR",
        )?;
        let end = |index| {
            let Name { text, span } = item.name(index)?;
            self.nodes
                .get(&text)
                .copied()
                .ok_or_else(|| span.fault(format!("no node is called `{text}`")))
        };
        let span = item.field(1).here();
        let (transition, place, from_place) = match (end(1)?, end(item.fields.len() / 2)?) {
            ((Node::Place, place), (Node::Transition, transition)) => (transition, place, true),
            ((Node::Transition, transition), (Node::Place, place)) => (transition, place, false),
            ((Node::Transition, higher), (Node::Transition, lower)) => {
                let weight = item.field(item.fields.len() - 2);
                if weight.rest != "1" {
                    return Err(
                        weight.expected("`1`, as an edge between transitions is a priority")
                    );
                }
                self.model.priorities.push(Priority {
                    higher,
                    lower,
                    span,
                });
                return Ok(());
            }
            _ => return Err(span.fault("an edge cannot join two places")),
        };
        item.parse(item.fields.len() - 2, |weight| {
            if from_place && self.special_arc(weight, transition, place, span)? {
                return Ok(());
            }
            self.plain_arc(transition, place, from_place, weight.count()?, span)
        })
    }
}

pub fn read(source: &Snippet, model: &mut Model) -> Result<(), Fault> {
    let mut reader = Reader::new(model);
    let items = items(source);
    for item in &items {
        match item.field(0).rest {
            "p" => reader.drawn_place(item)?,
            "t" => reader.drawn_transition(item)?,
            "h" if item.fields.len() > 1 => reader.model.name = item.name(1)?.text,
            "n" | "a" => item.check_note()?,
            "e" | "h" => {}
            word if word.starts_with('#') => {}
            _ => {
                return Err(item
                    .field(0)
                    .here()
                    .fault("a line of a TINA drawing starts with p, t, e, n, a or h"));
            }
        }
    }
    for item in items.iter().filter(|item| item.field(0).rest == "e") {
        reader.edge(item)?;
    }
    reader.finish()
}
