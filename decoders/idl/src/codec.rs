//! Layouts from a Borsh schema.

use std::collections::{HashMap, HashSet};

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::json::Value;
use archivolt_core::text::printable;
use borsh::schema::{BorshSchemaContainer, Definition, Fields};

use crate::layout::{Field, Id, Layouts, Node, Variant, snake_case};

/// Turns Borsh into JSON and back, given the type's schema and not the type.
///
/// The JSON follows [`archivolt_core::json`]. A map is an array of pairs.
///
/// ```
/// use archivolt_idl::BorshCodec;
///
/// let codec = BorshCodec::new(&borsh::schema_container_of::<(u64, Option<String>)>())?;
/// let bytes = borsh::to_vec(&(7u64, Some("hi"))).unwrap();
/// let json = codec.to_json(&bytes)?;
/// assert_eq!(json, serde_json::json!(["7", "hi"]));
/// assert_eq!(codec.to_borsh(&json)?, bytes);
/// # Ok::<(), archivolt_core::error::Error>(())
/// ```
#[derive(Debug)]
pub struct BorshCodec {
    layouts: Layouts,
    root: Id,
}

impl BorshCodec {
    /// Compiles a schema.
    pub fn new(schema: &BorshSchemaContainer) -> IndexerResult<Self> {
        let mut layouts = Layouts::default();
        // Every name is declared first, so compiling needs no recursion.
        let ids = schema.definitions().map(|(name, _)| (name.as_str(), layouts.declare(name))).collect();
        let mut compiler = Compiler { schema, layouts, ids };
        let broken =
            |reason: String| Error::Custom(format!("the Borsh schema can't be used: {}", printable(&reason)));
        for (name, definition) in schema.definitions() {
            let node =
                compiler.node(name, definition).map_err(|reason| broken(format!("`{name}` {reason}")))?;
            let body = compiler.layouts.add(node);
            compiler.layouts.define(compiler.ids[name.as_str()], body);
        }
        if let Some((_, name)) = compiler.layouts.endless().last() {
            return Err(broken(format!("`{name}` contains itself without end")));
        }
        let root = compiler.id(schema.declaration()).map_err(|reason| broken(format!("it {reason}")))?;
        Ok(Self { layouts: compiler.layouts, root })
    }

    /// Reads one value, which must take all of `bytes`.
    pub fn to_json(&self, mut bytes: &[u8]) -> IndexerResult<Value> {
        match self.layouts.read(self.root, &mut bytes) {
            Ok(value) if bytes.is_empty() => Ok(value),
            Ok(_) => {
                Err(Error::Custom(format!("the bytes don't fit the schema: {} are left over", bytes.len())))
            }
            Err(misfit) => Err(Error::Custom(format!("the bytes don't fit the schema: {misfit}"))),
        }
    }

    /// Writes one value.
    pub fn to_borsh(&self, json: &Value) -> IndexerResult<Vec<u8>> {
        let written = self.layouts.write(self.root, json);
        written.map_err(|misfit| Error::Custom(format!("the JSON doesn't fit the schema: {misfit}")))
    }
}

struct Compiler<'a> {
    schema: &'a BorshSchemaContainer,
    layouts: Layouts,
    ids: HashMap<&'a str, Id>,
}

impl Compiler<'_> {
    fn id(&self, name: &str) -> Result<Id, String> {
        self.ids.get(name).copied().ok_or_else(|| format!("uses the undefined type `{name}`"))
    }

    fn node(&mut self, name: &str, definition: &Definition) -> Result<Node, String> {
        Ok(match definition {
            _ if name == "String" => Node::String,
            Definition::Struct { fields: Fields::UnnamedFields(parts) }
                if name == "Pubkey" && *parts == ["[u8; 32]"] =>
            {
                Node::Pubkey
            }
            Definition::Primitive(bytes) => primitive(name, usize::from(*bytes))?,
            Definition::Sequence { length_width: 0, length_range, elements }
                if length_range.start() == length_range.end() =>
            {
                let length = usize::try_from(*length_range.end()).map_err(|_| "is too long")?;
                Node::Array { length, item: self.id(elements)? }
            }
            Definition::Sequence { length_width: width @ 1..=8, elements, .. } => {
                Node::Vec { length_bytes: usize::from(*width), item: self.id(elements)? }
            }
            Definition::Tuple { elements }
            | Definition::Struct { fields: Fields::UnnamedFields(elements) } => {
                self.structure(elements.iter().map(|element| (None, element)))?
            }
            Definition::Struct { fields: Fields::NamedFields(fields) } => {
                self.structure(fields.iter().map(|(name, kind)| (Some(snake_case(name)), kind)))?
            }
            Definition::Struct { fields: Fields::Empty } => self.structure([].into_iter())?,
            Definition::Enum { tag_width: width @ 1..=8, variants } => match variants.as_slice() {
                [(0, _, none), (1, _, some)]
                    if name.starts_with("Option<") && *width == 1 && self.is_unit(none) =>
                {
                    Node::Option(self.id(some)?)
                }
                _ => self.enumeration(usize::from(*width), variants)?,
            },
            Definition::Sequence { .. } | Definition::Enum { .. } => {
                return Err(
                    "has no length or tag of 1 to 8 bytes, so only its own code can read it".to_owned()
                );
            }
        })
    }

    fn is_unit(&self, name: &str) -> bool {
        self.schema.get_definition(name) == Some(&Definition::Primitive(0))
    }

    fn structure<'n>(
        &self,
        parts: impl Iterator<Item = (Option<String>, &'n String)>,
    ) -> Result<Node, String> {
        let field = |(name, kind): (_, &String)| Ok(Field { name, padding: 0, layout: self.id(kind)? });
        let fields: Vec<Field> = parts.map(field).collect::<Result<_, String>>()?;
        distinct(fields.iter().filter_map(|field| field.name.as_ref()))?;
        Ok(Node::Struct { fields, padding: 0 })
    }

    fn enumeration(&self, tag_bytes: usize, variants: &[(i64, String, String)]) -> Result<Node, String> {
        let mask = u64::MAX >> (64 - 8 * tag_bytes);
        let variant = |(tag, name, body): &(i64, String, String)| {
            Ok(Variant { name: snake_case(name), tag: *tag as u64 & mask, body: self.id(body)? })
        };
        let variants: Vec<Variant> = variants.iter().map(variant).collect::<Result<_, String>>()?;
        distinct(variants.iter().map(|variant| &variant.name))?;
        Ok(Node::Enum { tag_bytes, variants })
    }
}

fn distinct<'a>(mut names: impl Iterator<Item = &'a String>) -> Result<(), String> {
    let mut seen = HashSet::new();
    names.find(|name| !seen.insert(*name)).map_or(Ok(()), |name| Err(format!("has the name `{name}` twice")))
}

fn primitive(name: &str, bytes: usize) -> Result<Node, String> {
    Ok(match (name, bytes) {
        (_, 0) => Node::Struct { fields: Vec::new(), padding: 0 },
        ("bool", 1) => Node::Bool,
        ("f32", 4) | ("f64", 8) => Node::Float { bytes },
        (_, ..=32) => {
            Node::Integer { bytes, signed: name.trim_start_matches("NonZero").starts_with(['i', 'I']) }
        }
        _ => return Err("is a number of more than 256 bits".to_owned()),
    })
}
