//! Many cells in few allocations.

use crate::{Cell, json};

/// A cell that is held elsewhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellRef<'a> {
    /// No value.
    Null,
    /// A whole number.
    Integer(i64),
    /// True or false.
    Boolean(bool),
    /// Plain text, or JSON.
    Text(&'a str),
    /// Bytes.
    Bytes(&'a [u8]),
    /// Any u64.
    Amount(u64),
}

/// A cell, with only the length of its text or its bytes.
#[derive(Clone, Copy)]
enum Slot {
    Null,
    Integer(i64),
    Boolean(bool),
    Text(usize),
    Bytes(usize),
    Amount(u64),
}

/// A list of cells. Text in it has U+FFFD in place of NUL, as a [`Cell`] has.
#[derive(Default)]
pub struct Cells {
    slots: Vec<Slot>,
    text: String,
    bytes: Vec<u8>,
}

impl Cells {
    /// How many there are.
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    /// Adds one.
    #[inline]
    pub fn push<'a>(&mut self, cell: impl Into<CellRef<'a>>) {
        match cell.into() {
            CellRef::Text(text) if json::has_nul(text) => {
                self.push_as_it_is(CellRef::Text(&text.replace('\0', "\u{fffd}")));
            }
            cell => self.push_as_it_is(cell),
        }
    }

    /// Like `push`, for a cell that has been through it or comes from a database.
    #[inline]
    pub fn push_as_it_is(&mut self, cell: CellRef) {
        self.slots.push(match cell {
            CellRef::Null => Slot::Null,
            CellRef::Integer(value) => Slot::Integer(value),
            CellRef::Boolean(value) => Slot::Boolean(value),
            CellRef::Amount(amount) => Slot::Amount(amount),
            CellRef::Text(text) => {
                self.text.push_str(text);
                Slot::Text(text.len())
            }
            CellRef::Bytes(bytes) => {
                self.bytes.extend_from_slice(bytes);
                Slot::Bytes(bytes.len())
            }
        });
    }

    /// Adds the text that `write` appends, with the functions of [`json`].
    pub fn push_json(&mut self, write: impl FnOnce(&mut String)) {
        let start = self.text.len();
        write(&mut self.text);
        self.slots.push(Slot::Text(self.text.len() - start));
    }

    /// The bytes of memory that it uses.
    pub fn size(&self) -> usize {
        size_of_val(self.slots.as_slice()) + self.text.len() + self.bytes.len()
    }

    /// All of them, in order.
    pub fn iter(&self) -> impl Iterator<Item = CellRef<'_>> + Send {
        let (mut text, mut bytes) = (self.text.as_str(), self.bytes.as_slice());
        self.slots.iter().map(move |slot| match *slot {
            Slot::Null => CellRef::Null,
            Slot::Integer(value) => CellRef::Integer(value),
            Slot::Boolean(value) => CellRef::Boolean(value),
            Slot::Amount(amount) => CellRef::Amount(amount),
            Slot::Text(length) => {
                let own;
                (own, text) = text.split_at(length);
                CellRef::Text(own)
            }
            Slot::Bytes(length) => {
                let own;
                (own, bytes) = bytes.split_at(length);
                CellRef::Bytes(own)
            }
        })
    }

    pub(crate) fn integer(&self, index: usize) -> Option<i64> {
        match self.slots.get(index)? {
            Slot::Integer(value) => Some(*value),
            _ => None,
        }
    }
}

impl Extend<Cell> for Cells {
    fn extend<I: IntoIterator<Item = Cell>>(&mut self, cells: I) {
        cells.into_iter().for_each(|cell| self.push_as_it_is((&cell).into()));
    }
}

impl<'a> From<&'a Cell> for CellRef<'a> {
    fn from(cell: &'a Cell) -> Self {
        match cell {
            Cell::Null(_) => Self::Null,
            Cell::Integer(value) => Self::Integer(*value),
            Cell::Boolean(value) => Self::Boolean(*value),
            Cell::Text(text) => Self::Text(text),
            Cell::Bytes(bytes) => Self::Bytes(bytes),
            Cell::Amount(amount) => Self::Amount(*amount),
        }
    }
}

impl<'a> From<&'a str> for CellRef<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text)
    }
}

impl<'a> From<&'a [u8]> for CellRef<'a> {
    fn from(bytes: &'a [u8]) -> Self {
        Self::Bytes(bytes)
    }
}

impl From<bool> for CellRef<'_> {
    fn from(value: bool) -> Self {
        Self::Boolean(value)
    }
}

/// For heights, counts and times, none of which comes near the limit of a signed column.
impl From<u64> for CellRef<'_> {
    fn from(value: u64) -> Self {
        Self::Integer(value.try_into().unwrap_or(i64::MAX))
    }
}

impl From<u32> for CellRef<'_> {
    fn from(value: u32) -> Self {
        Self::Integer(value.into())
    }
}

impl<T: Into<Self>> From<Option<T>> for CellRef<'_> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}
