//! A lenient XML tree. Romeo writes several roots, and raw `&` and `<` in its code.

use std::ops::Range;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use crate::lang::{Fault, Snippet, Span};

const MAX_DEPTH: usize = 100;
const MAX_ELEMENTS: usize = 4_000_000;
const CDATA_START: &str = "<![CDATA[";
const CDATA_END: &str = "]]>";

/// Elements whose content is text up to the closing tag, whatever it looks like.
const RAW: [&str; 9] = [
    "nbTokenColor",
    "update",
    "declaration",
    "initialization",
    "timedCost",
    "text",
    "value",
    "cn",
    "ci",
];

/// Details of drawing that we never use. They are most of a large file, so they are not kept.
const SKIPPED: [&str; 7] = [
    "deltaLabel",
    "deltaGuard",
    "deltaUpdate",
    "deltaSpeed",
    "deltaCost",
    "nail",
    "offset",
];

#[derive(Debug)]
struct Attribute<'a> {
    name: &'a str,
    value: Range<usize>,
}

#[derive(Debug)]
pub struct Element<'a> {
    source: &'a Snippet,
    /// Without its namespace prefix.
    pub name: &'a str,
    pub span: Span,
    attributes: Vec<Attribute<'a>>,
    /// Its own text, from the first stretch that is not blank.
    content: Vec<Piece>,
    pub children: Vec<Element<'a>>,
}

/// Text as it may stand in XML or HTML, in an attribute too. Control characters, which XML
/// cannot hold, become U+FFFD.
pub fn escaped(text: &str) -> String {
    quick_xml::escape::escape(text).replace(
        |c: char| {
            (c.is_control() && !matches!(c, '\n' | '\t')) || matches!(c, '\u{fffe}' | '\u{ffff}')
        },
        "\u{fffd}",
    )
}

/// The five predefined entities and character references. Nothing else is ever expanded.
fn entity(text: &str) -> Option<(usize, String)> {
    let length = text.bytes().take(12).position(|byte| byte == b';')? + 1;
    Some((
        length,
        quick_xml::escape::unescape(&text[..length])
            .ok()?
            .into_owned(),
    ))
}

/// A stretch of text between two pieces of markup.
#[derive(Debug)]
struct Piece {
    range: Range<usize>,
    /// Entities are not expanded in CDATA.
    is_cdata: bool,
}

impl Piece {
    fn text(range: Range<usize>) -> Self {
        Self {
            range,
            is_cdata: false,
        }
    }

    fn cdata(range: Range<usize>) -> Self {
        Self {
            range,
            is_cdata: true,
        }
    }
}

/// Splits raw content into pieces, up to `</name`. Comments and processing instructions are left
/// out. Also gives where the closing tag starts.
fn raw_pieces(text: &str, mut from: usize, name: &str) -> Option<(Vec<Piece>, usize)> {
    let mut pieces = Vec::new();
    let mut at = from;
    loop {
        at += text[at..].find('<')?;
        let rest = &text[at..];
        let closing = rest.strip_prefix("</").map(|tag| {
            tag.split(|c: char| c == '>' || c == '<' || c.is_whitespace())
                .next()
                .unwrap_or(tag)
        });
        if closing.is_some_and(|tag| local(tag).eq_ignore_ascii_case(name)) {
            pieces.push(Piece::text(from..at));
            return Some((pieces, at));
        }
        match [(CDATA_START, CDATA_END), ("<!--", "-->"), ("<?", "?>")]
            .into_iter()
            .find(|(open, _)| rest.starts_with(open))
        {
            None => at += 1,
            Some((open, close)) => {
                let start = at + open.len();
                let end = start + text[start..].find(close)?;
                pieces.push(Piece::text(from..at));
                if open == CDATA_START {
                    pieces.push(Piece::cdata(start..end));
                }
                from = end + close.len();
                at = end + close.len();
            }
        }
    }
}

fn local(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or(name)
}

