//! Text to tokens.

use super::{Fault, Snippet, Span};
use crate::polyhedra::{Int, Rational};

/// The longest numeral, in characters.
pub const MAX_DIGITS: usize = 1000;
const MAX_TOKENS: usize = 10_000_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Token {
    /// A name or a keyword: no word is reserved where it cannot be a keyword.
    Word(String),
    /// A name in double quotes, never a keyword.
    Quoted(String),
    Number(Int),
    Decimal(Box<Rational>),
    Symbol(&'static str),
    End,
}

/// Longer symbols come first.
const SYMBOLS: [&str; 37] = [
    "-->", "<=", ">=", "==", "!=", "&&", "||", "<<", ">>", "++", "--", "=>", "+", "-", "*", "/",
    "%", "~", "&", "|", "<", ">", "=", "!", "(", ")", "[", "]", "{", "}", ",", ";", ".", ":", "@",
    "#", "?",
];

pub fn starts_name(c: char) -> bool {
    c.is_alphabetic() || matches!(c, '_' | '\'' | '$')
}

pub fn continues_name(c: char) -> bool {
    starts_name(c) || c.is_numeric()
}

/// The length of the name that starts `text`. A colon belongs to it when more of the name follows.
fn name_length(text: &str) -> usize {
    let length = text
        .find(|c| !continues_name(c) && c != ':')
        .unwrap_or(text.len());
    text[..length].trim_end_matches(':').len()
}

/// The same between `?` and its `:`, where only `::` belongs to a name.
fn length_in_conditional(name: &str) -> usize {
    let is_alone = |at: usize| !name[..at].ends_with(':') && !name[at + 1..].starts_with(':');
    let mut colons = name.match_indices(':').map(|(at, _)| at);
    colons.find(|&at| is_alone(at)).unwrap_or(name.len())
}

fn numeral(text: &str) -> Result<(Token, usize), String> {
    let length = text.find(|c| !continues_name(c)).unwrap_or(text.len());
    let (word, rest) = text.split_at(length);
    let decimals = rest.strip_prefix('.').map_or("", |rest| {
        &rest[..rest
            .find(|c: char| !c.is_ascii_digit())
            .unwrap_or(rest.len())]
    });
    if length + decimals.len() > MAX_DIGITS {
        return Err(format!("a number may have {MAX_DIGITS} digits at most"));
    }
    let (digits, radix) = match word.get(..2) {
        Some("0x" | "0X") => (&word[2..], 16),
        Some("0b" | "0B") => (&word[2..], 2),
        _ => (word, 10),
    };
    let value = if radix != 2 && digits.contains('_') {
        None
    } else {
        Int::parse_bytes(digits.as_bytes(), radix)
    };
    let Some(value) = value else {
        return Err(format!(
            "`{word}` is not a number; write a product with `*`, and a name that starts with a digit in double quotes"
        ));
    };
    match Int::parse_bytes(decimals.as_bytes(), 10) {
        Some(fraction) if radix == 10 => {
            let value = Rational::new(fraction, Int::from(10).pow(decimals.len() as u32)) + value;
            Ok((Token::Decimal(Box::new(value)), length + 1 + decimals.len()))
        }
        _ => Ok((Token::Number(value), length)),
    }
}

fn quoted(text: &str) -> Result<(Token, usize), String> {
    let mut name = String::new();
    let mut chars = text.char_indices().skip(1);
    while let Some((at, c)) = chars.next() {
        match c {
            '"' => return Ok((Token::Quoted(name), at + 1)),
            '\\' => name.extend(chars.next().map(|(_, escaped)| escaped)),
            _ => name.push(c),
        }
    }
    Err("this quoted name is not closed".into())
}

/// The token that starts `text` (none for a blank or a comment), and its length.
fn next_token(text: &str, first: char) -> Result<(Option<Token>, usize), String> {
    let (token, length) = match first {
        _ if first.is_whitespace() => return Ok((None, first.len_utf8())),
        '/' if text.starts_with("//") => return Ok((None, text.find('\n').unwrap_or(text.len()))),
        '/' if text.starts_with("/*") => {
            return Ok((
                None,
                text[2..].find("*/").ok_or("this comment is not closed")? + 4,
            ));
        }
        '"' => quoted(text)?,
        '0'..='9' => numeral(text)?,
        _ if starts_name(first) => {
            let length = name_length(text);
            (Token::Word(text[..length].to_owned()), length)
        }
        '≤' => (Token::Symbol("<="), first.len_utf8()),
        '≥' => (Token::Symbol(">="), first.len_utf8()),
        '≠' => (Token::Symbol("!="), first.len_utf8()),
        _ => {
            let symbol = SYMBOLS.iter().find(|symbol| text.starts_with(**symbol));
            let symbol = symbol.ok_or_else(|| {
                format!(
                    "unexpected character `{}` (U+{:04X})",
                    first.escape_debug(),
                    u32::from(first)
                )
            })?;
            (Token::Symbol(symbol), symbol.len())
        }
    };
    Ok((Some(token), length))
}

/// A token, with where it is in the sources and in its snippet.
pub struct Lexeme {
    pub token: Token,
    pub span: Span,
    pub offset: u32,
}

/// Every token, then [`Token::End`].
pub fn tokenize(snippet: &Snippet) -> Result<Vec<Lexeme>, Fault> {
    let text = snippet.text();
    let mut tokens = Vec::new();
    let mut at = 0;
    let mut open_conditionals = 0usize;
    while let Some(first) = text[at..].chars().next() {
        let (mut token, mut length) = next_token(&text[at..], first)
            .map_err(|message| snippet.span(at..at + first.len_utf8()).fault(message))?;
        match &mut token {
            Some(Token::Symbol("?")) => open_conditionals += 1,
            Some(Token::Symbol(":")) => open_conditionals = open_conditionals.saturating_sub(1),
            Some(Token::Word(word)) if open_conditionals > 0 => {
                length = length_in_conditional(word);
                word.truncate(length);
            }
            _ => {}
        }
        if let Some(token) = token {
            tokens.push(Lexeme {
                token,
                span: snippet.span(at..at + length),
                offset: at as u32,
            });
        }
        if tokens.len() > MAX_TOKENS {
            return Err(snippet.span(at..at + length).fault(format!(
                "a text is limited to {MAX_TOKENS} words and symbols"
            )));
        }
        at += length;
    }
    let end = text.trim_end().len();
    tokens.push(Lexeme {
        token: Token::End,
        span: snippet.span(end..end),
        offset: end as u32,
    });
    Ok(tokens)
}

/// `text` with each name for which `rename` gives another replaced by it.
pub fn renamed_in(text: &str, rename: impl Fn(&Token) -> Option<String>) -> String {
    let mut result = String::new();
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let Ok((token, length)) = next_token(rest, first) else {
            break;
        };
        match token.as_ref().and_then(&rename) {
            Some(name) => result += &name,
            None => result += &rest[..length],
        }
        rest = &rest[length..];
    }
    result + rest
}
