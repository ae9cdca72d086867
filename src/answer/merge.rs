//! Joins the answers of slices into the answer for the whole domain.

use super::result::{Answer, Kind, Status};
use crate::lang::Error;
use crate::polyhedra::{Infimum, Region};
use crate::search::objectives::{Function, Optimum};

/// Refuses parts that are not exactly the slices of one question.
fn check_parts(parts: &[(String, Answer)]) -> Result<(), Error> {
    let mut first = None;
    let mut seen = std::collections::BTreeMap::new();
    for (name, answer) in parts {
        let slice = answer.slice.as_ref().ok_or_else(|| {
            Error::new(format!("{name}: this is not the result of `check --slice`"))
        })?;
        let identity = (
            &slice.fingerprint,
            slice.share.count,
            &answer.parameters,
            answer.kind,
            answer.is_integer(),
            answer.function.is_some(),
        );
        let (first_name, first_identity) = first.get_or_insert((name, identity));
        if identity != *first_identity || !(1..=slice.share.count).contains(&slice.share.index) {
            return Err(Error::new(format!(
                "{name}: this part is foreign: its net, query, options or number of slices are not those of {first_name}"
            )));
        }
        if let Some(other) = seen.insert(slice.share.index, name) {
            return Err(Error::new(format!(
                "{name}: slice {} is repeated; it is also in {other}",
                slice.share
            )));
        }
    }
    let count = first.map_or(1, |(_, (_, count, ..))| count);
    (1..=count)
        .find(|index| !seen.contains_key(index))
        .map_or(Ok(()), |index| {
            Err(Error::new(format!("slice {index}/{count} is missing")))
        })
}

/// Each part comes with the name of its file.
pub fn merge_slices(parts: Vec<(String, Answer)>) -> Result<Answer, Error> {
    let mut whole = joined(parts)?;
    whole
        .find_robust()
        .map_err(|fault| Error::new(fault.message))?;
    Ok(whole)
}

fn joined(mut parts: Vec<(String, Answer)>) -> Result<Answer, Error> {
    check_parts(&parts)?;
    parts.sort_by_key(|(_, answer)| answer.slice.as_ref().map(|slice| slice.share.index));
    let parts: Vec<Answer> = parts.into_iter().map(|(_, answer)| answer).collect();
    let first = &parts[0];
    let points = parts[0].domain.points();
    let union = |of: &dyn Fn(&Answer) -> Option<&Region>| {
        parts
            .iter()
            .filter_map(of)
            .fold(Region::empty(points), |all, own| all.union(own))
            .merged()
    };
    let mut whole = Answer::unknown(
        &first.query,
        first.kind,
        &first.parameters,
        &union(&|part| Some(&part.domain)),
    );
    whole.stopped_by = parts.iter().find_map(|part| part.stopped_by);
    whole.flags = parts
        .iter()
        .find(|part| !part.is_exact())
        .unwrap_or(first)
        .flags
        .clone();
    whole.growing = parts
        .iter()
        .map(|part| part.growing.clone())
        .find(|names| !names.is_empty())
        .unwrap_or_default();
    if whole.stopped_by.is_some()
        && parts
            .iter()
            .all(|part| part.is_exact() || part.undecided.is_some())
    {
        whole.undecided = Some(union(&|part| part.undecided.as_ref()));
    }
    whole.game = first.game;
    whole.flags.robust = parts.iter().any(|part| part.flags.robust);
    if whole.kind == Kind::Formula {
        // Where the parts err in both directions, only what surely holds is kept.
        whole.status = [Status::Under, Status::Over]
            .into_iter()
            .find(|status| parts.iter().any(|part| part.status == *status))
            .unwrap_or(Status::Exact);
        let known = |part: &Answer| {
            if whole.status == Status::Under {
                part.proved()
            } else {
                part.region.clone()
            }
        };
        whole.region = parts
            .iter()
            .fold(Region::empty(points), |all, part| all.union(&known(part)))
            .merged();
        whole.holds = if parts.iter().any(|part| part.holds == Some(true)) {
            Some(true)
        } else {
            parts
                .iter()
                .all(|part| part.holds.is_some())
                .then_some(false)
        };
        let winner = parts.iter().find(|part| part.strategy.is_some());
        whole.strategy = winner.and_then(|part| part.strategy.clone());
        whole.witness = winner
            .into_iter()
            .chain(&parts)
            .find_map(|part| part.witness.clone());
        return Ok(whole);
    }
    // `Optimum` prefers low values, so those of `maxv` are compared negated.
    let oriented = |optimum: Optimum| match optimum.cost {
        Infimum::Finite { value, open } if first.kind == Kind::MaxV => Optimum {
            cost: Infimum::Finite {
                value: -value,
                open,
            },
            ..optimum
        },
        _ => optimum,
    };
    let best = oriented(
        parts
            .iter()
            .map(|part| oriented(part.optimum()))
            .fold(whole.optimum(), Optimum::best),
    );
    let is_best = |part: &&Answer| part.witness.is_some() && part.optimum().grade() == best.grade();
    if let Some(part) = parts.iter().find(is_best) {
        whole.witness = part.witness.clone();
        whole.strategy = part.strategy.clone();
    }
    if whole.stopped_by.is_some() && best.cost != Infimum::Unbounded {
        let bounds = parts
            .iter()
            .filter(|part| !part.is_exact())
            .map(|part| part.lower_bound.as_ref());
        whole.lower_bound = bounds
            .chain(best.cost.value().map(Some))
            .min()
            .flatten()
            .cloned();
    }
    whole.set_optimum(Optimum {
        valuations: best.valuations.merged(),
        ..best
    });
    whole.function = first.function.as_ref().map(|_| {
        let mut function = Function::undefined(points);
        for piece in parts.iter().flat_map(|part| part.function.iter().flatten()) {
            function.lower_to(&piece.height, &piece.region);
        }
        function.pieces()
    });
    Ok(whole)
}
