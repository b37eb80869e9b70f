//! Rewrites SQL so that SQLite computes and compares whole numbers of any size as Postgres does.
//!
//! SQLite holds a number beyond 64 bits as text. Its operators would round that, and compare it letter by letter.
//! So each operator with such an operand becomes a call of `archivolt_exact`. All other tokens stay as they are.

use super::tokens::{Part, Token};

/// Each level binds more tightly than the one before.
const OPERATORS: [&[&str]; 5] =
    [&["<", "<=", ">", ">="], &["&", "|", "<<", ">>"], &["+", "-"], &["*", "/", "%"], &["||", "->", "->>"]];
const TWINS: [&str; 7] = ["cast", "abs", "sum", "min", "max", "least", "greatest"];
/// The words that an expression may follow.
const KEYWORDS: &[&str] = &[
    "select",
    "distinct",
    "all",
    "from",
    "on",
    "where",
    "by",
    "having",
    "limit",
    "offset",
    "and",
    "or",
    "not",
    "is",
    "in",
    "between",
    "like",
    "glob",
    "escape",
    "when",
    "then",
    "else",
    "as",
    "values",
    "collate",
    "set",
    "returning",
];

/// The statement as SQLite is to run it, so that it rounds no whole number. That covers `+`, `-`, `*`, `/`, `%`, comparisons,
/// `abs`, `sum`, `min`, `max`, `least`, `greatest` and a cast to `NUMERIC`.
///
/// `is_narrow` says whether a column is known to hold no number beyond 64 bits. SQLite must have taken the statement as
/// it is, which bounds how deep it nests.
pub fn make_exact(tokens: &[Token], is_narrow: &dyn Fn(&str) -> bool) -> String {
    Reader { tokens, is_narrow }.all().text
}

struct Reader<'a> {
    tokens: &'a [Token],
    is_narrow: &'a dyn Fn(&str) -> bool,
}

struct Term {
    text: String,
    size: Size,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Size {
    Narrow,
    /// It comes from a parameter, which a narrow column can be compared with as it is.
    Given,
    /// It may be beyond 64 bits.
    Wide,
    /// It is known to be a float, so arithmetic on it rounds anyway.
    Float,
}

impl<'a> Reader<'a> {
    fn take_if(&mut self, is_it: impl FnOnce(&Token) -> bool) -> Option<&'a Token> {
        let (first, rest) = self.tokens.split_first().filter(|(first, _)| is_it(first))?;
        self.tokens = rest;
        Some(first)
    }

    /// Any tokens, among which expressions stand.
    fn all(mut self) -> Term {
        let mut terms = Vec::new();
        while !self.tokens.is_empty() {
            let term = self.expression(0).map(|term| self.between(term));
            terms.extend(term.or_else(|| {
                self.take_if(|_| true).map(|other| Term { text: other.text.clone(), size: Size::Narrow })
            }));
        }
        let size = terms
            .iter()
            .map(|term| term.size)
            .filter(|size| *size != Size::Float)
            .max()
            .unwrap_or(Size::Narrow);
        Term { text: Vec::from_iter(terms.into_iter().map(|term| term.text)).join(" "), size }
    }

    fn within(&self, tokens: &'a [Token]) -> Term {
        Reader { tokens, is_narrow: self.is_narrow }.all()
    }

    fn between(&mut self, value: Term) -> Term {
        let before = self.tokens;
        let mut read = || {
            let not = if self.take_if(|word| word.is("not")).is_some() { "NOT " } else { "" };
            let low = self.take_if(|word| word.is("between")).and_then(|_| self.expression(0))?;
            let high = self.take_if(|word| word.is("and")).and_then(|_| self.expression(0))?;
            let (above, below) = (join(&value, ">=", &low).text, join(&value, "<=", &high).text);
            Some(Term { text: format!("({not}({above} AND {below}))"), size: Size::Narrow })
        };
        read().unwrap_or_else(|| {
            self.tokens = before;
            value
        })
    }

    fn expression(&mut self, level: usize) -> Option<Term> {
        let Some(operators) = OPERATORS.get(level) else { return self.operand() };
        let mut left = self.expression(level + 1)?;
        loop {
            let before = self.tokens;
            let operator = self.take_if(|next| next.is_any(operators));
            match operator.and_then(|operator| Some((operator, self.expression(level + 1)?))) {
                Some((operator, right)) => left = join(&left, &operator.text, &right),
                None => {
                    self.tokens = before;
                    return Some(left);
                }
            }
        }
    }

    fn operand(&mut self) -> Option<Term> {
        let before = self.tokens;
        let first = self.take_if(|first| !first.is_any(KEYWORDS))?;
        let narrow = |text: String| Term { text, size: Size::Narrow };
        let term = match &first.part {
            Part::Symbol if first.is_any(&["-", "+", "~"]) => self.operand().map(|term| match term.size {
                Size::Given | Size::Wide if first.is("-") => join(&narrow("0".to_owned()), "-", &term),
                size => Term { text: format!("{} {}", first.text, term.text), size },
            }),
            Part::Symbol => None,
            Part::Text => Some(narrow(first.text.clone())),
            Part::Parameter => Some(Term { text: first.text.clone(), size: Size::Given }),
            Part::Number => Some(number(&first.text)),
            Part::Group(inner) => {
                Some(self.within(inner)).map(|term| Term { text: format!("({})", term.text), ..term })
            }
            Part::Word(_) if first.is("case") => self.case(),
            Part::Word(_) | Part::Name(_) => Some(self.column_or_call(first)),
        };
        if term.is_none() {
            self.tokens = before;
        }
        term
    }

