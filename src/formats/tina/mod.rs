//! Reads TINA's `.net` format.

mod drawing;
mod line;
mod writer;

use rustc_hash::FxHashMap;

pub use drawing::{is_drawn, read as read_drawing};
pub use writer::to_tina;

use super::plain::Arcs;
use super::warnings::Warnings;
use crate::lang::ast::{Binary, Expr, Interval, Name};
use crate::lang::{Fault, Snippet, Span};
use crate::net::Model;
use crate::net::model::{ArcKind, MAX_TRANSITIONS, Place, Priority, Transition};
use line::Line;

pub const KEYWORDS: [&str; 6] = ["net", "tr", "pl", "pr", "lb", "nt"];
/// The most pairs of transitions that all `pr` lines may order.
const MAX_PRIORITIES: usize = 1_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Node {
    Place,
    Transition,
}

struct Reader<'m> {
    model: &'m mut Model,
    nodes: FxHashMap<String, (Node, usize)>,
    arcs: Arcs,
    warnings: Warnings,
    /// Labels from `lb` lines, which may come before their node.
    labels: Vec<(Name, String)>,
    /// The `pr` lines, which may come before their transitions too.
    rankings: Vec<Ranking>,
}

/// A `pr` line: each of `higher` has priority over each of `lower`.
struct Ranking {
    higher: Vec<Name>,
    lower: Vec<Name>,
    span: Span,
}

impl Ranking {
    /// Reads what follows `pr`.
    fn read(line: &mut Line<'_>, keyword: Span) -> Result<Self, Fault> {
        let mut left = vec![line.name()?];
        while !line.rest.is_empty() && !line.rest.starts_with(['<', '>']) {
            left.push(line.name()?);
        }
        let left_is_higher = line.eat(">");
        if !left_is_higher && !line.eat("<") {
            return Err(line.expected("`>` or `<`"));
        }
        let mut right = vec![line.name()?];
        while !line.rest.is_empty() {
            right.push(line.name()?);
        }
        let span = keyword.to(line.here());
        let (higher, lower) = if left_is_higher {
            (left, right)
        } else {
            (right, left)
        };
        Ok(Self {
            higher,
            lower,
            span,
        })
    }
}

pub fn read(source: &Snippet, model: &mut Model) -> Result<(), Fault> {
    let mut reader = Reader::new(model);
    let mut end = 0;
    for text in source.text().split('\n') {
        end += text.len();
        let mut line = Line {
            source,
            rest: text.trim_start(),
            end,
        };
        end += 1;
        if !line.rest.is_empty() && !line.rest.starts_with('#') {
            reader.declaration(&mut line)?;
            if !line.rest.is_empty() {
                return Err(line.expected("the end of the line"));
            }
        }
    }
    reader.finish()
}

impl<'m> Reader<'m> {
    fn new(model: &'m mut Model) -> Self {
        Self {
            model,
            nodes: FxHashMap::default(),
            arcs: Arcs::default(),
            warnings: Warnings::default(),
            labels: Vec::new(),
            rankings: Vec::new(),
        }
    }

    fn finish(mut self) -> Result<(), Fault> {
        for ranking in std::mem::take(&mut self.rankings) {
            self.add_priorities(ranking)?;
        }
        for (Name { text, span }, label) in std::mem::take(&mut self.labels) {
            match self.nodes.get(&text) {
                Some(&(node, index)) => *self.label(node, index) = Some(label),
                None => self.model.warnings.push(span.fault(format!(
                    "no node is called `{text}`, so its label is ignored"
                ))),
            }
        }
        if self.nodes.is_empty() {
            self.model
                .warnings
                .push(Span::default().fault("the net is empty"));
        }
        self.arcs.attach(self.model);
        self.warnings.attach(self.model);
        Ok(())
    }

    fn add_priorities(
        &mut self,
        Ranking {
            higher,
            lower,
            span,
        }: Ranking,
    ) -> Result<(), Fault> {
        if self.model.priorities.len() + higher.len() * lower.len() > MAX_PRIORITIES {
            return Err(span.fault(format!(
                "priorities are limited to {MAX_PRIORITIES} pairs of transitions"
            )));
        }
        let mut indices = |names: Vec<Name>| -> Result<Vec<usize>, Fault> {
            names
                .into_iter()
                .map(|name| self.ranked_transition(name))
                .collect()
        };
        let (all_higher, all_lower) = (indices(higher)?, indices(lower)?);
        for higher in all_higher {
            let pairs = all_lower.iter().map(|&lower| Priority {
                higher,
                lower,
                span,
            });
            self.model.priorities.extend(pairs);
        }
        Ok(())
    }

    /// As in TINA, `pr` creates a transition that nothing else mentions. That is most likely a slip.
    fn ranked_transition(&mut self, name: Name) -> Result<usize, Fault> {
        if !self.nodes.contains_key(&name.text) {
            self.warnings.add(
                name.span,
                format!(
                    "only `pr` mentions `{}`, so it is a new transition that can always fire",
                    name.text
                ),
            );
        }
        self.node(Node::Transition, name)
    }

