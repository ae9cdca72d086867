//! What a reader passes over, and what a writer changes. Each kind of warning is given once.

use rustc_hash::FxHashSet;

use super::xml::Element;
use crate::lang::{Fault, Span, did_you_mean};
use crate::net::Model;

const MAX_KINDS: usize = 20;

#[derive(Default)]
pub struct Warnings {
    faults: Vec<Fault>,
    messages: FxHashSet<String>,
}

impl Warnings {
    pub fn add(&mut self, span: Span, message: impl Into<String>) {
        let message = message.into();
        if self.faults.len() > MAX_KINDS || !self.messages.insert(message.clone()) {
            return;
        }
        let is_last = self.faults.len() == MAX_KINDS;
        self.faults.push(span.fault(if is_last {
            message + "; further warnings are not shown"
        } else {
            message
        }));
    }

    pub fn check_attributes(&mut self, element: &Element<'_>, known: &[&str]) {
        for name in element.attribute_names() {
            let local = name.rsplit(':').next().unwrap_or(name);
            if !name.starts_with("xml")
                && !known.iter().any(|known| known.eq_ignore_ascii_case(local))
            {
                let hint = did_you_mean(name, known.iter().copied());
                self.add(
                    element.span,
                    format!("the unknown attribute `{name}` is ignored{hint}"),
                );
            }
        }
    }

    pub fn check_no_text(&mut self, element: &Element<'_>) {
        if element.has_text() {
            self.add(
                element.span,
                format!("the text inside <{}> is ignored", element.name),
            );
        }
    }

    pub fn attach(self, model: &mut Model) {
        model.warnings.extend(self.faults);
    }
}

/// The warning about the names that a writer changed, if there are any.
pub fn renaming(reason: &str, changes: &[String]) -> Option<Fault> {
    const SHOWN: usize = 5;
    if changes.is_empty() {
        return None;
    }
    let mut list = changes[..changes.len().min(SHOWN)].join(", ");
    if changes.len() > SHOWN {
        list += &format!(", and {} more", changes.len() - SHOWN);
    }
    Some(Fault::unplaced(format!("{reason}, so {list}")))
}