    fn case(&mut self) -> Option<Term> {
        let mut depth = 1;
        let end = self.tokens.iter().position(|word| {
            depth += i32::from(word.is("case")) - i32::from(word.is("end"));
            depth == 0
        })?;
        let inner = self.within(&self.tokens[..end]);
        self.tokens = &self.tokens[end + 1..];
        Some(Term { text: format!("CASE {} END", inner.text), ..inner })
    }

    fn column_or_call(&mut self, mut last: &'a Token) -> Term {
        let mut text = last.text.clone();
        while let Some(next) = self.take_if(|dot| dot.is(".")).and_then(|_| self.take_if(|_| true)) {
            (text, last) = (format!("{text}.{}", next.text), next);
        }
        let Some(arguments) = self.take_if(|next| next.group().is_some()).and_then(Token::group) else {
            let is_narrow = last.name().is_none_or(self.is_narrow) || last.is_any(&["null", "true", "false"]);
            return Term { text, size: if is_narrow { Size::Narrow } else { Size::Wide } };
        };
        let is_window = self.tokens.iter().take(3).any(|word| word.is("over"));
        let Term { mut text, size } = self.call(last, arguments, is_window).unwrap_or_else(|| {
            let arguments = self.within(arguments);
            Term { text: format!("{text}({})", arguments.text), ..arguments }
        });
        while let [word, window, rest @ ..] = self.tokens
            && word.is_any(&["filter", "over"])
        {
            text += &format!(" {} {}", word.text, self.within(std::slice::from_ref(window)).text);
            self.tokens = rest;
        }
        Term { text, size }
    }

    /// A function that has an exact twin, if it needs that.
    fn call(&self, function: &Token, arguments: &'a [Token], is_window: bool) -> Option<Term> {
        let wide = |text: String| Some(Term { text, size: Size::Wide });
        let name = function.name().filter(|name| TWINS.contains(name))?;
        if let Some(end) = arguments.iter().position(|word| word.is("as")) {
            arguments.get(end + 1).filter(|kind| kind.is_any(&["numeric", "decimal"]))?;
            return wide(format!("archivolt_exact('+', {}, 0)", self.within(&arguments[..end]).text));
        }
        let terms =
            Vec::from_iter(arguments.split(|token| token.is(",")).map(|argument| self.within(argument)));
        let is_plain = !is_window && !arguments.first().is_some_and(|first| first.is("distinct"));
        match (name, &terms[..]) {
            ("abs", [only]) if only.size != Size::Narrow => {
                wide(format!("archivolt_exact('abs', {}, 0)", only.text))
            }
            ("sum" | "min" | "max", [only]) if only.size == Size::Wide && is_plain => {
                wide(format!("archivolt_fold('{name}', {})", only.text))
            }
            ("least" | "greatest" | "min" | "max", [first, rest @ ..]) if !rest.is_empty() => {
                wide(rest.iter().fold(first.text.clone(), |all, next| {
                    format!("archivolt_exact('{name}', {all}, {})", next.text)
                }))
            }
            _ => {
                let size = terms.iter().map(|term| term.size).max().unwrap_or(Size::Narrow);
                Some(Term {
                    text: format!(
                        "{name}({})",
                        Vec::from_iter(terms.into_iter().map(|term| term.text)).join(", ")
                    ),
                    size,
                })
            }
        }
    }
}

fn number(text: &str) -> Term {
    match text.parse::<i64>() {
        Err(_) if text.bytes().all(|byte| byte.is_ascii_digit()) => {
            Term { text: format!("'{}'", text.trim_start_matches('0')), size: Size::Wide }
        }
        Err(_) if text.parse::<f64>().is_ok() => Term { text: text.to_owned(), size: Size::Float },
        _ => Term { text: text.to_owned(), size: Size::Narrow },
    }
}

fn join(left: &Term, operator: &str, right: &Term) -> Term {
    let (one, other, size) = (&left.text, &right.text, left.size.max(right.size));
    let [compares, _, adds, multiplies, _] = OPERATORS.map(|level| level.contains(&operator));
    let as_it_is = |size: Size| Term { text: format!("{one} {operator} {other}"), size };
    // Two narrow numbers may have a wide product.
    let may_be_wide = size != Size::Narrow || operator == "*";
    match size {
        _ if compares && [left.size, right.size].contains(&Size::Wide) => {
            Term { text: format!("archivolt_exact('<=>', {one}, {other}) {operator} 0"), size: Size::Narrow }
        }
        Size::Float if adds || multiplies => as_it_is(size),
        _ if (adds || multiplies) && may_be_wide => {
            Term { text: format!("archivolt_exact('{operator}', {one}, {other})"), size: Size::Wide }
        }
        _ => as_it_is(if operator.starts_with("->") { Size::Wide } else { Size::Narrow }),
    }
}
