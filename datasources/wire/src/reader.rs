//! A pull reader for JSON.

use std::borrow::Cow;

/// How deep a value that we don't know may nest.
const MAX_DEPTH: usize = 128;

#[derive(Clone, Debug, thiserror::Error)]
pub enum WireError {
    /// Not JSON, or cut short. Trying again may help.
    #[error("the reply is not valid JSON (at byte {0})")]
    Syntax(usize),
    /// JSON, but not what an Arch node sends.
    #[error("the reply is not in a known format: {0}")]
    Shape(Box<str>),
}

pub type Parsed<T> = Result<T, WireError>;

/// Which shortcuts a reader takes. Each way gives the same value, or the same error.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Way {
    /// None, so that the others can be tested against it.
    Plain,
    Portable,
    /// Vector instructions too, if the processor has them.
    Fastest,
}

pub struct Reader<'a> {
    pub(super) json: &'a [u8],
    pub(super) at: usize,
    pub(super) way: Way,
    /// Holds an array of bytes until its length is known.
    pub(super) scratch: Vec<u8>,
    /// Whether a transaction so far had a `rollback_status`, which only a network that rolls back sends.
    pub(super) has_seen_rollback_status: bool,
}

impl<'a> Reader<'a> {
    /// Reads one value that must fill `json`.
    pub fn whole<T>(json: &'a [u8], read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        Self::whole_in(Way::Fastest, json, read)
    }

    pub(super) fn whole_in<T>(
        way: Way,
        json: &'a [u8],
        read: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let json = json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json);
        let mut reader = Self { json, at: 0, way, scratch: Vec::new(), has_seen_rollback_status: false };
        match read(&mut reader) {
            Ok(value) => reader.end().map(|()| value),
            // A surprise may be mere damage, so only valid JSON counts as misshapen.
            Err(error) => {
                reader.at = 0;
                reader.skip()?;
                reader.end().and(Err(error))
            }
        }
    }

    fn end(&mut self) -> Parsed<()> {
        self.peek().map_or(Ok(()), |_| Err(self.syntax()))
    }

    pub(super) fn syntax(&self) -> WireError {
        WireError::Syntax(self.at)
    }

    #[cold]
    pub fn unexpected(&self, wanted: &str) -> WireError {
        WireError::Shape(format!("expected {wanted} at byte {}", self.at).into())
    }

    /// The value of a field that must have been present.
    pub fn required<T>(&self, field: Option<T>, name: &str) -> Parsed<T> {
        field.ok_or_else(|| self.unexpected(&format!("`{name}` in the object that ends")))
    }

    /// Skips white space, and returns the next byte.
    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        loop {
            match *self.json.get(self.at)? {
                b' ' | b'\n' | b'\r' | b'\t' => self.at += 1,
                byte => return Some(byte),
            }
        }
    }

    #[inline]
    pub(super) fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.at += usize::from(found);
        found
    }

    fn eat_word(&mut self, word: &[u8]) -> bool {
        let found = self.peek().is_some() && self.json[self.at..].starts_with(word);
        self.at += if found { word.len() } else { 0 };
        found
    }

    /// Steps over what follows an item, and says whether another comes.
    #[inline]
    pub(super) fn has_more(&mut self, close: u8) -> Parsed<bool> {
        match self.eat(b',') {
            true => Ok(true),
            false if self.eat(close) => Ok(false),
            false => Err(self.syntax()),
        }
    }

    /// Calls `field` with each key. It must read or skip the value.
    pub fn object(&mut self, mut field: impl FnMut(&mut Self, &[u8]) -> Parsed<()>) -> Parsed<()> {
        let mut more = self.open_object()?;
        while more {
            let key = self.key()?;
            field(self, &key)?;
            more = self.close_field()?;
        }
        Ok(())
    }

    /// Says whether the object has any fields.
    #[inline]
    pub fn open_object(&mut self) -> Parsed<bool> {
        if self.eat(b'{') { Ok(!self.eat(b'}')) } else { Err(self.unexpected("an object")) }
    }

    /// Says whether another field comes.
    #[inline]
    pub fn close_field(&mut self) -> Parsed<bool> {
        self.has_more(b'}')
    }

    /// A key and its colon.
    pub fn key(&mut self) -> Parsed<Cow<'a, [u8]>> {
        let key = self.raw_string()?;
        if self.eat(b':') { Ok(key) } else { Err(self.syntax()) }
    }

    /// A shortcut: steps over `text` if exactly that comes next.
    #[inline(always)]
    pub fn eat_exactly(&mut self, text: &str) -> bool {
        let found = self.way != Way::Plain && self.json[self.at..].starts_with(text.as_bytes());
        self.at += if found { text.len() } else { 0 };
        found
    }

    pub fn list<T>(&mut self, item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.list_of_about(1, item)
    }

    /// A list that is allocated only once if it has no more items than `usual`.
    pub fn list_of_about<T>(
        &mut self,
        usual: usize,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        if !self.eat(b'[') {
            return Err(self.unexpected("an array"));
        }
        let mut more = !self.eat(b']');
        let mut items = Vec::with_capacity(if more { usual } else { 0 });
        while more {
            items.push(item(self)?);
            more = self.has_more(b']')?;
        }
        Ok(items)
    }

    pub fn optional<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<Option<T>> {
        if self.eat_word(b"null") { Ok(None) } else { read(self).map(Some) }
    }

    pub fn boolean(&mut self) -> Parsed<bool> {
        match self.eat_word(b"true") {
            true => Ok(true),
            false if self.eat_word(b"false") => Ok(false),
            false => Err(self.unexpected("true or false")),
        }
    }

    #[inline]
    pub fn unsigned<T: TryFrom<u128>>(&mut self) -> Parsed<T> {
        if let [digit @ b'0'..=b'9', b',' | b'}', ..] = self.json[self.at..]
            && self.way != Way::Plain
            && let Ok(value) = T::try_from((digit - b'0').into())
        {
            self.at += 1;
            return Ok(value);
        }
        self.any_unsigned()
    }

    fn any_unsigned<T: TryFrom<u128>>(&mut self) -> Parsed<T> {
        let digits = match self.peek() {
            Some(b'0'..=b'9') => self.number()?,
            _ => return Err(self.unexpected("a number")),
        };
        let value = digits.iter().try_fold(0u128, |value, digit| {
            value.checked_mul(10)?.checked_add(char::from(*digit).to_digit(10)?.into())
        });
        value.and_then(|value| T::try_from(value).ok()).ok_or_else(|| self.unexpected("an integer in range"))
    }

    /// The text of any number.
    pub(super) fn number(&mut self) -> Parsed<&'a [u8]> {
        self.peek();
        let start = self.at;
        self.step_over(b"-");
        if !self.step_over(b"0") {
            self.digits()?;
        }
        if self.step_over(b".") {
            self.digits()?;
        }
        if self.step_over(b"eE") {
            self.step_over(b"+-");
            self.digits()?;
        }
        Ok(&self.json[start..self.at])
    }

    #[inline]
    fn step_over(&mut self, one_of: &[u8]) -> bool {
        let found = self.json.get(self.at).is_some_and(|byte| one_of.iter().any(|wanted| wanted == byte));
        self.at += usize::from(found);
        found
    }

    fn digits(&mut self) -> Parsed<()> {
        let count = self.json[self.at..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        self.at += count;
        if count == 0 { Err(self.syntax()) } else { Ok(()) }
    }

    /// Steps over any value.
    pub fn skip(&mut self) -> Parsed<()> {
        self.skip_nested(0)
    }

    fn skip_nested(&mut self, depth: usize) -> Parsed<()> {
        match self.peek() {
            _ if depth > MAX_DEPTH => Err(self.unexpected(&format!("at most {MAX_DEPTH} levels of nesting"))),
            Some(b'{') => self.object(|reader, _| reader.skip_nested(depth + 1)),
            Some(b'[') => self.list(|reader| reader.skip_nested(depth + 1)).map(drop),
            Some(b'"') => self.raw_string().map(drop),
            Some(b't' | b'f' | b'n')
                if [&b"true"[..], b"false", b"null"].iter().any(|word| self.eat_word(word)) =>
            {
                Ok(())
            }
            _ => self.number().map(drop),
        }
    }
}

