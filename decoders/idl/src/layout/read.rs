//! Bytes to JSON.

use archivolt_core::Pubkey;
use archivolt_core::json::{self, ToJson, Value};
use ruint::aliases::U256;

use super::{Field, Id, Layouts, MAX_DEPTH, Misfit, Node};

/// The values that may be made for each byte of input, and for free. Types without size could
/// otherwise make any number of values from no input.
const FUEL_PER_BYTE: usize = 16;
const FREE_FUEL: usize = 1_024;

impl Layouts {
    /// Reads a value from the front of `data`, and leaves the rest there.
    pub(crate) fn read(&self, id: Id, data: &mut &[u8]) -> Result<Value, Misfit> {
        Reading::new(self, data).value(id, 0)
    }

    /// Reads the top-level fields that are whole in data that ends early. It must end between two of
    /// them, unless it `is_cut`.
    pub(crate) fn read_start(&self, id: Id, mut data: &[u8], is_cut: bool) -> Result<Value, Misfit> {
        let mut reading = Reading::new(self, &mut data);
        // A struct with one unnamed field has the JSON of that field, and so its top level.
        let (mut top, mut depth) = (id, 0);
        while let Node::Struct { fields, .. } = self.resolve(top)
            && let [Field { name: None, layout, .. }] = fields[..]
        {
            (top, depth) = (layout, depth + 1);
        }
        let Node::Struct { fields, .. } = self.resolve(top) else {
            return match reading.value(top, depth) {
                Err(misfit) if is_cut && misfit.is_short => Ok(json::object([])),
                outcome => outcome,
            };
        };
        let mut values = Vec::new();
        for (index, field) in fields.iter().enumerate() {
            let is_at_end = [0, field.padding].contains(&reading.data.len());
            match reading.field(field, index, depth) {
                Ok(value) => values.push(value),
                Err(misfit) if is_at_end || (is_cut && misfit.is_short) => break,
                Err(misfit) => return Err(misfit),
            }
        }
        if values.len() == fields.len() && !is_cut {
            return Err(Misfit::new("it has all its fields"));
        }
        Ok(match fields.first() {
            Some(Field { name: None, .. }) => Value::Array(values),
            _ => json::object(fields.iter().filter_map(|field| field.name.as_deref()).zip(values)),
        })
    }
}

struct Reading<'a, 'd> {
    layouts: &'a Layouts,
    data: &'a mut &'d [u8],
    fuel: usize,
}

impl<'a, 'd> Reading<'a, 'd> {
    fn new(layouts: &'a Layouts, data: &'a mut &'d [u8]) -> Self {
        let fuel = data.len().saturating_mul(FUEL_PER_BYTE).saturating_add(FREE_FUEL);
        Self { layouts, data, fuel }
    }

    fn value(&mut self, id: Id, depth: usize) -> Result<Value, Misfit> {
        if depth > MAX_DEPTH {
            return Err(Misfit::new(format!("the value nests deeper than {MAX_DEPTH} levels")));
        }
        self.fuel = self
            .fuel
            .checked_sub(1)
            .ok_or_else(|| Misfit::new("the value has too many items without size"))?;
        let layouts = self.layouts;
        Ok(match *layouts.resolve(id) {
            Node::Bool => self.flag(1, "bool")?.into(),
            Node::Integer { bytes, signed } => integer(self.take(bytes)?, signed),
            Node::Float { bytes: 4 } => f32::from_le_bytes(self.array()?).to_json(),
            Node::Float { .. } => f64::from_le_bytes(self.array()?).to_json(),
            Node::Pubkey => Pubkey(self.array()?).to_json(),
            Node::String => {
                let length = self.length(4)?;
                str::from_utf8(self.take(length)?).map_err(|_| Misfit::new("a string is not UTF-8"))?.into()
            }
            Node::Option(item) if self.flag(1, "option")? => self.some(item, depth)?,
            Node::Option(_) => Value::Null,
            Node::PaddedOption { item, .. } if self.flag(4, "option")? => self.some(item, depth)?,
            Node::PaddedOption { bytes, .. } => self.take(bytes).map(|_| Value::Null)?,
            Node::Vec { length_bytes, item } => {
                let (length, before) = (self.length(length_bytes)?, self.data.len());
                let items = self.items(length, item, depth)?;
                if length > 0 && self.data.len() == before {
                    return Err(Misfit::new("a vector's items have no size"));
                }
                items
            }
            Node::Array { length, item } => self.items(length, item, depth)?,
            Node::Struct { ref fields, padding } => {
                let value = self.fields(fields, depth)?;
                self.take(padding).map(|_| value)?
            }
            Node::Enum { tag_bytes, ref variants } => {
                let tag = self.unsigned(tag_bytes)?;
                let variant = variants.iter().find(|variant| variant.tag == tag);
                let variant = variant.ok_or_else(|| Misfit::new(format!("an enum has no variant {tag}")))?;
                let body =
                    self.value(variant.body, depth + 1).map_err(|misfit| misfit.within(&variant.name))?;
                json::variant(&variant.name, body)
            }
            Node::Named { ref unknown, .. } => return Err(Misfit::new(unknown.clone().unwrap_or_default())),
        })
    }

