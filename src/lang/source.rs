//! Source texts, spans in them, and the errors that point there.

use std::sync::Arc;

/// A range of bytes in [`Sources`]. The default points nowhere.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    /// From the start of `self` to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span {
            start: self.start,
            end: last.end.max(self.start),
        }
    }

    pub fn fault(self, message: impl Into<String>) -> Fault {
        Fault {
            span: self,
            message: message.into(),
        }
    }
}

/// A cause and its place; [`Sources::error`] makes it readable.
#[derive(Clone, Debug)]
pub struct Fault {
    pub span: Span,
    pub message: String,
}

impl Fault {
    /// One that no place in a file is to blame for.
    pub fn unplaced(message: impl Into<String>) -> Self {
        Span::default().fault(message)
    }
}

/// Why a net or a query could not be read or answered. Its text names the file, the line and
/// column, and the cause.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{text}")]
pub struct Error {
    text: String,
}

impl Error {
    pub(crate) fn new(text: impl Into<String>) -> Self {
        Self { text: text.into() }
    }
}

#[derive(Clone, Debug)]
struct File {
    name: String,
    text: Arc<str>,
    start: u32,
}

/// Every text of one run, end to end. The first is the net.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<File>,
}

/// How many characters an excerpt shows on each side of the fault.
const CONTEXT: usize = 48;

impl Sources {
    /// Registers a text. The readers' size limits keep all texts together below 4 GiB.
    pub fn add(&mut self, name: &str, text: &str) -> Snippet {
        let start = self
            .files
            .last()
            .map_or(1, |file| file.start + file.text.len() as u32 + 1);
        self.files.push(File {
            name: name.to_owned(),
            text: text.into(),
            start,
        });
        Snippet {
            text: text.to_owned(),
            anchors: vec![Anchor {
                offset: 0,
                origin: start,
            }],
        }
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|file| &*file.text)
    }

    fn locate(&self, span: Span) -> Option<(&File, usize, usize)> {
        let file = self.files.iter().rfind(|file| file.start <= span.start)?;
        let boundary = |at: u32| {
            (0..=((at - file.start) as usize).min(file.text.len()))
                .rfind(|&at| file.text.is_char_boundary(at))
                .unwrap_or(0)
        };
        Some((
            file,
            boundary(span.start),
            boundary(span.end.max(span.start)),
        ))
    }

    /// The name of the text in which `span` ends, and what follows it on that line.
    pub fn rest_of_line(&self, span: Span) -> Option<(&str, &str)> {
        let (file, _, end) = self.locate(span)?;
        Some((&file.name, file.text[end..].lines().next()?))
    }

    /// `file:line:column: message`, or `file: message` for a fault without a place.
    pub fn one_line(&self, fault: &Fault) -> String {
        let Some((file, start, _)) = self.locate(fault.span) else {
            return self.files.first().map_or_else(
                || fault.message.clone(),
                |file| format!("{}: {}", file.name, fault.message),
            );
        };
        let before = &file.text[..start];
        let line = before.matches('\n').count() + 1;
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        format!("{}:{line}:{column}: {}", file.name, fault.message)
    }

    /// [`Self::one_line`], then the offending text underlined.
    pub fn error(&self, fault: &Fault) -> Error {
        let headline = self.one_line(fault);
        let Some((file, start, end)) = self
            .locate(fault.span)
            .filter(|(file, _, _)| !file.text.is_empty())
        else {
            return Error::new(headline);
        };
        let visible = |c: char| if c.is_control() { ' ' } else { c };
        let mut before: Vec<char> = file.text[..start]
            .chars()
            .rev()
            .take_while(|&c| c != '\n')
            .take(CONTEXT)
            .map(visible)
            .collect();
        if before.len() == CONTEXT {
            before.extend(['.'; 3]);
        }
        let before: String = before.iter().rev().skip_while(|c| **c == ' ').collect();
        let rest: String = file.text[start..]
            .chars()
            .take_while(|&c| c != '\n')
            .take(CONTEXT + 16)
            .map(visible)
            .collect();
        let carets = "^".repeat(
            file.text[start..end]
                .chars()
                .take(rest.chars().count())
                .count()
                .max(1),
        );
        Error::new(format!(
            "{headline}\n  | {before}{}\n  | {}{carets}",
            rest.trim_end(),
            " ".repeat(before.chars().count())
        ))
    }
}

