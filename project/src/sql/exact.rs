//! Rewrites SQL so that SQLite computes and compares whole numbers of any size as Postgres does.
//!
//! SQLite holds a number beyond 64 bits as text. Its operators would round that, and compare it letter by letter.
//! So each operator with such an operand becomes a call of `archivolt_exact`. All other tokens stay as they are.

use super::tokens::{Part, Token};

/// Each level binds more tightly than the one before.
const OPERATORS: [&[&str]; 5] =
    [&["<", "<=", ">", ">="], &["&", "|", "<<", ">>"], &["+", "-"], &["*", "/", "%"], &["||", "->", "->>"]];
/// The words that an expression may follow.
const KEYWORDS: &[&str] = &[
    "select", "distinct", "all", "from", "on", "where", "by", "having", "limit", "offset", "and", "or",
    "not", "is", "in", "between", "like", "glob", "escape", "when", "then", "else", "as", "values",
    "collate",
];

/// `is_narrow` says whether a column is known to hold no such number. SQLite must have taken the SQL as it is.
pub(crate) fn make_exact(tokens: &[Token], is_narrow: &dyn Fn(&str) -> bool) -> String {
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
        let size = if terms.iter().any(|term| term.size == Size::Wide) { Size::Wide } else { Size::Narrow };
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
                Size::Wide if first.is("-") => join(&narrow("0".to_owned()), "-", &term),
                size => Term { text: format!("{} {}", first.text, term.text), size },
            }),
            Part::Symbol => None,
            Part::Text => Some(narrow(first.text.clone())),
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
        let arguments = self.within(arguments);
        text = match arguments.size == Size::Wide && last.is("abs") {
            true => format!("archivolt_exact('abs', {}, 0)", arguments.text),
            false => format!("{text}({})", arguments.text),
        };
        while let [word, window, rest @ ..] = self.tokens
            && word.is_any(&["filter", "over"])
        {
            text += &format!(" {} {}", word.text, self.within(std::slice::from_ref(window)).text);
            self.tokens = rest;
        }
        Term { text, ..arguments }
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
    let [comparisons, _, sums, products, _] = OPERATORS.map(|level| level.contains(&operator));
    match (left.size == Size::Wide || right.size == Size::Wide, size) {
        (true, _) if comparisons => {
            Term { text: format!("archivolt_exact('<=>', {one}, {other}) {operator} 0"), size: Size::Narrow }
        }
        (_, Size::Wide) if sums || products => {
            Term { text: format!("archivolt_exact('{operator}', {one}, {other})"), size }
        }
        _ => Term {
            text: format!("{one} {operator} {other}"),
            size: if sums || products { size } else { Size::Narrow },
        },
    }
}