    fn some(&mut self, item: Id, depth: usize) -> Result<Value, Misfit> {
        let value = self.value(item, depth + 1)?;
        Ok(if self.layouts.is_nullable(item) { Value::Array(vec![value]) } else { value })
    }

    fn items(&mut self, length: usize, item: Id, depth: usize) -> Result<Value, Misfit> {
        if self.layouts.is_byte(item) {
            return Ok(self.take(length)?.to_json());
        }
        (0..length).map(|index| self.value(item, depth + 1).map_err(|misfit| misfit.within(index))).collect()
    }

    fn fields(&mut self, fields: &[Field], depth: usize) -> Result<Value, Misfit> {
        let (mut named, mut unnamed) = (serde_json::Map::new(), Vec::new());
        for (index, field) in fields.iter().enumerate() {
            let value = self.field(field, index, depth)?;
            match &field.name {
                Some(name) => drop(named.insert(name.clone(), value)),
                None => unnamed.push(value),
            }
        }
        Ok(match unnamed.len() {
            0 => named.into(),
            1 => unnamed.swap_remove(0),
            _ => unnamed.into(),
        })
    }

    fn field(&mut self, field: &Field, index: usize, depth: usize) -> Result<Value, Misfit> {
        let value = self.take(field.padding).and_then(|_| self.value(field.layout, depth + 1));
        value.map_err(|misfit| misfit.within(field.name.clone().unwrap_or_else(|| index.to_string())))
    }

    fn take(&mut self, count: usize) -> Result<&'d [u8], Misfit> {
        let left = self.data.len();
        self.data
            .split_off(..count)
            .ok_or_else(|| Misfit::short(format!("{count} bytes are needed, and {left} are left")))
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N], Misfit> {
        let bytes = self.take(N)?;
        Ok(std::array::from_fn(|index| bytes[index]))
    }

    fn unsigned(&mut self, bytes: usize) -> Result<u64, Misfit> {
        Ok(self.take(bytes)?.iter().rev().fold(0, |value, byte| value << 8 | u64::from(*byte)))
    }

    fn flag(&mut self, bytes: usize, what: &str) -> Result<bool, Misfit> {
        match self.unsigned(bytes)? {
            tag @ 0..=1 => Ok(tag == 1),
            tag => Err(Misfit::new(format!("{tag} is no value for a {what}'s tag"))),
        }
    }

    /// Each item takes a byte at least, so a length is checked before anything is made for it.
    fn length(&mut self, bytes: usize) -> Result<usize, Misfit> {
        let (length, left) = (self.unsigned(bytes)?, self.data.len());
        let fits = usize::try_from(length).ok().filter(|length| *length <= left);
        fits.ok_or_else(|| {
            Misfit::short(format!("a length of {length} exceeds the {left} bytes that are left"))
        })
    }
}

/// Little-endian, of 1 to 32 bytes.
fn integer(bytes: &[u8], signed: bool) -> Value {
    let is_negative = signed && bytes.last().is_some_and(|byte| *byte >= 0x80);
    let mut wide = [if is_negative { 0xff } else { 0 }; 32];
    wide[..bytes.len()].copy_from_slice(bytes);
    let value = U256::from_le_bytes(wide);
    match bytes.len() {
        ..=4 => (value.as_limbs()[0] as i64).into(),
        _ if is_negative => format!("-{}", value.wrapping_neg()).into(),
        _ => value.to_string().into(),
    }
}
