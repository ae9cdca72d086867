//! The public interface: small, so that it can stay as it is.

use std::fmt;
use std::path::Path;
use std::time::Duration;

use crate::lang::Error;
use crate::net::Model;
use crate::polyhedra::Rational;
use crate::query::{Checker, Warnings};
use crate::{answer, formats, options, report};

/// A net in Romeo XML, Romeo `.cts`, TINA `.net` or `.ndr`, or PNML; the content tells which.
#[derive(Clone, Debug)]
pub struct Net {
    model: Model,
}

/// How to answer a query. The default has rational parameters, all cores, and no limit.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    inner: options::Options,
}

/// What a query comes to. It displays as `pctpn check` prints it.
#[derive(Clone, Debug)]
pub struct Answer {
    inner: answer::Answer,
    warnings: Vec<String>,
}

impl Net {
    /// Reads a file, and the files that it includes.
    ///
    /// # Errors
    /// If it cannot be read, or is not a net that we support.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        formats::load(path.as_ref()).map(|model| Self { model })
    }

    /// Reads a text, which cannot include files; `name` is for error messages.
    ///
    /// # Errors
    /// If it is not a net that we support.
    pub fn parse(name: &str, text: &str) -> Result<Self, Error> {
        formats::parse(
            name,
            &formats::read_stream(name, text.as_bytes())?,
            None,
            &[],
        )
        .map(|model| Self { model })
    }

    /// Answers one query, written as for `pctpn check`.
    ///
    /// # Errors
    /// If the query or the net's code is wrong, or the model fails while it runs. A search that a
    /// limit stops is no error: see [`Answer::is_exact`].
    pub fn check(&self, query: &str, options: &Options) -> Result<Answer, Error> {
        let mut checker = Checker::new(self.model.clone(), &options.inner)?;
        match checker.commands("query", query)?.as_slice() {
            [command] => {
                let warnings = Warnings::default();
                let inner = checker.check(command, &warnings)?;
                Ok(Answer {
                    inner,
                    warnings: warnings.into_texts(),
                })
            }
            _ => Err(Error::new("query: expected one query, found several")),
        }
    }
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Parameters are integers.
    pub fn integer(mut self) -> Self {
        self.inner.integer = true;
        self
    }

    /// Restricts the parameters, as in `a <= 10 and b == 2*a`.
    pub fn with(mut self, constraint: &str) -> Self {
        self.inner.with.push(constraint.to_owned());
        self
    }

    /// Replaces the net's cost rate.
    pub fn rate(mut self, expression: &str) -> Self {
        self.inner.rate = Some(expression.to_owned());
        self
    }

    /// Also finds the valuation of the answer with the most room to spare.
    pub fn robust(mut self) -> Self {
        self.inner.robust = true;
        self
    }

    /// For `mincost`, `maxcost` and `maxdelay`: also finds the value at every valuation.
    pub fn function(mut self) -> Self {
        self.inner.function = true;
        self
    }

    /// Makes a warning about the net or the query an error.
    pub fn strict(mut self) -> Self {
        self.inner.strict = true;
        self
    }

    /// Stops the search after this long.
    pub fn timeout(mut self, limit: Duration) -> Self {
        self.inner.limits.timeout = Some(limit);
        self
    }

    /// Stops the search after it has stored this many classes.
    pub fn max_classes(mut self, limit: usize) -> Self {
        self.inner.limits.classes = Some(limit);
        self
    }

    /// Stops the search when the whole process holds this many bytes.
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.inner.limits.memory = Some(bytes);
        self
    }

    /// Uses this many threads; the answer does not depend on it.
    pub fn threads(mut self, count: usize) -> Self {
        self.inner.limits.threads = Some(count);
        self
    }
}

impl Answer {
    /// False if a limit stopped the search; the rest is then only what was known by that time.
    pub fn is_exact(&self) -> bool {
        self.inner.is_exact()
    }

    /// Whether some valuation satisfies the query; `None` while that is undecided.
    pub fn holds(&self) -> Option<bool> {
        self.inner.holds
    }

    /// The value of a query that has one, exactly: `466`, `49/4`, `-inf` or `inf`.
    pub fn value(&self) -> Option<String> {
        self.inner.kind.sense().number(&self.inner.value)
    }

    /// After [`Options::robust`], the margin, exactly: `15/4` or `inf`. `None` for an empty answer.
    pub fn margin(&self) -> Option<String> {
        self.inner.robust.as_ref().map(answer::Robust::margin_text)
    }

    /// What in the net or the query may not mean what its author thinks.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The names of the parameters, sorted.
    pub fn parameters(&self) -> &[String] {
        &self.inner.parameters
    }

    /// Whether the region holds a valuation, given as a name, a numerator and a denominator for
    /// each parameter. `None` if a parameter is missing or a denominator is zero.
    pub fn contains(&self, valuation: &[(&str, i64, i64)]) -> Option<bool> {
        let value = |name: &String| {
            valuation
                .iter()
                .find(|&&(given, _, denominator)| given == name && denominator != 0)
                .map(|&(_, numerator, denominator)| {
                    Rational::new(numerator.into(), denominator.into())
                })
        };
        let point = self
            .inner
            .parameters
            .iter()
            .map(value)
            .collect::<Option<Vec<_>>>()?;
        Some(
            self.inner.region.contains(&point)
                && (!self.inner.is_integer() || point.iter().all(Rational::is_integer)),
        )
    }

    /// Everything, with the region, the function and the witness, as `pctpn check --json` prints it.
    pub fn to_json(&self) -> String {
        report::json::by_field(&report::json::answer(&self.inner))
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&report::text::answer(&self.inner))
    }
}