/// Reads an object's fields into variables of the same names, and skips the fields that are not
/// listed. Those after the `?` may be absent or null, and become an `Option`.
#[macro_export]
macro_rules! fields {
    ($reader:ident { $($name:ident: $read:expr),* $(,)? } $(? { $($optional:ident: $read_optional:expr),* $(,)? })?) => {
        $(let mut $name = $reader.slot($read);)*
        $($(let mut $optional = $reader.slot($read_optional);)*)?
        let mut more = $reader.open_object()?;
        while more {
            // A known key that is spelt in the usual way needs no search for its end.
            let other_key;
            let key: &[u8] = $(if $reader.eat_exactly(concat!('"', stringify!($name), "\":")) {
                stringify!($name).as_bytes()
            } else)* $($(if $reader.eat_exactly(concat!('"', stringify!($optional), "\":")) {
                stringify!($optional).as_bytes()
            } else)*)? {
                other_key = $reader.key()?;
                &other_key
            };
            $(if key == stringify!($name).as_bytes() {
                $name.0 = Some($name.1($reader)?);
            } else)* $($(if key == stringify!($optional).as_bytes() {
                $optional.0 = $reader.optional(&$optional.1)?;
            } else)*)? {
                $reader.skip()?;
            }
            more = $reader.close_field()?;
        }
        $(let $name = $reader.required($name.0, stringify!($name))?;)*
        $($(let $optional = $optional.0;)*)?
    };
}

impl Reader<'_> {
    /// For `fields!`: a place for a value, and the function that reads it.
    pub fn slot<T, F: Fn(&mut Self) -> Parsed<T>>(&self, read: F) -> (Option<T>, F) {
        (None, read)
    }
}