impl<'a> Element<'a> {
    fn new(source: &'a Snippet, tag: &BytesStart<'_>) -> Result<Self, Fault> {
        // The reader borrows from the text, so addresses give offsets.
        let range = |part: &str| {
            let start = part.as_ptr() as usize - source.text().as_ptr() as usize;
            start..start + part.len()
        };
        let name = range(tag.name().into_inner());
        let span = source.span(name.clone());
        let mut attributes: Vec<Attribute<'_>> = Vec::new();
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(|_| {
                span.fault(
                    "malformed XML: an attribute of this element is not of the form name=\"value\"",
                )
            })?;
            let key = &source.text()[range(attribute.key.into_inner())];
            if attributes.len() == MAX_DEPTH
                || attributes
                    .iter()
                    .any(|known| known.name.eq_ignore_ascii_case(key))
            {
                return Err(source.span(range(key)).fault(format!(
                    "malformed XML: the attribute `{key}` is repeated, or there are too many"
                )));
            }
            attributes.push(Attribute {
                name: key,
                value: range(&attribute.value),
            });
        }
        Ok(Self {
            source,
            name: local(&source.text()[name]),
            span,
            attributes,
            content: Vec::new(),
            children: Vec::new(),
        })
    }

    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    pub fn is_one_of(&self, names: &[&str]) -> bool {
        names.iter().any(|name| self.is(name))
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.is(name))
    }

    pub fn attribute_names(&self) -> impl Iterator<Item = &'a str> {
        self.attributes.iter().map(|attribute| attribute.name)
    }

    pub fn attribute(&self, name: &str) -> Option<Snippet> {
        let Attribute { value: range, .. } = self
            .attributes
            .iter()
            .find(|attribute| attribute.name.eq_ignore_ascii_case(name))?;
        Some(self.source.unescaped(range.clone(), '&', entity))
    }

    /// An attribute that is neither missing nor blank.
    pub fn filled(&self, name: &str) -> Option<Snippet> {
        self.attribute(name)
            .filter(|value| !value.text().trim().is_empty())
    }

    /// The trimmed text of a [`Self::filled`] attribute.
    pub fn string(&self, name: &str) -> Option<String> {
        self.filled(name)
            .map(|value| value.text().trim().to_owned())
    }

    fn push_text(&mut self, piece: Piece) {
        match self.content.last_mut() {
            None if self.source.text()[piece.range.clone()].trim().is_empty() => {}
            // The reader reports an entity apart from the text around it.
            Some(last) if last.range.end == piece.range.start => last.range.end = piece.range.end,
            _ => self.content.push(piece),
        }
    }

    pub fn has_text(&self) -> bool {
        !self.content.is_empty()
    }

    /// The text directly inside the element. It goes on past comments, CDATA and child elements.
    pub fn text(&self) -> Snippet {
        let mut text = Snippet::default();
        for Piece { range, is_cdata } in &self.content {
            if *is_cdata {
                text.push_slice(self.source, range.clone());
            } else {
                let piece = self.source.unescaped(range.clone(), '&', entity);
                text.push_slice(&piece, 0..piece.text().len());
            }
        }
        text
    }

    /// The coordinates in `<graphics><position x y>`, if they are usable.
    pub fn position(&self) -> Option<crate::net::model::Point> {
        let position = self.child("graphics")?.child("position")?;
        let coordinate = |name| {
            position
                .string(name)?
                .parse()
                .ok()
                .filter(|value: &f64| value.abs() < 1e9)
        };
        Some(crate::net::model::Point {
            x: coordinate("x")?,
            y: coordinate("y")?,
        })
    }

    pub fn unsupported(&self) -> Fault {
        self.span.fault(format!(
            "the element <{}> is not supported here, and may change what the net means",
            self.name
        ))
    }
}

fn reader(text: &str) -> Reader<&[u8]> {
    let mut reader = Reader::from_str(text);
    let config = reader.config_mut();
    config.allow_dangling_amp = true;
    config.allow_unmatched_ends = true;
    config.check_end_names = false;
    reader
}

/// The root elements.
pub fn parse(source: &Snippet) -> Result<Vec<Element<'_>>, Fault> {
    let text = source.text();
    let mut roots = Vec::new();
    let mut open = Vec::<Element<'_>>::new();
    let mut events = reader(text);
    let mut base = 0;
    let mut count = 0;
    let here = |offset: usize| source.span(offset.min(text.len())..offset.min(text.len()));
    loop {
        let start = base + events.buffer_position() as usize;
        let event = events.read_event().map_err(|error| {
            here(base + events.error_position() as usize).fault(format!("malformed XML: {error}"))
        })?;
        let mut complete = match &event {
            Event::Start(tag) | Event::Empty(tag) => {
                let mut element = Element::new(source, tag)?;
                count += 1;
                if count > MAX_ELEMENTS || open.len() == MAX_DEPTH {
                    return Err(element.span.fault(format!(
                        "XML is limited to {MAX_ELEMENTS} elements and to a nesting of {MAX_DEPTH} levels"
                    )));
                }
                if matches!(event, Event::Empty(_)) {
                    element
                } else {
                    // A tool may use the same names for elements of its own.
                    if element.is_one_of(&RAW) && !open.iter().any(|outer| outer.is("toolspecific"))
                    {
                        let from = base + events.buffer_position() as usize;
                        let (pieces, end) = raw_pieces(text, from, element.name)
                            .ok_or_else(|| not_closed(&element))?;
                        for piece in pieces {
                            element.push_text(piece);
                        }
                        base = end;
                        events = reader(&text[base..]);
                    }
                    open.push(element);
                    continue;
                }
            }
            Event::End(tag) => match open.pop() {
                Some(element) if element.is(local(tag.name().into_inner()).trim_end()) => element,
                Some(element) => {
                    return Err(
                        here(start).fault(format!("malformed XML: expected </{}>", element.name))
                    );
                }
                None => return Err(here(start).fault("malformed XML: this tag closes nothing")),
            },
            Event::Text(_) | Event::CData(_) | Event::GeneralRef(_) => {
                let end = base + events.buffer_position() as usize;
                let piece = match event {
                    Event::CData(_) => {
                        Piece::cdata(start + CDATA_START.len()..end - CDATA_END.len())
                    }
                    _ => Piece::text(start..end),
                };
                if let Some(element) = open.last_mut() {
                    element.push_text(piece);
                }
                continue;
            }
            Event::DocType(_)
                if text[start..base + events.buffer_position() as usize].contains("<!ENTITY") =>
            {
                return Err(
                    here(start).fault("XML entities are not supported, and are never expanded")
                );
            }
            Event::Eof => {
                return open
                    .last()
                    .map_or(Ok(roots), |element| Err(not_closed(element)));
            }
            _ => continue,
        };
        if !(complete.children.is_empty()
            && (complete.is_one_of(&SKIPPED) || complete.is("graphics")))
        {
            complete.attributes.shrink_to_fit();
            complete.children.shrink_to_fit();
            open.last_mut()
                .map_or(&mut roots, |parent| &mut parent.children)
                .push(complete);
        }
    }
}

fn not_closed(element: &Element<'_>) -> Fault {
    element.span.fault(format!(
        "malformed XML: <{}> is never closed; is the file cut short?",
        element.name
    ))
}
