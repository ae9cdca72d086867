//! Gives another name to all that Romeo would misread.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::RomeoFormat;
use super::visit::visit_code;
use crate::formats::romeo::vocabulary::COLOUR_COUNT;
use crate::lang::ast::Declarations;
use crate::lang::query::{Action, Command, Question};
use crate::lang::{RESERVED, Renamer, Role, Token, quoted_if_needed, renamed_in};
use crate::net::Model;

/// The keywords that start a query, which Romeo reserves in a model too.
const QUERY_WORDS: [&str; 5] = ["minv", "maxv", "minc", "maxc", "mincost"];
/// The other words that Romeo reserves and we do not.
const OTHER_WORDS: [&str; 17] = [
    "__log", "i8", "i16", "i32", "i64", "u8", "u16", "u32", "u64", "int8_t", "int16_t", "int32_t",
    "int64_t", "uint8_t", "uint16_t", "uint32_t", "uint64_t",
];
/// The type of places, which the editor and the writer of `.cts` define.
const PLACE_TYPE: &str = "place";
/// The editor would take a transition of this name for the attribute, which may be left out.
const OPTIONAL_ATTRIBUTE: &str = "lft_param";

/// The editor strips names, and pastes them into code. A `.cts` file can quote them.
fn accepts(format: RomeoFormat, name: &str) -> bool {
    let others: &[char] = match format {
        RomeoFormat::Xml => &['_'],
        RomeoFormat::Cts => &['_', '\'', ':', ' '],
    };
    let is_reserved = [&RESERVED[..], &QUERY_WORDS, &OTHER_WORDS]
        .iter()
        .any(|words| words.contains(&name));
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || others.contains(&c))
        && (!is_reserved || (format == RomeoFormat::Cts && quoted_if_needed(name) != name))
}

/// Words that the editor looks for in some code, and finds even inside a name.
struct Trap {
    words: &'static [&'static str],
    in_any_case: bool,
    /// The names in that code.
    names: BTreeSet<String>,
}

impl Trap {
    /// Where the first of the words starts in `text`.
    fn find(&self, text: &str) -> Option<usize> {
        let text = if self.in_any_case {
            &text.to_ascii_lowercase()
        } else {
            text
        };
        self.words.iter().filter_map(|word| text.find(word)).min()
    }
}

/// The names in the code that `walk` reaches.
fn names_in(walk: impl FnOnce(&mut Renamer<'_>)) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    walk(&mut Renamer {
        rename: &mut |name, _| _ = names.insert(name.clone()),
        see: &mut |_| {},
    });
    names
}

fn traps_of_editor(model: &mut Model) -> Vec<Trap> {
    let arcs = model
        .transitions
        .iter_mut()
        .flat_map(|transition| &mut transition.arcs);
    let mut in_conditions =
        names_in(|all| all.expressions(arcs.flat_map(|arc| &mut arc.condition)));
    if model.colours > 0 {
        // The writer puts the number in its place.
        in_conditions.remove(COLOUR_COUNT);
    }
    let mut before_initially = Declarations {
        initially: Vec::new(),
        ..model.declarations.clone()
    };
    vec![
        Trap {
            words: &["lower", "greater", "equal"],
            in_any_case: true,
            names: names_in(|all| all.expressions(&mut model.constraints)),
        },
        Trap {
            words: &["or", "and"],
            in_any_case: true,
            names: in_conditions,
        },
        Trap {
            words: &["initially"],
            in_any_case: false,
            names: names_in(|all| all.declarations(&mut before_initially)),
        },
    ]
}

/// Makes up names, each of which both formats accept.
struct Namer {
    traps: Vec<Trap>,
    taken: BTreeSet<String>,
}

impl Namer {
    /// `text`, with a `_` inside each word that the editor looks for where `name` stands.
    fn disarmed(&self, name: &str, mut text: String) -> String {
        for trap in self.traps.iter().filter(|trap| trap.names.contains(name)) {
            while let Some(at) = trap.find(&text) {
                text.insert(at + 1, '_');
            }
        }
        text
    }

    fn is_trapped(&self, name: &str) -> bool {
        self.disarmed(name, name.to_owned()) != name
    }

    /// A name near `name` that is not yet taken.
    fn fresh(&mut self, name: &str) -> String {
        let letters = name.nfd().filter(|c| !is_combining_mark(*c));
        let plain = letters.map(|c| if c.is_ascii_alphanumeric() { c } else { '_' });
        let mut stem = self.disarmed(name, plain.collect());
        if !accepts(RomeoFormat::Xml, &stem) || [PLACE_TYPE, OPTIONAL_ATTRIBUTE].contains(&&*stem) {
            stem.insert(0, '_');
        }
        let mut fresh = stem.clone();
        let mut attempt = 1;
        while !self.taken.insert(fresh.clone()) {
            attempt += 1;
            fresh = format!("{stem}_{attempt}");
        }
        fresh
    }

