//! SQL as a tree of tokens, without its comments.

const MAX_DEPTH: usize = 50;
const LONG_SYMBOLS: [&str; 11] = ["->>", "->", "||", "<=", ">=", "<>", "!=", "==", "<<", ">>", "::"];

/// A part of a statement.
#[derive(Clone)]
pub struct Token {
    /// What it is.
    pub part: Part,
    /// As the database is to get it. A group has none.
    pub text: String,
    is_spaced: bool,
}

/// What a token is.
#[derive(Clone)]
#[non_exhaustive]
pub enum Part {
    /// A keyword, or a name without quotes. It is in lower case.
    Word(String),
    /// A name in quotes.
    Name(String),
    /// A number.
    Number,
    /// A text, or bytes, in quotes.
    Text,
    /// Such as `$1`.
    Parameter,
    /// An operator, a comma or any other sign.
    Symbol,
    /// What stands between two parentheses.
    Group(Vec<Token>),
}

impl Token {
    /// Whether it is this keyword, in lower case, or this symbol.
    pub fn is(&self, text: &str) -> bool {
        match &self.part {
            Part::Word(word) => word == text,
            Part::Symbol => self.text == text,
            _ => false,
        }
    }

    /// Whether it is one of these.
    pub fn is_any(&self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.is(text))
    }

    /// The name that it is, with or without quotes.
    pub fn name(&self) -> Option<&str> {
        if let Part::Word(name) | Part::Name(name) = &self.part { Some(name) } else { None }
    }

    /// What it has within, if it is a group.
    pub fn group(&self) -> Option<&[Token]> {
        if let Part::Group(inner) = &self.part { Some(inner) } else { None }
    }
}

/// On one line. Two texts that differ only in comments and in the width of their spaces give the same.
pub fn text_of(tokens: &[Token]) -> String {
    let mut text = String::new();
    for token in tokens {
        if token.is_spaced && !text.is_empty() {
            text.push(' ');
        }
        match token.group() {
            Some(inner) => text += &format!("({})", text_of(inner)),
            None => text += &token.text,
        }
    }
    text
}

/// Reads one statement, with or without its last semicolon. The error says what is wrong with "it".
pub fn tokens(sql: &str, is_postgres: bool) -> Result<Vec<Token>, String> {
    let mut all = statements(sql, is_postgres)?;
    if all.len() > 1 {
        Err("it is more than one query".to_owned())
    } else {
        Ok(all.pop().unwrap_or_default())
    }
}

/// Reads any number of statements.
pub fn statements(mut sql: &str, is_postgres: bool) -> Result<Vec<Vec<Token>>, String> {
    let (mut outer, mut tokens) = (Vec::<(Vec<Token>, bool)>::new(), Vec::new());
    if sql.contains('\0') {
        return Err("it has a NUL character".to_owned());
    }
    loop {
        let rest = skip_spaces(sql, is_postgres)?;
        let is_spaced = rest.len() < sql.len();
        if rest.is_empty() {
            break;
        }
        let (part, length) = next(rest, is_postgres)?;
        let text;
        (text, sql) = rest.split_at(length);
        match (text, part) {
            ("(", _) if outer.len() == MAX_DEPTH => {
                return Err(format!("it nests deeper than {MAX_DEPTH} levels"));
            }
            ("(", _) => outer.push((std::mem::take(&mut tokens), is_spaced)),
            (")", _) => {
                let (around, is_spaced) = outer.pop().ok_or("it has a `)` without a `(`")?;
                let inner = std::mem::replace(&mut tokens, around);
                tokens.push(Token { part: Part::Group(inner), text: String::new(), is_spaced });
            }
            (";", _) if !outer.is_empty() => return Err("it has a `;` within parentheses".to_owned()),
            // SQLite would take a name in double quotes that it doesn't know for a text.
            (_, Part::Name(name)) if !is_postgres => {
                let text = format!("`{}`", name.replace('`', "``"));
                tokens.push(Token { part: Part::Name(name.to_ascii_lowercase()), text, is_spaced });
            }
            (_, part) => tokens.push(Token { part, text: text.to_owned(), is_spaced }),
        }
    }
    if !outer.is_empty() {
        return Err("it has a `(` without a `)`".to_owned());
    }
    Ok(tokens
        .split(|token| token.is(";"))
        .filter(|statement| !statement.is_empty())
        .map(<[Token]>::to_vec)
        .collect())
}

