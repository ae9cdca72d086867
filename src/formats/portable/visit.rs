//! Walks all the code of a model.

use crate::lang::{Renamer, Role};
use crate::net::Model;

/// Shows `rename` every name in the model's code.
pub fn visit_code(model: &mut Model, rename: &mut dyn FnMut(&mut String, Role)) {
    visit(
        model,
        Renamer {
            rename,
            see: &mut |_| {},
        },
    );
}

pub fn visit(model: &mut Model, mut renamer: Renamer<'_>) {
    renamer.declarations(&mut model.declarations);
    renamer.expressions(
        model
            .constraints
            .iter_mut()
            .chain(&mut model.rate)
            .chain(&mut model.heuristic),
    );
    for transition in &mut model.transitions {
        for interval in [&mut transition.interval]
            .into_iter()
            .chain(&mut transition.plain_interval)
        {
            renamer.expressions(
                [&mut interval.lower]
                    .into_iter()
                    .chain(&mut interval.upper)
                    .map(|end| &mut end.value),
            );
        }
        for arc in &mut transition.arcs {
            renamer.expressions([&mut arc.weight].into_iter().chain(&mut arc.condition));
        }
        let values = [
            &mut transition.guard,
            &mut transition.cost,
            &mut transition.priority,
            &mut transition.speed,
            &mut transition.allow,
        ];
        renamer.expressions(values.into_iter().flatten());
        renamer.statements(&mut transition.intermediate);
        renamer.statements(&mut transition.update);
    }
}