    /// The index of the node called `name`; mentioning a node creates it.
    fn node(&mut self, node: Node, name: Name) -> Result<usize, Fault> {
        match self.nodes.get(&name.text) {
            Some(&(known, index)) if known == node => return Ok(index),
            Some(_) => {
                return Err(name.span.fault(format!(
                    "`{}` names both a place and a transition",
                    name.text
                )));
            }
            None if self.nodes.len() == 2 * MAX_TRANSITIONS => {
                return Err(name
                    .span
                    .fault(format!("a net is limited to {} nodes", self.nodes.len())));
            }
            None => {}
        }
        let index = if node == Node::Place {
            self.model.places.len()
        } else {
            self.model.transitions.len()
        };
        self.nodes.insert(name.text.clone(), (node, index));
        match node {
            Node::Place => self.model.places.push(Place::new(name, 0)),
            Node::Transition => self.model.transitions.push(Transition::new(name)),
        }
        Ok(index)
    }

    fn label(&mut self, node: Node, index: usize) -> &mut Option<String> {
        if node == Node::Place {
            &mut self.model.places[index].label
        } else {
            &mut self.model.transitions[index].label
        }
    }

    fn declaration(&mut self, line: &mut Line<'_>) -> Result<(), Fault> {
        let keyword = line.name()?;
        let node = match keyword.text.as_str() {
            "tr" => Node::Transition,
            "pl" => Node::Place,
            "net" => return line.name().map(|name| self.model.name = name.text),
            "pr" => {
                self.rankings.push(Ranking::read(line, keyword.span)?);
                return Ok(());
            }
            "lb" => {
                self.labels.push((line.name()?, line.name()?.text));
                return Ok(());
            }
            "nt" => return (0..3).try_for_each(|_| line.name().map(drop)),
            _ => {
                return Err(keyword.span.fault(format!(
                    "a line of a TINA net starts with one of {}, in lower case",
                    KEYWORDS.join(", ")
                )));
            }
        };
        let index = self.node(node, line.name()?)?;
        if line.eat(":") {
            *self.label(node, index) = Some(line.name()?.text);
        }
        if node == Node::Transition {
            if let Some(interval) = line.interval()? {
                intersect(&mut self.model.transitions[index].interval, interval);
            }
        } else if line.eat("(") {
            let span = line.here();
            let tokens = &mut self.model.places[index].marking[0];
            *tokens = tokens
                .checked_add(line.count()?)
                .ok_or_else(|| span.fault("overflow: the markings add up to more than 64 bits"))?;
            line.expect(")")?;
        }
        if line.rest.is_empty() {
            return Ok(());
        }
        while !line.eat("->") {
            if line.rest.is_empty() {
                return Err(line.expected("`->`"));
            }
            self.arc(line, node, index, node == Node::Transition)?;
        }
        while !line.rest.is_empty() {
            self.arc(line, node, index, node == Node::Place)?;
        }
        Ok(())
    }

    /// One arc on the line of node `index`.
    fn arc(
        &mut self,
        line: &mut Line<'_>,
        node: Node,
        index: usize,
        from_place: bool,
    ) -> Result<(), Fault> {
        let name = line.name()?;
        let span = name.span;
        let (transition, place) = match node {
            Node::Transition => (index, self.node(Node::Place, name)?),
            Node::Place => (self.node(Node::Transition, name)?, index),
        };
        if from_place && self.special_arc(line, transition, place, span)? {
            return Ok(());
        }
        let weight = if line.eat("*") { line.count()? } else { 1 };
        self.plain_arc(transition, place, from_place, weight, span)
    }

    fn plain_arc(
        &mut self,
        transition: usize,
        place: usize,
        from_place: bool,
        weight: i64,
        span: Span,
    ) -> Result<(), Fault> {
        self.arcs.add(
            transition,
            place,
            if from_place {
                ArcKind::Input
            } else {
                ArcKind::Output
            },
            weight,
            span,
        )
    }

    /// Reads a reset, read, inhibitor or stopwatch arc, if one comes next.
    fn special_arc(
        &mut self,
        line: &mut Line<'_>,
        transition: usize,
        place: usize,
        span: Span,
    ) -> Result<bool, Fault> {
        if line.eat("**") {
            self.arcs.add(transition, place, ArcKind::Flush, 1, span)?;
            return Ok(true);
        }
        for (sign, kind) in [
            ("?-", ArcKind::Inhibitor),
            ("?", ArcKind::Read),
            ("!-", ArcKind::TimedInhibitor),
        ] {
            if line.eat(sign) {
                self.arcs
                    .add(transition, place, kind, line.count()?, span)?;
                return Ok(true);
            }
        }
        if !line.eat("!") {
            return Ok(false);
        }
        let tokens = Expr::name(&self.model.places[place].name.text, span);
        let running = tokens.binary(Binary::AtLeast, Expr::number(line.count()?, span));
        let speed = &mut self.model.transitions[transition].speed;
        let earlier = speed.iter().flat_map(Expr::conjuncts).cloned();
        *speed = Expr::joined(Binary::And, earlier.chain([running]).collect::<Vec<_>>());
        Ok(true)
    }
}

fn intersect(interval: &mut Interval, other: Interval) {
    if (other.lower.value.as_number(), other.lower.open)
        > (interval.lower.value.as_number(), interval.lower.open)
    {
        interval.lower = other.lower;
    }
    interval.upper = interval
        .upper
        .take()
        .into_iter()
        .chain(other.upper)
        .min_by_key(|bound| (bound.value.as_number().cloned(), !bound.open));
    interval.span = other.span;
}
