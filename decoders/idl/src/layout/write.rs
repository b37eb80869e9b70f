//! JSON to bytes: the reverse of `read`. Integers may be numbers or strings, whatever their width.

use archivolt_core::json::Value;
use archivolt_core::text::parse_pubkey;
use ruint::aliases::U256;

use super::{Field, Id, Layouts, MAX_DEPTH, Misfit, Node, Variant};

type Written = Result<(), Misfit>;

impl Layouts {
    pub(crate) fn write(&self, id: Id, value: &Value) -> Result<Vec<u8>, Misfit> {
        let mut writing = Writing { layouts: self, out: Vec::new() };
        writing.value(id, value, 0).map(|()| writing.out)
    }
}

struct Writing<'a> {
    layouts: &'a Layouts,
    out: Vec<u8>,
}

fn expected(what: &str) -> Misfit {
    Misfit::new(format!("expected {what}"))
}

impl Writing<'_> {
    fn value(&mut self, id: Id, value: &Value, depth: usize) -> Written {
        if depth > MAX_DEPTH {
            return Err(Misfit::new(format!("the value nests deeper than {MAX_DEPTH} levels")));
        }
        let layouts = self.layouts;
        match *layouts.resolve(id) {
            Node::Bool => self.out.push(value.as_bool().ok_or_else(|| expected("true or false"))?.into()),
            Node::Integer { bytes, signed } => self.integer(&text(value), bytes, signed)?,
            Node::Float { bytes: 4 } => self.out.extend(float::<f32>(value)?.to_le_bytes()),
            Node::Float { .. } => self.out.extend(float::<f64>(value)?.to_le_bytes()),
            Node::Pubkey => self.out.extend(parse_pubkey(&text(value)).map_err(|_| expected("a key"))?.0),
            Node::String => {
                let text = value.as_str().ok_or_else(|| expected("a string"))?;
                self.integer(&text.len().to_string(), 4, false)?;
                self.out.extend(text.as_bytes());
            }
            Node::Option(_) if value.is_null() => self.out.push(0),
            Node::Option(item) => self.some(&[1], item, value, depth)?,
            Node::PaddedOption { bytes, .. } if value.is_null() => self.pad(4 + bytes),
            Node::PaddedOption { item, .. } => self.some(&[1, 0, 0, 0], item, value, depth)?,
            Node::Vec { length_bytes, item } => {
                self.items(item, value, depth, |this, count| {
                    this.integer(&count.to_string(), length_bytes, false)
                })?;
            }
            Node::Array { length, item } => self.items(item, value, depth, |_, count| {
                if count == length { Ok(()) } else { Err(expected(&format!("{length} items, not {count}"))) }
            })?,
            Node::Struct { ref fields, padding } => {
                self.fields(fields, value, depth).map(|()| self.pad(padding))?
            }
            Node::Enum { tag_bytes, ref variants } => self.variant(tag_bytes, variants, value, depth)?,
            Node::Named { body, .. } => self.value(body, value, depth + 1)?,
        }
        Ok(())
    }

    fn some(&mut self, tag: &[u8], item: Id, mut value: &Value, depth: usize) -> Written {
        if self.layouts.is_nullable(item) {
            let [inner] = value.as_array().map_or(&[][..], Vec::as_slice) else {
                return Err(expected("null or [value]"));
            };
            value = inner;
        }
        self.out.extend(tag);
        self.value(item, value, depth + 1)
    }

    fn items(
        &mut self,
        item: Id,
        value: &Value,
        depth: usize,
        begin: impl Fn(&mut Self, usize) -> Written,
    ) -> Written {
        if let Some(digits) = value.as_str().filter(|_| self.layouts.is_byte(item)) {
            let bytes = const_hex::decode(digits).map_err(|_| expected("bytes in hex"))?;
            return begin(self, bytes.len()).map(|()| self.out.extend(bytes));
        }
        let items = value.as_array().ok_or_else(|| expected("an array"))?;
        begin(self, items.len())?;
        let mut numbered = items.iter().enumerate();
        numbered.try_for_each(|(index, value)| {
            self.value(item, value, depth + 1).map_err(|misfit| misfit.within(index))
        })
    }

    fn fields(&mut self, fields: &[Field], value: &Value, depth: usize) -> Written {
        let values: Vec<&Value> = match (fields, value) {
            ([Field { name: None, .. }], only) => vec![only],
            ([Field { name: None, .. }, ..], Value::Array(items)) if items.len() == fields.len() => {
                items.iter().collect()
            }
            ([Field { name: None, .. }, ..], _) => {
                return Err(expected(&format!("an array of {} items", fields.len())));
            }
            (_, Value::Object(object)) => {
                let names = || fields.iter().filter_map(|field| field.name.as_ref());
                if let Some(unknown) = object.keys().find(|key| names().all(|name| name != *key)) {
                    return Err(Misfit::new(format!("there is no field `{unknown}`")));
                }
                let find = |name: &String| {
                    object.get(name).ok_or_else(|| Misfit::new(format!("the field `{name}` is missing")))
                };
                names().map(find).collect::<Result<_, _>>()?
            }
            _ => return Err(expected("an object")),
        };
        for (index, (field, value)) in fields.iter().zip(values).enumerate() {
            self.pad(field.padding);
            let step = || field.name.clone().unwrap_or_else(|| index.to_string());
            self.value(field.layout, value, depth + 1).map_err(|misfit| misfit.within(step()))?;
        }
        Ok(())
    }

    fn variant(&mut self, tag_bytes: usize, variants: &[Variant], value: &Value, depth: usize) -> Written {
        let no_fields = Value::Object(serde_json::Map::new());
        let only_entry =
            value.as_object().filter(|object| object.len() == 1).and_then(|object| object.iter().next());
        let (name, body) = match (value, only_entry) {
            (Value::String(name), _) => (name, &no_fields),
            (_, entry) => entry.ok_or_else(|| expected(r#""variant" or {"variant": fields}"#))?,
        };
        let variant = variants.iter().find(|variant| variant.name == *name);
        let variant = variant.ok_or_else(|| Misfit::new(format!("there is no variant `{name}`")))?;
        self.out.extend(variant.tag.to_le_bytes().iter().take(tag_bytes));
        self.value(variant.body, body, depth + 1).map_err(|misfit| misfit.within(name))
    }

    fn integer(&mut self, text: &str, bytes: usize, signed: bool) -> Written {
        let misfit =
            || expected(&format!("an integer that fits {}{}", if signed { 'i' } else { 'u' }, bytes * 8));
        let digits = text.strip_prefix('-').unwrap_or(text);
        let is_decimal = !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_digit());
        let magnitude = U256::from_str_radix(digits, 10).ok().filter(|_| is_decimal).ok_or_else(misfit)?;
        let is_negative = digits.len() < text.len() && !magnitude.is_zero();
        let value = if is_negative { magnitude.wrapping_neg() } else { magnitude };
        let significant_bits = if is_negative { !value } else { value }.bit_len();
        if significant_bits + usize::from(signed) > bytes * 8 || (is_negative && (!signed || !value.bit(255)))
        {
            return Err(misfit());
        }
        self.out.extend(&value.to_le_bytes::<32>()[..bytes]);
        Ok(())
    }

    fn pad(&mut self, count: usize) {
        self.out.resize(self.out.len() + count, 0);
    }
}

fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// Rust reads `NaN` and `Infinity` too.
fn float<T: std::str::FromStr>(value: &Value) -> Result<T, Misfit> {
    text(value).parse().map_err(|_| expected("a number"))
}
