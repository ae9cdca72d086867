//! `-D NAME=VALUE`: gives a constant another value, before anything is computed from it.

use std::collections::BTreeMap;

use super::normalized;
use super::romeo::vocabulary::COLOUR_COUNT;
use crate::lang::ast::Expr;
use crate::lang::{Dialect, Fault, Parser};
use crate::net::{Compiler, Model};

/// Constants are integers, so `-D N=5/2` does not give what it seems to.
fn dropped_remainders<'e>(
    model: &Model,
    values: impl Iterator<Item = &'e Expr>,
) -> Result<Vec<Fault>, Fault> {
    let mut compiler = Compiler::declarations(model)?;
    // The warnings about the declarations are given when the whole net is compiled.
    compiler.warnings.clear();
    for value in values {
        compiler.warn_of_truncation(value);
    }
    Ok(compiler.warnings)
}

/// Of two values for one name, the later counts.
pub fn apply(model: &mut Model, defines: &[String]) -> Result<(), Fault> {
    let mut values = BTreeMap::new();
    for text in defines {
        let snippet = model.sources.add("-D", &normalized(text));
        let (name, value) = Parser::parse(&snippet, Dialect::Model, |parser| {
            let name = parser.name()?;
            parser.expect("=")?;
            let is_range = parser.text(1) == "." && parser.text(2) == ".";
            if is_range || parser.text(1) == "," {
                return Err(parser
                    .span()
                    .fault("give one value; only `pctpn batch` sweeps several"));
            }
            Ok((name, parser.expression()?))
        })?;
        if model.colours > 0 && name.text == COLOUR_COUNT {
            return Err(name
                .span
                .fault("the number of colours is that of <nbTokenColor>, which -D cannot change"));
        }
        let constant = model
            .declarations
            .constants_mut()
            .find(|constant| constant.name.text == name.text);
        match constant {
            Some(constant) => constant.value = Some(value.clone()),
            None => {
                model.parameter_values.push((name, value));
                continue;
            }
        }
        values.insert(name.text, value);
    }
    if defines.iter().any(|text| text.contains('/')) {
        let warnings = dropped_remainders(model, values.values())?;
        model.warnings.extend(warnings);
    }
    Ok(())
}
