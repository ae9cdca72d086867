//! `-D NAME=VALUE` for a parameter, which becomes a constraint of the net.

use crate::lang::ast::{Binary, Expr, Name};
use crate::lang::{Fault, did_you_mean};
use crate::net::{Compiler, Division, Model};

/// Constrains each parameter that `-D` gives a value; of two values, the later counts. Gives the names
/// that the net does not use, each with the fault that it is unless the query uses it.
pub fn fix_parameters(model: &mut Model) -> Result<Vec<(String, Fault)>, Fault> {
    let mut values = std::mem::take(&mut model.parameter_values);
    if values.is_empty() {
        return Ok(Vec::new());
    }
    let mut seen = std::collections::BTreeSet::new();
    values.reverse();
    values.retain(|(name, _)| seen.insert(name.text.clone()));

    let mut parameters = model.parameters();
    let in_rate = model.rate.iter().flat_map(Expr::names);
    parameters.extend(in_rate.map(str::to_owned));
    let declared = model.declared_names();
    let mut compiler = Compiler::declarations(model)?;
    let mut constraints = Vec::new();
    let mut unused = Vec::new();
    for (Name { text, span }, value) in &values {
        let unknown = |advice: &str| {
            span.fault(format!(
                "the net has no constant `{text}`, and no such parameter{advice}"
            ))
        };
        if declared.contains(text.as_str()) {
            return Err(unknown("; it is not declared with `const`"));
        }
        if !parameters.contains(text) {
            let constants = declared.iter().copied();
            let constants = constants.filter(|name| model.declarations.is_constant(name));
            let known = constants.chain(parameters.iter().map(String::as_str));
            unused.push((text.clone(), unknown(&did_you_mean(text, known))));
        }
        // A division in a constraint of the net truncates, so `a=5/2` is written `2*a == 5`.
        let (numerator, denominator) = compiler.fraction(value, Division::Exact)?;
        let mut left = Expr::name(text, *span);
        if denominator != 1.into() {
            left = Expr::number(denominator, *span).binary(Binary::Multiply, left);
        }
        let right = Expr::number(numerator.constant().clone(), value.span);
        constraints.push(left.binary(Binary::Equal, right));
    }
    model.constraints.extend(constraints);
    Ok(unused)
}