    /// The new name of each of `names` that is trapped or `is_unfit`.
    fn replace(&mut self, names: &BTreeSet<String>, is_unfit: impl Fn(&str) -> bool) -> NewNames {
        let mut new_names = NewNames::new();
        for name in names {
            if is_unfit(name) || self.is_trapped(name) {
                new_names.insert(name.clone(), self.fresh(name));
            }
        }
        new_names
    }
}

/// From old names to new ones.
type NewNames = BTreeMap<String, String>;

/// The names that a model declares, in any scope.
struct Declared {
    /// The parameters, places, variables, constants, fields and functions.
    values: BTreeSet<String>,
    functions: BTreeSet<String>,
    types: BTreeSet<String>,
}

impl Declared {
    fn of(model: &mut Model) -> Self {
        let mut values = model.parameters();
        values.extend(model.places.iter().map(|place| place.name.text.clone()));
        let mut types = BTreeSet::new();
        visit_code(model, &mut |name, role| match role {
            Role::Declared => _ = values.insert(name.clone()),
            Role::DeclaredType => _ = types.insert(name.clone()),
            _ => {}
        });
        let functions = model.declarations.functions.iter();
        Self {
            values,
            functions: functions
                .map(|function| function.name.text.clone())
                .collect(),
            types,
        }
    }

    fn is_type(&self, name: &str) -> bool {
        name == PLACE_TYPE || self.types.contains(name)
    }
}

/// Replaces each other name of a place, such as its label, by the place's own name.
fn resolve_aliases(model: &mut Model, declared: &Declared) {
    let mut owners = BTreeMap::new();
    for place in &model.places {
        for alias in place
            .aliases()
            .filter(|alias| !declared.values.contains(alias))
        {
            owners.insert(alias, place.name.text.clone());
        }
    }
    visit_code(model, &mut |name, role| {
        if let (Role::Value, Some(own)) = (role, owners.get(name)) {
            name.clone_from(own);
        }
    });
}

fn rename_in_command(command: &mut Command, new_names: &NewNames, declared: &Declared) {
    let awaits_query_word = Cell::new(match &command.action {
        Action::Check(question) => matches!(
            **question,
            Question::MinCost(_) | Question::Extremum(_) | Question::TimerExtremum(_)
        ),
        _ => false,
    });
    command.text = renamed_in(&command.text, |token| match token {
        Token::Word(word) if QUERY_WORDS.contains(&&**word) && awaits_query_word.take() => None,
        Token::Word(word) if RESERVED.contains(&&**word) && !declared.functions.contains(word) => {
            None
        }
        Token::Word(name) | Token::Quoted(name) => new_names.get(name).cloned(),
        _ => None,
    });
}

/// Lists the changes. A renamed node keeps its old name as its label.
pub fn rename(model: &mut Model, format: RomeoFormat) -> Vec<String> {
    let declared = Declared::of(model);
    resolve_aliases(model, &declared);
    let transitions = model
        .transitions
        .iter()
        .map(|transition| &transition.name.text);
    let mut namer = Namer {
        taken: transitions
            .chain(&declared.values)
            .chain(&declared.types)
            .cloned()
            .collect(),
        traps: match format {
            RomeoFormat::Xml => traps_of_editor(model),
            RomeoFormat::Cts => Vec::new(),
        },
    };
    // The name of a function or of a type cannot be quoted.
    let mut values = namer.replace(&declared.values, |name| {
        let is_function = declared.functions.contains(name);
        declared.is_type(name)
            || !accepts(
                if is_function {
                    RomeoFormat::Xml
                } else {
                    format
                },
                name,
            )
    });
    let types = namer.replace(&declared.types, |name| !accepts(RomeoFormat::Xml, name));
    let mut changes: Vec<_> = values
        .iter()
        .chain(&types)
        .map(|(old, new)| format!("`{old}` is called `{new}`"))
        .collect();

    visit_code(model, &mut |name, role| {
        let new = match role {
            Role::Type | Role::DeclaredType => types.get(name),
            Role::Function if !declared.functions.contains(name) => None,
            _ => values.get(name),
        };
        if let Some(new) = new {
            name.clone_from(new);
        }
    });
    for place in &mut model.places {
        if let Some(new) = values.get(&place.name.text) {
            place.label = Some(std::mem::replace(&mut place.name.text, new.clone()));
        }
    }
    for transition in &mut model.transitions {
        let name = &transition.name.text;
        // Romeo does not let a transition share the name of a variable or of a type.
        let new = if declared.values.contains(name) || declared.is_type(name) {
            namer.fresh(&format!("{name}__t"))
        } else if !accepts(format, name)
            || (format == RomeoFormat::Xml && name == OPTIONAL_ATTRIBUTE)
        {
            namer.fresh(name)
        } else {
            continue;
        };
        changes.push(format!("transition `{name}` is called `{new}`"));
        if !declared.values.contains(name) {
            values.insert(name.clone(), new.clone());
        }
        transition.label = Some(std::mem::replace(&mut transition.name.text, new));
    }
    for command in &mut model.commands {
        rename_in_command(command, &values, &declared);
    }
    changes
}
