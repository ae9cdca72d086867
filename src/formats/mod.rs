//! Romeo XML, `.cts`, TINA `.net` and `.ndr`, and PNML, to and from a [`Model`].

mod cts;
mod cts_writer;
mod defines;
mod dot_writer;
mod layout;
mod plain;
mod plain_net;
mod pnml;
mod portable;
mod romeo;
mod romeo_writer;
mod text;
mod tina;
mod warnings;
mod xml;

use std::io::Read;
use std::path::Path;

pub use cts_writer::to_cts;
pub use dot_writer::{dot_string, to_dot};
pub use layout::Layout;
pub use plain_net::{PlainFormat, PlainNet};
pub use pnml::to_pnml;
pub use portable::{RomeoFormat, adapt};
pub use romeo_writer::to_romeo;
pub use text::{normalized, read_file, read_stream};
pub use tina::to_tina;
pub use xml::escaped;

use crate::lang::{Error, Fault, Snippet, Span};
use crate::net::Model;

/// The endings that only nets have.
pub const NET_ENDINGS: [&str; 4] = ["cts", "net", "ndr", "pnml"];

/// The kinds of file that hold a net.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Format {
    Xml,
    Tina,
    TinaDrawing,
    Cts,
}

/// The content decides; the name only settles what no content tells apart.
fn detect(name: &str, text: &str) -> Option<Format> {
    let mut lines = text
        .lines()
        .map(str::trim_start)
        .filter(|line| !line.is_empty());
    let first_line = lines.clone().next().unwrap_or_default();
    let first_item = lines
        .find(|line| !line.starts_with('#'))
        .unwrap_or_default();
    let first_word = first_item
        .split(|c: char| !c.is_alphanumeric() && c != '_')
        .next()
        .unwrap_or_default();
    if first_line.starts_with('<') {
        Some(Format::Xml)
    } else if tina::is_drawn(first_item) {
        Some(Format::TinaDrawing)
    } else if first_line.starts_with('#') || tina::KEYWORDS.contains(&first_word) {
        Some(Format::Tina)
    } else if text.contains("initially") {
        Some(Format::Cts)
    } else {
        match ending(Path::new(name)).as_str() {
            "net" => Some(Format::Tina),
            "ndr" => Some(Format::TinaDrawing),
            "cts" => Some(Format::Cts),
            _ => None,
        }
    }
}

fn fill(
    model: &mut Model,
    name: &str,
    source: &Snippet,
    folder: Option<&Path>,
    defines: &[String],
) -> Result<(), Fault> {
    if source.text().trim().is_empty() {
        return Err(Span::default().fault("the file is empty"));
    }
    match detect(name, source.text()) {
        Some(Format::Tina) => tina::read(source, model),
        Some(Format::TinaDrawing) => tina::read_drawing(source, model),
        // Its loops need the constants while it is read.
        Some(Format::Cts) => return cts::read(source, model, defines),
        Some(Format::Xml) => {
            let roots = xml::parse(source)?;
            match roots.first() {
                Some(root) if root.is("pnml") => pnml::read(&roots, model),
                // CPN Tools.
                Some(root) if root.is("workspaceElements") => Err(pnml::coloured_net(root)),
                _ => romeo::read(&roots, folder, model),
            }
        }
        None => Err(source
            .span(0..0)
            .fault("this is not a net in Romeo XML, Romeo .cts, TINA .net or .ndr, or PNML")),
    }?;
    defines::apply(model, defines)
}

/// Reads the text of a net. Included files are looked for in `folder`, and refused without one.
/// `defines` are those of `-D`.
pub fn parse(
    name: &str,
    text: &str,
    folder: Option<&Path>,
    defines: &[String],
) -> Result<Model, Error> {
    let stem = Path::new(name)
        .file_stem()
        .map(|stem| stem.to_string_lossy().into_owned());
    let mut model = Model {
        name: stem.unwrap_or_default(),
        ..Model::default()
    };
    let source = model.sources.add(name, text);
    fill(&mut model, name, &source, folder, defines)
        .map_err(|fault| model.sources.error(&fault))?;
    Ok(model)
}

pub fn load(path: &Path) -> Result<Model, Error> {
    parse(
        &path.display().to_string(),
        &read_file(path)?,
        path.parent(),
        &[],
    )
}

/// In lower case, without its dot.
pub fn ending(path: &Path) -> String {
    path.extension()
        .map(|ending| ending.to_string_lossy().to_lowercase())
        .unwrap_or_default()
}

/// Enough of a file to tell what it is, whatever its encoding.
fn beginning(path: &Path) -> String {
    let mut bytes = Vec::new();
    if let Ok(file) = std::fs::File::open(path) {
        // What cannot be read is no net that we know of.
        let _ = file.take(1 << 16).read_to_end(&mut bytes);
    }
    String::from_utf8_lossy(&bytes).replace(['\0', '\u{feff}', '\u{fffd}'], "")
}

/// Whether the root element is that of a net; `None` if no root is in sight.
fn has_net_root(mut xml: &str) -> Option<bool> {
    loop {
        xml = xml.split_once('<')?.1;
        if xml.starts_with("!--") {
            xml = xml.split_once("-->")?.1;
        } else if xml.starts_with(char::is_alphabetic) {
            let name = xml
                .split(|c: char| c.is_whitespace() || matches!(c, '>' | '/'))
                .next()?;
            let name = name.rsplit(':').next()?.to_lowercase();
            return Some(matches!(
                name.as_str(),
                "tpn" | "romeo" | "pnml" | "workspaceelements"
            ));
        }
    }
}

/// Whether a file's name says that it is a net. XML is one unless it plainly is something else,
/// such as a JUnit report.
pub fn is_named_as_net(path: &Path) -> bool {
    match ending(path).as_str() {
        "xml" => has_net_root(&beginning(path)) != Some(false),
        other => NET_ENDINGS.contains(&other),
    }
}

/// Whether an existing file holds a net, whatever its name, and even one with errors.
pub fn holds_net(path: &Path) -> bool {
    let text = beginning(path);
    let mut lines = text.lines().map(str::trim_start);
    match detect("", &text) {
        Some(Format::Xml) => has_net_root(&text) == Some(true),
        Some(Format::TinaDrawing) => true,
        Some(Format::Tina) => lines.any(|line| line.starts_with("tr ") || line.starts_with("pl ")),
        Some(Format::Cts) => {
            let opens_block = |rest: &str| rest.trim_start().starts_with('{');
            !text.starts_with('{') && text.split("initially").skip(1).any(opens_block)
        }
        None => false,
    }
}
