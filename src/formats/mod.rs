//! Romeo XML, `.cts`, TINA `.net` and PNML, to and from a [`Model`].

mod cts;
mod cts_writer;
mod dot_writer;
mod layout;
mod lift;
mod plain;
mod pnml;
mod romeo;
mod romeo_writer;
mod text;
mod tina;
mod xml;

use std::path::Path;

pub use cts_writer::to_cts;
pub use dot_writer::{dot_string, to_dot};
pub use layout::Layout;
pub use romeo_writer::to_romeo;
pub use text::{normalized, read_file, read_stream};
pub use xml::escaped;

use crate::lang::{Error, Fault, Snippet, Span};
use crate::net::Model;

/// The kinds of file that hold a net.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Format {
    Xml,
    Tina,
    Cts,
}

/// The content decides; the name only settles what no content tells apart.
fn detect(name: &str, text: &str) -> Option<Format> {
    let mut lines = text.lines().map(str::trim_start).filter(|line| !line.is_empty());
    let first_word = lines
        .clone()
        .find(|line| !line.starts_with('#'))
        .and_then(|line| line.split(|c: char| !c.is_alphanumeric() && c != '_').next());
    match lines.next() {
        Some(line) if line.starts_with('<') => Some(Format::Xml),
        Some(line) if line.starts_with('#') || first_word.is_some_and(|word| tina::KEYWORDS.contains(&word)) => {
            Some(Format::Tina)
        }
        _ if text.contains("initially") => Some(Format::Cts),
        _ => [(".net", Format::Tina), (".cts", Format::Cts)]
            .into_iter()
            .find(|known| name.to_lowercase().ends_with(known.0))
            .map(|known| known.1),
    }
}

fn fill(model: &mut Model, name: &str, source: &Snippet, folder: Option<&Path>) -> Result<(), Fault> {
    match detect(name, source.text()) {
        Some(Format::Tina) => tina::read(source, model),
        Some(Format::Cts) => cts::read(source, model),
        Some(Format::Xml) => {
            let roots = xml::parse(source)?;
            match roots.first() {
                Some(root) if root.is("pnml") => pnml::read(root, model),
                _ => romeo::read(&roots, folder, model),
            }
        }
        None if source.text().trim().is_empty() => Err(Span::default().fault("the file is empty")),
        None => Err(source.span(0..0).fault("this is not a net in Romeo XML, Romeo .cts, TINA .net or PNML")),
    }
}

/// Reads the text of a net. Included files are looked for in `folder`, and refused without one.
pub fn parse(name: &str, text: &str, folder: Option<&Path>) -> Result<Model, Error> {
    let stem = Path::new(name).file_stem().map(|stem| stem.to_string_lossy().into_owned());
    let mut model = Model { name: stem.unwrap_or_default(), ..Model::default() };
    let source = model.sources.add(name, text);
    fill(&mut model, name, &source, folder).map_err(|fault| model.sources.error(&fault))?;
    Ok(model)
}

pub fn load(path: &Path) -> Result<Model, Error> {
    parse(&path.display().to_string(), &read_file(path)?, path.parent())
}

/// Whether a text starts as XML whose root is not that of a net.
pub fn is_other_xml(start: &str) -> bool {
    let root = start.split('<').skip(1).find(|tag| tag.starts_with(char::is_alphabetic));
    root.is_some() && !["<tpn", "<romeo", "pnml"].iter().any(|tag| start.to_lowercase().contains(tag))
}
