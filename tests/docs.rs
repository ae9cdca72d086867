//! The documentation is true: its commands print what it shows, and imports run the way it says.

mod common;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use common::{BINARY, Folder, Output, ROOT, example, pctpn};

fn files(folder: &str, ending: &str) -> Vec<PathBuf> {
    let paths = walkdir::WalkDir::new(Path::new(ROOT).join(folder))
        .sort_by_file_name()
        .into_iter()
        .map(|entry| entry.unwrap().into_path());
    paths
        .filter(|path| path.is_file() && path.to_string_lossy().ends_with(ending))
        .collect()
}

fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(Path::new(ROOT).join(path)).unwrap()
}

/// A folder with a copy of the examples.
fn workplace() -> Folder {
    let folder = Folder::with(&[]);
    for path in files("examples", "").iter() {
        folder.write(
            path.strip_prefix(ROOT).unwrap().to_str().unwrap(),
            &read(path),
        );
    }
    folder
}

/// Runs a line of shell; standard error is merged into the output.
fn shell(folder: &Folder, line: &str) -> Output {
    let path = format!(
        "{}:{}",
        Path::new(BINARY).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    Output::of(
        std::process::Command::new("sh")
            .args(["-c", &format!("exec 2>&1; {line}")])
            .env("PATH", path)
            .current_dir(folder.path(""))
            .output()
            .unwrap(),
    )
}

#[test]
fn every_console_block_and_picture_is_current() {
    let mut commands = 0;
    let mut pictures = 0;
    for page in files("docs", ".md")
        .into_iter()
        .chain([PathBuf::from("README.md")])
    {
        let text = read(&page);
        let folder = workplace();
        for block in text
            .split("```console")
            .skip(1)
            .map(|rest| rest.split("```").next().unwrap())
        {
            for exchange in block.split("\n$ ").skip(1) {
                let (line, expected) = exchange.split_once('\n').unwrap_or((exchange, ""));
                assert_eq!(
                    shell(&folder, line).out.trim_end(),
                    expected.trim_end(),
                    "{}: {line}",
                    page.display()
                );
                commands += 1;
            }
        }
        for name in text
            .split("images/")
            .skip(1)
            .map(|rest| rest.split(')').next().unwrap())
        {
            assert!(
                folder.read(name) == read(format!("docs/images/{name}")),
                "docs/images/{name} is out of date"
            );
            pictures += 1;
        }
    }
    assert!(commands >= 20 && pictures == files("docs/images", ".svg").len());
}

#[test]
fn the_examples_in_the_help_work() {
    let folder = workplace();
    for command in [
        "help", "check", "graph", "replay", "info", "convert", "batch",
    ] {
        let help = pctpn(&[command, "--help"][usize::from(command == "help")..]).exits(0);
        let lines: Vec<_> = help
            .lines()
            .filter(|line| line.starts_with("  pctpn "))
            .collect();
        assert!(!lines.is_empty(), "{command} has no example");
        for line in lines {
            drop(shell(&folder, line).exits(0));
        }
    }
}

#[test]
fn the_guides_show_their_examples_as_they_are() {
    for (page, net) in [
        ("tutorial", "joinery"),
        ("schedulability", "controller"),
        ("games", "glue"),
    ] {
        assert!(read(format!("docs/{page}.md")).contains(&example(&format!("{net}.cts"))));
    }
}

#[test]
fn the_manual_and_the_completions_are_written() {
    let folder = Folder::with(&[]);
    folder.pctpn(&["man", "pages"]).exits(0);
    assert!(
        folder.read("pages/pctpn-check.1").contains("integer")
            && folder
                .pctpn(&["completions", "bash"])
                .exits(0)
                .contains("--integer")
    );
}

#[test]
fn a_module_imports_only_those_listed_before_it() {
    let page = read("docs/architecture.md");
    let order: Vec<_> = page
        .lines()
        .filter_map(|line| line.strip_prefix("| `")?.split('`').next())
        .filter(|name| name.chars().all(char::is_alphabetic))
        .collect();
    assert_eq!(
        order,
        read("src/lib.rs")
            .lines()
            .filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';'))
            .collect::<Vec<_>>()
    );
    for (rank, module) in order.iter().enumerate() {
        let own = |path: &PathBuf| {
            path.strip_prefix(Path::new(ROOT).join("src"))
                .unwrap()
                .with_extension("")
                .starts_with(module)
        };
        for path in files("src", ".rs").into_iter().filter(own) {
            let source = read(&path);
            let imported =
                source
                    .split("crate::")
                    .skip(1)
                    .flat_map(|rest| match rest.strip_prefix('{') {
                        Some(list) => list
                            .split('}')
                            .next()
                            .unwrap()
                            .split(',')
                            .map(str::trim)
                            .collect(),
                        None => vec![rest.split(|c: char| !c.is_alphabetic()).next().unwrap()],
                    });
            for other in imported {
                assert!(
                    order[..=rank].contains(&other),
                    "{} imports {other}",
                    path.display()
                );
            }
        }
    }
}

/// For each file of `folder`, the files beside it that it names after `super::`.
fn sibling_imports(folder: &Path) -> BTreeMap<String, BTreeSet<String>> {
    let words = |text: &str| -> Vec<String> {
        let words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
        words.map(str::to_owned).collect()
    };
    let index = read(folder.join("mod.rs"));
    // The module that each name comes from.
    let mut homes = BTreeMap::new();
    for line in index.lines() {
        if let Some((_, module)) = line.split_once("mod ")
            && let Some(module) = module.strip_suffix(';')
        {
            homes.insert(module.to_owned(), module.to_owned());
        }
    }
    let modules: Vec<String> = homes.keys().cloned().collect();
    for import in index.split("use ").skip(1) {
        let names = words(import.split(';').next().unwrap());
        if modules.contains(&names[0]) {
            homes.extend(names.iter().map(|name| (name.clone(), names[0].clone())));
        }
    }
    homes.remove("");
    let mut imports = BTreeMap::new();
    for module in modules {
        let source = std::fs::read_to_string(folder.join(format!("{module}.rs")))
            .unwrap_or_else(|_| read(folder.join(&module).join("mod.rs")));
        let names = source.split("super::").skip(1).flat_map(|rest| {
            if rest.starts_with('{') {
                words(rest.split('}').next().unwrap())
            } else {
                words(rest).into_iter().take(1).collect()
            }
        });
        let others = names.filter_map(|name| homes.get(&name).cloned());
        let others = others.filter(|other| *other != module).collect();
        imports.insert(module, others);
    }
    imports
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    for index in files("src", "/mod.rs") {
        let mut left = sibling_imports(index.parent().unwrap());
        while let Some(leaf) = left
            .iter()
            .find(|(_, others)| others.iter().all(|other| !left.contains_key(other)))
            .map(|(module, _)| module.clone())
        {
            left.remove(&leaf);
        }
        assert!(left.is_empty(), "{}: {left:?}", index.display());
    }
}