/// A piece of a source with its escapes undone, which still knows where each byte came from.
#[derive(Clone, Debug, Default)]
pub struct Snippet {
    text: String,
    anchors: Vec<Anchor>,
}

/// From `offset` in a snippet on, its bytes follow `origin` in the sources.
#[derive(Clone, Copy, Debug)]
struct Anchor {
    offset: u32,
    origin: u32,
}

impl Snippet {
    pub fn text(&self) -> &str {
        &self.text
    }

    fn origin(&self, offset: usize) -> u32 {
        let after = self
            .anchors
            .partition_point(|anchor| anchor.offset as usize <= offset);
        after.checked_sub(1).map_or(0, |at| {
            self.anchors[at].origin + (offset as u32 - self.anchors[at].offset)
        })
    }

    pub fn span(&self, range: std::ops::Range<usize>) -> Span {
        Span {
            start: self.origin(range.start),
            end: self.origin(range.end),
        }
    }

    pub fn whole(&self) -> Span {
        self.span(0..self.text.len())
    }

    /// Appends `text`, which stands for what begins at `offset` of `source`.
    pub fn push(&mut self, text: &str, source: &Snippet, offset: usize) {
        self.anchors.push(Anchor {
            offset: self.text.len() as u32,
            origin: source.origin(offset),
        });
        self.text.push_str(text);
    }

    /// Appends a part of `source` unchanged.
    pub fn push_slice(&mut self, source: &Snippet, range: std::ops::Range<usize>) {
        let base = self.text.len();
        self.push(&source.text[range.clone()], source, range.start);
        let first = source
            .anchors
            .partition_point(|anchor| anchor.offset as usize <= range.start);
        let inner = source.anchors[first..]
            .iter()
            .take_while(|anchor| anchor.offset as usize <= range.end);
        self.anchors.extend(inner.map(|anchor| Anchor {
            offset: (base + anchor.offset as usize - range.start) as u32,
            origin: anchor.origin,
        }));
    }

    /// A copy of `range` in which, at each `marker`, `replace` may turn a prefix of so many bytes
    /// into another text.
    pub fn unescaped(
        &self,
        range: std::ops::Range<usize>,
        marker: char,
        replace: impl Fn(&str) -> Option<(usize, String)>,
    ) -> Snippet {
        let mut result = Snippet::default();
        let mut done = range.start;
        for at in self.text[range.clone()]
            .match_indices(marker)
            .map(|(at, _)| range.start + at)
        {
            if at >= done
                && let Some((length, text)) = replace(&self.text[at..range.end])
            {
                result.push_slice(self, done..at);
                result.push(&text, self, at);
                done = at + length;
            }
        }
        result.push_slice(self, done..range.end);
        result
    }
}

/// "; did you mean `x`?" for the candidate nearest to `name`, or nothing.
pub fn did_you_mean<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let lower = name.to_lowercase();
    let tolerance = (name.chars().count() / 3).clamp(1, 3);
    let similar = candidates
        .into_iter()
        .filter(|candidate| name.len() < 100 && candidate.len().abs_diff(name.len()) <= 4);
    let nearest = similar
        .map(|candidate| {
            (
                strsim::osa_distance(&lower, &candidate.to_lowercase()),
                candidate,
            )
        })
        .min();
    match nearest {
        Some((distance, candidate)) if distance <= tolerance => {
            format!("; did you mean `{candidate}`?")
        }
        _ => String::new(),
    }
}

/// Why a number with a decimal point is refused, and the way out.
pub fn no_fractions(number: &str) -> String {
    format!(
        "{number} is not written as an integer: times, costs and variables are integers; \
         choose a smaller unit, as by multiplying every bound by 10"
    )
}
