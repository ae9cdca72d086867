//! Transitions and observers to their compiled form.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::expression::binary;
use super::{Compiler, Setup};
use crate::lang::ast::{self, Binary, Expr, Interval, Statement};
use crate::lang::{Fault, Printer};
use crate::net::model::{self, ArcKind, MAX_TRANSITIONS};
use crate::net::{
    Affine, Bound, Code, Need, PlaceId, Range, Rank, Requirement, Tie, Transition, TransitionId,
    WeightedArc,
};
use crate::polyhedra::{Constraint, Relation};

/// A transition that a query adds to watch the date; it changes only the query's own variables.
pub struct Observer {
    pub interval: Interval,
    /// Its clock runs while this holds.
    pub guard: Expr,
    /// It fires only where this holds too.
    pub permit: Option<Expr>,
    pub update: Vec<Statement>,
    pub tie: Tie,
}

impl Compiler<'_> {
    pub(super) fn transitions(&mut self, setup: Setup<'_>) -> Result<(), Fault> {
        let model = self.model;
        let mut names = FxHashSet::default();
        let count: usize = model
            .transitions
            .iter()
            .map(|transition| model.copy_count(transition).unwrap_or(1))
            .sum();
        if count > MAX_TRANSITIONS {
            return Err(crate::lang::Span::default().fault(format!(
                "the net has {count} transitions with their copies; the limit is {MAX_TRANSITIONS}"
            )));
        }
        self.net.transitions.reserve(count);
        for original in &model.transitions {
            let first_copy = self.net.transitions.len();
            for mut copy in model.copies(original) {
                if !names.insert(copy.name.text.clone()) {
                    return Err(copy
                        .name
                        .span
                        .fault(format!("two transitions are named `{}`", copy.name.text)));
                }
                if setup.untimed {
                    let now = ast::Bound {
                        value: Expr::number(0, copy.name.span),
                        open: false,
                    };
                    copy.to_mut().interval = Interval {
                        lower: now.clone(),
                        upper: Some(now),
                        span: copy.name.span,
                    };
                }
                if model.has_varying_weight(&copy)
                    && self.bound(&copy.bindings, |compiler| {
                        Ok(!compiler.has_constant_weights(&copy))
                    })?
                {
                    copy = Cow::Owned(model.with_arcs_as_code(&copy));
                }
                let what = format!("the interval of transition `{}`", copy.name.text);
                let transition =
                    self.bound(&copy.bindings, |compiler| compiler.transition(&copy, &what))?;
                self.net.transitions.push(transition);
            }
            if setup.first_enabled_first && model.copy_count(original).is_some() {
                self.queue_copies(original, first_copy)?;
            }
        }
        Ok(())
    }

    fn has_constant_weights(&mut self, transition: &model::Transition) -> bool {
        let mut arcs = transition
            .arcs
            .iter()
            .filter(|arc| arc.kind != ArcKind::TimedInhibitor);
        arcs.all(|arc| self.constant(&arc.weight).is_ok())
    }

    /// Romeo's `feff`: lets the copies of `original`, the transitions from `first` on, fire only in
    /// the order in which they were enabled. A copy that waits for its turn keeps its deadline. So
    /// that it cannot stop time, the copy before it must always be able to fire by then.
    fn queue_copies(&mut self, original: &model::Transition, first: usize) -> Result<(), Fault> {
        let by_colour = |expr: &Expr| expr.names().contains(&model::ANY);
        let stops_by_colour = |arc: &model::Arc| {
            arc.kind == ArcKind::TimedInhibitor
                && (arc.colour.is_none()
                    || arc.condition.iter().chain([&arc.weight]).any(by_colour))
        };
        let copies = &self.net.transitions[first..];
        let same_deadline = |copy: &Transition| {
            let deadline = copy.upper.as_ref().and_then(|bound| bound.value.as_fixed());
            deadline.is_some()
                && deadline
                    == copies[0]
                        .upper
                        .as_ref()
                        .and_then(|bound| bound.value.as_fixed())
        };
        let keep_their_order = copies.iter().all(same_deadline)
            && !original
                .speed
                .iter()
                .chain(&original.priority)
                .chain(&original.allow)
                .any(by_colour)
            && !original.arcs.iter().any(stops_by_colour);
        if copies[0].upper.is_some() && !keep_their_order {
            self.warn(original.name.span.fault(format!(
                "`feff` is not applied to `{}`: its copies differ in deadline, speed or priority, so one that \
                 waited for its turn could stop time",
                original.name.text
            )));
            return Ok(());
        }
        let mut queue = Vec::new();
        for index in first..self.net.transitions.len() {
            let turn =
                self.hidden_variable(&format!("#turn of {}", self.net.transitions[index].name), 0)?;
            let copy = &mut self.net.transitions[index];
            let has_turn = binary(Code::Place(turn), Binary::Equal, Code::Number(1), copy.span);
            copy.permit = Some(Code::joined(
                Binary::And,
                [has_turn].into_iter().chain(copy.permit.take()),
            ));
            queue.push((TransitionId(index as u32), turn));
        }
        self.net.queues.push(queue);
        Ok(())
    }

    pub fn observer(&mut self, observer: Observer) -> Result<(), Fault> {
        let name = ast::Name {
            text: "#observer".into(),
            span: observer.interval.span,
        };
        let source = model::Transition {
            interval: observer.interval,
            guard: Some(observer.guard),
            update: observer.update,
            ..model::Transition::new(name)
        };
        let transition = self.transition(&source, "the query's interval")?;
        let permit = observer
            .permit
            .map(|permit| self.condition(&permit))
            .transpose()?;
        self.net.transitions.push(Transition {
            permit,
            rank: Rank::Observer(observer.tie),
            ..transition
        });
        Ok(())
    }

    /// Compiles both ends, and requires `0 <= lower <= upper` where they do not depend on the state.
    pub fn interval(
        &mut self,
        interval: &Interval,
        what: &str,
    ) -> Result<(Bound, Option<Bound>), Fault> {
        let mut end = |bound: &ast::Bound| {
            Ok::<_, Fault>(Bound {
                value: self.affine(&bound.value)?,
                open: bound.open,
            })
        };
        let lower = end(&interval.lower)?;
        let upper = interval.upper.as_ref().map(end).transpose()?;
        for bound in interval.bounds() {
            self.warn_of_truncation(bound);
        }
        let Some(start) = lower.value.as_fixed() else {
            return Ok((lower, upper));
        };
        let ordered = upper.as_ref().and_then(|end| {
            Some(Constraint::new(
                end.value.as_fixed()?.clone() - start,
                Relation::inequality(lower.open || end.open),
            ))
        });
        let origin = || format!("{what}, {}", Printer::default().interval(interval));
        for (constraint, cause) in [
            (
                Some(Constraint::new(start.clone(), Relation::AtLeast)),
                "starts below zero",
            ),
            (ordered, "is empty"),
        ] {
            match constraint {
                Some(constraint) if !constraint.form.is_constant() => {
                    self.requirements.push(Requirement {
                        alternatives: vec![vec![constraint]],
                        origin: origin(),
                        span: interval.span,
                        is_declared: false,
                    })
                }
                Some(constraint) if !constraint.holds_at(&[]) => {
                    return Err(interval.span.fault(format!("{}, {cause}", origin())));
                }
                _ => {}
            }
        }
        Ok((lower, upper))
    }

    fn transition(&mut self, source: &model::Transition, what: &str) -> Result<Transition, Fault> {
        let (lower, upper) = self.interval(&source.interval, what)?;
        let mut optional = |expr: Option<&Expr>| expr.map(|expr| self.condition(expr)).transpose();
        let guard =
            optional(source.guard.as_ref())?.filter(|guard| !matches!(guard, Code::Number(1)));
        let rank = optional(source.priority.as_ref())?.map_or(Rank::Unranked, Rank::Priority);
        let permit =
            optional(source.allow.as_ref())?.filter(|permit| !matches!(permit, Code::Number(1)));
        let speed = self
            .model
            .speed(source)
            .map(|speed| self.condition(&speed))
            .transpose()?
            .filter(|speed| !matches!(speed, Code::Number(1)));
        let written = |bound: &ast::Bound| Printer::default().value(&bound.value);
        let is_exact = lower.value.as_fixed().is_none()
            && source.interval.upper.as_ref().map(written) == Some(written(&source.interval.lower));
        let mut transition = Transition {
            is_exact,
            is_absent: false,
            name: source.name.text.clone(),
            label: source.label.clone(),
            span: source.name.span,
            needs: Vec::new(),
            takes: Vec::new(),
            flushes: Vec::new(),
            gives: Vec::new(),
            guard,
            guard_goes_first: source.guard_goes_first,
            intermediate: self.block(&source.intermediate)?,
            update: self.block(&source.update)?,
            has_clock: !lower.value.is_zero()
                || lower.open
                || upper.is_some()
                || source.priority.is_some(),
            lower,
            upper,
            cost: source
                .cost
                .as_ref()
                .map_or(Ok(Affine::default()), |cost| self.affine(cost))?,
            rank,
            blockers: Vec::new(),
            is_blocker: false,
            speed,
            permit,
            control: source.control,
        };
        if let Some(cost) = &source.cost {
            self.warn_of_truncation(cost);
        }
        for arc in source.arcs.iter() {
            self.arc(arc, &mut transition)?;
        }
        Ok(transition)
    }

    fn arc(&mut self, arc: &model::Arc, transition: &mut Transition) -> Result<(), Fault> {
        if arc.kind == ArcKind::TimedInhibitor && self.constant(&arc.weight).is_err() {
            return Ok(());
        }
        let weight = self.constant(&arc.weight)?;
        if weight < 0 {
            return Err(arc.weight.span.fault(format!(
                "the weight of an arc cannot be negative ({weight})"
            )));
        }
        // Places were given the first cells of the state, one for each colour.
        let place =
            PlaceId((arc.place * self.model.colours.max(1) + arc.colour.unwrap_or(0)) as u32);
        match arc.kind {
            ArcKind::Input => {
                transition.needs.push(Need {
                    place,
                    range: Range::from(weight),
                });
                transition.takes.push(WeightedArc { place, weight });
            }
            ArcKind::Output => transition.gives.push(WeightedArc { place, weight }),
            ArcKind::Read => transition.needs.push(Need {
                place,
                range: Range::from(weight),
            }),
            ArcKind::Inhibitor => transition.needs.push(Need {
                place,
                range: Range {
                    min: i64::MIN,
                    max: weight - 1,
                },
            }),
            ArcKind::Flush => transition.flushes.push(place),
            ArcKind::TimedInhibitor => {}
        }
        Ok(())
    }
}