fn skip_spaces(mut sql: &str, comments_nest: bool) -> Result<&str, String> {
    let mut depth = 0;
    loop {
        sql = sql.trim_start();
        sql = match sql.chars().next() {
            _ if sql.starts_with("/*") && (depth == 0 || comments_nest) => {
                depth += 1;
                &sql[2..]
            }
            _ if sql.starts_with("*/") && depth > 0 => {
                depth -= 1;
                &sql[2..]
            }
            _ if sql.starts_with("--") && depth == 0 => {
                sql.trim_start_matches(|letter| !['\n', '\r'].contains(&letter))
            }
            Some(letter) if depth > 0 => &sql[letter.len_utf8()..],
            None if depth > 0 => return Err("it has a comment without an end".to_owned()),
            _ => return Ok(sql),
        };
    }
}

/// What the first token is, and its length.
fn next(sql: &str, is_postgres: bool) -> Result<(Part, usize), String> {
    let length_of = |is_inner: &dyn Fn(char) -> bool| sql.len() - sql.trim_start_matches(is_inner).len();
    let first = sql.chars().next().unwrap_or_default();
    let name =
        |end: char, length: usize| sql[1..length - 1].replace(&format!("{end}{end}"), &end.to_string());
    Ok(match first {
        '\'' => (Part::Text, quoted_length(sql, '\'', false)?),
        '"' => quoted_length(sql, '"', false).map(|length| (Part::Name(name('"', length)), length))?,
        '`' | '[' if !is_postgres => {
            let end = if first == '[' { ']' } else { first };
            quoted_length(sql, end, false).map(|length| (Part::Name(name(end, length)), length))?
        }
        '$' if sql[1..].starts_with(|letter: char| letter.is_ascii_digit()) => (
            Part::Parameter,
            sql.len() - sql[1..].trim_start_matches(|letter: char| letter.is_ascii_digit()).len(),
        ),
        '$' if is_postgres && let Some(tag) = dollar_tag(sql) => {
            let inner = sql[tag.len()..].find(tag).ok_or("it has a quote without an end")?;
            (Part::Text, inner + 2 * tag.len())
        }
        _ if sql.strip_prefix('.').unwrap_or(sql).starts_with(|letter: char| letter.is_ascii_digit()) => {
            let length = length_of(&|letter| letter.is_ascii_alphanumeric() || "._".contains(letter));
            let exponent =
                sql[length..].strip_prefix(['+', '-']).filter(|_| sql[..length].ends_with(['e', 'E']));
            let rest =
                exponent.map(|digits| digits.trim_start_matches(|letter: char| letter.is_ascii_digit()));
            (Part::Number, rest.map_or(length, |rest| sql.len() - rest.len()))
        }
        _ if first.is_alphabetic() || first == '_' => {
            match length_of(&|letter| letter.is_alphanumeric() || "_$".contains(letter)) {
                // Such as x'00', or Postgres's E'\n'.
                1 if sql[1..].starts_with('\'') => {
                    (Part::Text, 1 + quoted_length(&sql[1..], '\'', is_postgres && "eE".contains(first))?)
                }
                length => (Part::Word(sql[..length].to_ascii_lowercase()), length),
            }
        }
        _ => (
            Part::Symbol,
            LONG_SYMBOLS
                .iter()
                .find(|long| sql.starts_with(*long))
                .map_or(first.len_utf8(), |long| long.len()),
        ),
    })
}

fn dollar_tag(sql: &str) -> Option<&str> {
    let rest = sql[1..]
        .trim_start_matches(|letter: char| letter.is_alphanumeric() || letter == '_')
        .strip_prefix('$')?;
    Some(&sql[..sql.len() - rest.len()])
}

/// With both quotes. One within is doubled.
fn quoted_length(sql: &str, end: char, has_escapes: bool) -> Result<usize, String> {
    let mut letters = sql.char_indices().skip(1).peekable();
    while let Some((at, letter)) = letters.next() {
        if letter == '\\' && has_escapes {
            letters.next();
        } else if letter == end && letters.next_if(|(_, next)| *next == end).is_none() {
            return Ok(at + 1);
        }
    }
    Err("it has a quote without an end".to_owned())
}
