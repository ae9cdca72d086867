//! Reading the files that a command names.

use std::path::Path;
use std::time::Instant;

use anyhow::{Context, anyhow};
use serde_json::Value;

use super::console::{Console, Style};
use super::{Exit, signals, watchdog};
use crate::formats;
use crate::net::Model;
use crate::options::Options;
use crate::query::Checker;
use crate::search::StopReason;

const STANDARD: &str = "-";

/// The text of a file, or of standard input for `-`, with a name for messages.
pub fn read(path: &Path) -> anyhow::Result<(String, String)> {
    if path == Path::new(STANDARD) {
        return Ok((
            "<stdin>".into(),
            formats::read_stream("<stdin>", std::io::stdin().lock())?,
        ));
    }
    Ok((path.display().to_string(), formats::read_file(path)?))
}

fn parse(path: &Path, name: &str, text: &str, defines: &[String]) -> anyhow::Result<Model> {
    watchdog::within_memory(name, || {
        Ok(formats::parse(name, text, path.parent(), defines)?)
    })
}

/// Reads a net, and keeps its warnings for later.
pub fn load(path: &Path, defines: &[String]) -> anyhow::Result<Model> {
    let (name, text) = read(path)?;
    parse(path, &name, &text, defines)
}

fn checker(model: Model, options: &Options) -> anyhow::Result<Checker<'_>> {
    let checker = Checker::new(model, options)?;
    checker
        .warn(&checker.model.warnings, &Console::new(Style::Text, false))
        .map_err(|fault| checker.error(&fault))?;
    Ok(checker)
}

/// Reads a net, and gives its warnings.
pub fn open<'a>(path: &Path, options: &'a Options) -> anyhow::Result<Checker<'a>> {
    checker(load(path, &options.define)?, options)
}

/// The same for a command that searches. Once the text has arrived, signals are caught and the limits
/// apply; if they end the process before the net is ready, `give_up` prints that nothing is known.
pub fn open_within_limits<'a>(
    path: &Path,
    options: &'a Options,
    give_up: impl Fn(StopReason) -> Exit + Sync,
) -> anyhow::Result<Checker<'a>> {
    let (name, text) = read(path)?;
    signals::catch(&options.limits.interrupt)?;
    watchdog::within(&options.limits, Instant::now(), give_up, || {
        checker(parse(path, &name, &text, &options.define)?, options)
    })
}

/// The JSON documents in a text, whether it has one or one a line.
pub fn documents(name: &str, text: &str) -> anyhow::Result<Vec<Value>> {
    serde_json::Deserializer::from_str(text)
        .into_iter()
        .collect::<Result<_, _>>()
        .with_context(|| format!("{name}: this is not JSON"))
}

/// The answer in a text that `check --json` printed.
pub fn answer(name: &str, text: &str) -> anyhow::Result<crate::answer::Answer> {
    match documents(name, text)?.as_slice() {
        [only] => {
            crate::report::json::read_answer(only).map_err(|cause| anyhow!("{name}: {cause}"))
        }
        all => Err(anyhow!("{name}: expected one answer, found {}", all.len())),
    }
}
