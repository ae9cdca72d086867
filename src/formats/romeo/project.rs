//! Included code, and the further nets of a project.

use super::values::{code, number};
use super::vocabulary::DRAWING;
use super::{Reader, net_of};
use crate::formats::text::{MAX_FILE_SIZE, read_file};
use crate::formats::xml::{self, Element};
use crate::lang::ast::Declarations;
use crate::lang::{Fault, Snippet};
use crate::net::Compiler;
use std::path::Path;

/// A file that a project names.
struct File {
    id: i64,
    /// Without its folder and its ending.
    name: String,
    text: Snippet,
}

#[derive(Default)]
pub struct Project {
    /// Files of code.
    includes: Vec<File>,
    /// Further nets.
    inputs: Vec<File>,
}

/// The declarations of several files, one after another.
fn joined<'a>(files: impl Iterator<Item = &'a Declarations>) -> Declarations {
    let mut all = Declarations::default();
    for file in files {
        all.definitions.extend_from_slice(&file.definitions);
        all.functions.extend_from_slice(&file.functions);
        all.initially.extend_from_slice(&file.initially);
    }
    all
}

impl Reader<'_> {
    /// As in Romeo, the files follow the net's own code and nodes, in the order of their ids.
    pub(super) fn add_files(&mut self, mut project: Project) -> Result<(), Fault> {
        let mut included = Vec::new();
        for include in &project.includes {
            let mut declarations = Declarations::default();
            code(&include.text, |parser| {
                parser.declarations(&mut declarations)
            })?;
            included.push((include.id, declarations));
        }
        project.inputs.sort_by_key(|file| file.id);
        for input in &project.inputs {
            self.input(input)?;
        }
        if included.is_empty() {
            self.define_colour_count();
        } else {
            self.add_included_code(included);
        }
        Ok(())
    }

    /// Code that needs an include before it has no meaning in Romeo's order. There the includes go
    /// first, in the order in which they are listed.
    fn add_included_code(&mut self, mut included: Vec<(i64, Declarations)>) {
        let own = std::mem::take(&mut self.model.declarations);
        let includes = joined(included.iter().map(|(_, code)| code));
        let includes_first = joined([&includes, &own].into_iter());
        included.sort_by_key(|(id, _)| *id);
        let own_first = joined(
            [&own]
                .into_iter()
                .chain(included.iter().map(|(_, code)| code)),
        );
        if self.declare(own_first.clone()) {
            return;
        }
        // Where both orders fail, includes that need nothing go first, so that the error is the real one.
        let are_self_contained = self.declare(includes);
        if !self.declare(includes_first) && !are_self_contained {
            self.declare(own_first);
        }
    }

    /// Makes `declarations` those of the net, and gives whether they compile.
    fn declare(&mut self, declarations: Declarations) -> bool {
        self.model.declarations = declarations;
        self.define_colour_count();
        Compiler::declarations(self.model).is_ok()
    }

    /// Adds the places, transitions and arcs of an input. As in Romeo, the rest of it is dropped.
    fn input(&mut self, File { name, text, .. }: &File) -> Result<(), Fault> {
        let roots = xml::parse(text)?;
        let net = net_of(&roots)?;
        self.prefix = format!("{name}::");
        self.places.clear();
        self.transitions.clear();
        for child in &net.children {
            let has_code = child.text().text().lines().any(|line| {
                let code = line
                    .split("//")
                    .next()
                    .unwrap_or_default()
                    .replace("initially", "");
                code.contains(char::is_alphabetic)
            });
            let has_parts = child.is_one_of(&["misc", "project"]) && !child.children.is_empty();
            if child.is_one_of(&["place", "transition"]) || child.is_one_of(&DRAWING) {
                self.element(child)?;
            } else if has_code || has_parts {
                self.warnings.add(
                    child.span,
                    format!(
                        "<{}> is ignored in an input of a project, as in Romeo",
                        child.name
                    ),
                );
            } else if !child.is_one_of(&["misc", "timedCost", "declaration", "initialization"]) {
                self.element(child)?;
            }
        }
        net.children
            .iter()
            .filter(|child| child.is("arc"))
            .try_for_each(|arc| self.arc(arc))
    }

    /// Neither an included file nor an input can bring in another, so there are no cycles.
    pub(super) fn load_files(
        &mut self,
        list: &Element<'_>,
        folder: Option<&Path>,
        project: &mut Project,
    ) -> Result<(), Fault> {
        for child in &list.children {
            let fault = |cause: String| child.span.fault(cause);
            self.check(child, &["id", "file", "status"], &[])?;
            if child
                .string("status")
                .is_some_and(|status| status == "deleted")
            {
                continue;
            }
            if !child.is_one_of(&["include", "input"]) {
                return Err(child.unsupported());
            }
            let file = child.string("file").ok_or_else(|| child.unsupported())?;
            let path = folder
                .ok_or_else(|| {
                    fault(format!(
                        "`{file}` cannot be included in a net that is not read from a file"
                    ))
                })?
                .join(file.replace('\\', "/"));
            if !path.is_file() {
                return Err(fault(format!(
                    "the included file {} does not exist, or is not a plain file",
                    path.display()
                )));
            }
            let text = read_file(&path).map_err(|error| fault(error.to_string()))?;
            if self
                .model
                .sources
                .texts()
                .map(|text| text.len().max(1 << 16))
                .sum::<usize>()
                + text.len()
                > MAX_FILE_SIZE as usize
            {
                return Err(fault(format!(
                    "a net and its included files are limited to {} MiB, each counting for 64 KiB at least",
                    MAX_FILE_SIZE >> 20
                )));
            }
            let file = File {
                id: number(child, "id")?,
                name: path
                    .file_stem()
                    .unwrap_or_default()
                    .to_string_lossy()
                    .into_owned(),
                text: self.model.sources.add(&path.display().to_string(), &text),
            };
            if child.is("include") {
                project.includes.push(file);
            } else if text.trim().is_empty() {
                return Err(fault(format!("the file {} is empty", path.display())));
            } else {
                project.inputs.push(file);
            }
            self.model.files.push(path);
        }
        Ok(())
    }
}
