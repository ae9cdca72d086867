//! What TINA's format and PNML share: numeric arcs, which merge when they are repeated.

use std::collections::BTreeMap;

use crate::lang::ast::Expr;
use crate::lang::{Fault, Span};
use crate::net::Model;
use crate::net::model::{Arc, ArcKind};

/// Weights by transition, place and kind.
#[derive(Default)]
pub struct Arcs {
    /// By transition, place and kind.
    weights: BTreeMap<(usize, usize, ArcKind), (i64, Span)>,
}

impl Arcs {
    /// Ordinary arcs add up; of two tests, the stronger stays.
    pub fn add(
        &mut self,
        transition: usize,
        place: usize,
        kind: ArcKind,
        weight: i64,
        span: Span,
    ) -> Result<(), Fault> {
        let merged = match (self.weights.get(&(transition, place, kind)), kind) {
            (None, _) => weight,
            (Some((old, _)), ArcKind::Input | ArcKind::Output) => old
                .checked_add(weight)
                .ok_or_else(|| span.fault("overflow: the weights add up to more than 64 bits"))?,
            (Some((old, _)), ArcKind::Read | ArcKind::Flush) => weight.max(*old),
            (Some((old, _)), ArcKind::Inhibitor | ArcKind::TimedInhibitor) => weight.min(*old),
        };
        self.weights
            .insert((transition, place, kind), (merged, span));
        Ok(())
    }

    pub fn attach(self, model: &mut Model) {
        for ((transition, place, kind), (weight, span)) in self.weights {
            model.transitions[transition].arcs.push(Arc::new(
                place,
                kind,
                Expr::number(weight, span),
            ));
        }
    }
}
