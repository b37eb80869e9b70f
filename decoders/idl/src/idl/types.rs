//! Compiles an IDL's types. A generic type is compiled once for each list of arguments.
//!
//! A type that can't be compiled becomes an unknown one, which no bytes fit. So it costs only the
//! values that hold it. Only passing a limit fails a whole entry.

use std::collections::HashMap;

use archivolt_core::describe::DataKind;

use super::definitions::{Definitions, Index, Lookup};
use super::identifier;
use super::json::{At, Checked, Warnings};
use super::rules::{Declared, Rules, Serialization, Storage, Unfixed};
use crate::layout::{Field, Id, Layouts, Node, Variant, make_distinct};

/// Limits on an IDL whose generics expand without end.
const MAX_NESTING: usize = 100;
const MAX_STEPS: usize = 500_000;
const COST: &str = "Data that holds one stays undecoded";

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Argument {
    Type(Id),
    Const(usize),
}

/// What a type's meaning depends on.
#[derive(Clone, Default)]
struct Scope<'a> {
    generics: HashMap<&'a str, Argument>,
    storage: Storage,
}

pub(super) struct Types<'a> {
    pub(super) layouts: Layouts,
    pub(super) warnings: Warnings,
    definitions: Definitions<'a>,
    compiled: HashMap<(Index, Vec<Argument>, Storage), Id>,
    undefined: HashMap<&'a str, Id>,
    rules: Rules,
    nesting: usize,
    steps: usize,
    /// Whether the entry that is being compiled has passed a limit.
    is_too_deep: bool,
}

impl<'a> Types<'a> {
    pub(super) fn new(root: &At<'a>) -> Self {
        let mut warnings = Warnings::default();
        let definitions = Definitions::new(root, &mut warnings);
        let (layouts, compiled, undefined, rules) = Default::default();
        Self {
            layouts,
            warnings,
            definitions,
            compiled,
            undefined,
            rules,
            nesting: 0,
            steps: 0,
            is_too_deep: false,
        }
    }

    pub(super) fn check_steps(&self) -> Checked<()> {
        if self.steps > MAX_STEPS {
            Err(format!("its types expand to more than {MAX_STEPS} parts"))
        } else {
            Ok(())
        }
    }

    pub(super) fn finish(mut self) -> (Layouts, Vec<String>) {
        let endless = self.layouts.endless();
        if let Some((_, name)) = endless.last() {
            let complaint = format!("the type `{name}` is recursive without end, at types[{name}]");
            self.warnings.add(&complaint, COST);
        }
        for (id, name) in endless {
            self.layouts.define_unknown(id, None, format!("`{name}` is recursive without end"));
        }
        (self.layouts, self.warnings.list)
    }

    pub(super) fn arguments(&mut self, instruction: &At<'a>) -> Checked<Id> {
        self.is_too_deep = false;
        let fields = self.fields(instruction, "args", &Scope::default())?;
        Ok(self.layouts.add(Node::Struct { fields, padding: 0 }))
    }

    /// The layout of an account or an event.
    pub(super) fn stored(&mut self, entry: &At<'a>, kind: DataKind) -> Checked<Id> {
        self.is_too_deep = false;
        let name = entry.name()?;
        // The old format lists an event's fields in place.
        if entry.optional("fields")?.is_some() {
            let fields = self.fields(entry, "fields", &Scope::default())?;
            let (id, body) =
                (self.layouts.declare(name), self.layouts.add(Node::Struct { fields, padding: 0 }));
            self.layouts.define(id, body);
            return Ok(id);
        }
        let lookup = match entry.get("type") {
            Some(_) if kind == DataKind::Account => self.definitions.of_account(name),
            _ => self.definitions.of_type(name),
        };
        let Lookup::Found(index) = lookup else { return Ok(self.undefined(entry, name, lookup)) };
        let definition = &self.definitions.all[index];
        let storage = match Declared::read(definition)?.serialization {
            Serialization::Custom => {
                let complaint =
                    format!("`{name}` has a custom serialization, which only its program can read");
                return Err(definition.complaint(complaint));
            }
            Serialization::Bytemuck if kind == DataKind::Account => Storage::Memory,
            _ => Storage::Borsh,
        };
        self.named(entry, index, Vec::new(), storage)
    }

    fn layout(&mut self, at: &At<'a>, scope: &Scope<'a>) -> Checked<Id> {
        self.steps += 1;
        if self.nesting >= MAX_NESTING || self.steps > MAX_STEPS {
            self.is_too_deep = true;
            return Err(
                at.complaint(format!("types nest more than {MAX_NESTING} deep, or expand without end"))
            );
        }
        self.nesting += 1;
        let outcome = self.layout_within_limits(at, scope);
        self.nesting -= 1;
        match outcome {
            Err(complaint) if !self.is_too_deep => Ok(self.unknown("Unknown", complaint)),
            outcome => outcome,
        }
    }

    fn unknown(&mut self, name: &str, complaint: String) -> Id {
        self.warnings.add(&complaint, COST);
        let id = self.layouts.declare(name);
        self.layouts.define_unknown(id, None, complaint);
        id
    }

    /// A type without a single definition. It has one warning, however often it is used.
    fn undefined(&mut self, used_at: &At, name: &'a str, lookup: Lookup) -> Id {
        if let Some(id) = self.undefined.get(name) {
            return *id;
        }
        let complaint = match lookup {
            Lookup::Conflicting => format!("the type `{name}` is defined twice, at types[{name}]"),
            _ => used_at.complaint(format!("unknown type `{name}`")),
        };
        let id = self.unknown(name, complaint);
        self.undefined.insert(name, id);
        id
    }

    fn layout_within_limits(&mut self, at: &At<'a>, scope: &Scope<'a>) -> Checked<Id> {
        let any_of = |keys: &[&str]| keys.iter().find_map(|key| at.get(key));
        let node = if let Some(name) = at.value.as_str() {
            let Some(primitive) = self.primitive(name) else {
                return Ok(self.undefined(at, name, Lookup::Missing));
            };
            primitive
        } else if let Some(item) = at.get("option") {
            Node::Option(self.layout(&item, scope)?)
        } else if let Some(item) = at.get("coption") {
            let id = self.layout(&item, scope)?;
            let bytes = self.rules.borsh_size(&self.layouts, id, 0);
            Node::PaddedOption {
                item: id,
                bytes: bytes.ok_or_else(|| item.complaint("it has no fixed size"))?,
            }
        } else if let Some(item) = any_of(&["vec", "hashSet", "bTreeSet"]) {
            Node::Vec { length_bytes: 4, item: self.layout(&item, scope)? }
        } else if let Some(pair) = any_of(&["hashMap", "bTreeMap"]) {
            let pair = self.tuple(&pair, scope)?;
            Node::Vec { length_bytes: 4, item: self.layouts.add(pair) }
        } else if let Some(array) = any_of(&["array", "genericLenArray"]) {
            let [item, length] = &array.items()?[..] else {
                return Err(array.complaint("expected [type, length]"));
            };
            Node::Array { length: constant(length, scope)?, item: self.layout(item, scope)? }
        } else if let Some(parts) = at.get("tuple") {
            self.tuple(&parts, scope)?
        } else if let Some(generic) = at.get("generic") {
            let Some(Argument::Type(id)) = scope.generics.get(generic.text()?) else {
                return Err(generic.complaint(format!("unknown type parameter `{}`", generic.text()?)));
            };
            return Ok(*id);
        } else if let Some(defined) = any_of(&["defined", "definedWithTypeArgs"]) {
            return self.defined(at, &defined, scope);
        } else {
            return Err(at.complaint(format!("unknown type {}", at.value)));
        };
        Ok(self.layouts.add(node))
    }

    fn primitive(&mut self, name: &str) -> Option<Node> {
        Some(match name {
            "bool" => Node::Bool,
            "f32" => Node::Float { bytes: 4 },
            "f64" => Node::Float { bytes: 8 },
            "string" => Node::String,
            "pubkey" | "publicKey" => Node::Pubkey,
            "bytes" => Node::Vec {
                length_bytes: 4,
                item: self.layouts.add(Node::Integer { bytes: 1, signed: false }),
            },
            _ => {
                let bits = name.strip_prefix(['u', 'i'])?;
                let power = ["8", "16", "32", "64", "128", "256"].iter().position(|known| *known == bits)?;
                Node::Integer { bytes: 1 << power, signed: name.starts_with('i') }
            }
        })
    }

    fn tuple(&mut self, parts: &At<'a>, scope: &Scope<'a>) -> Checked<Node> {
        let mut fields = Vec::new();
        for part in parts.items()? {
            fields.push(Field { name: None, padding: 0, layout: self.layout(&part, scope)? });
        }
        Ok(Node::Struct { fields, padding: 0 })
    }

    fn defined(&mut self, used_at: &At<'a>, defined: &At<'a>, scope: &Scope<'a>) -> Checked<Id> {
        let name = defined.text().or_else(|_| defined.name())?;
        let mut arguments = Vec::new();
        for given in [defined.list("generics")?, defined.list("args")?].concat() {
            arguments.push(self.argument(&given, scope)?);
        }
        match self.definitions.of_type(name) {
            Lookup::Found(index) => self.named(used_at, index, arguments, scope.storage),
            other => Ok(self.undefined(used_at, name, other)),
        }
    }

    fn argument(&mut self, at: &At<'a>, scope: &Scope<'a>) -> Checked<Argument> {
        let given = at.get("type").unwrap_or_else(|| at.clone());
        // A parameter that is passed on is written as a type, whichever it is.
        if let Some(passed_on) = given.value["generic"].as_str().and_then(|name| scope.generics.get(name)) {
            return Ok(*passed_on);
        }
        match at.get("value") {
            Some(value) => constant(&value, scope).map(Argument::Const),
            None => self.layout(&given, scope).map(Argument::Type),
        }
    }

    fn named(
        &mut self,
        used_at: &At,
        index: Index,
        arguments: Vec<Argument>,
        storage: Storage,
    ) -> Checked<Id> {
        let key = (index, arguments, storage);
        if let Some(id) = self.compiled.get(&key) {
            return Ok(*id);
        }
        let definition = self.definitions.all[index].clone();
        let (name, parameters) = (definition.name()?, definition.list("generics")?);
        if parameters.len() != key.1.len() {
            let (wanted, given) = (parameters.len(), key.1.len());
            return Err(used_at.complaint(format!("`{name}` takes {wanted} generic arguments, not {given}")));
        }
        let mut scope = Scope { generics: HashMap::new(), storage };
        for (parameter, argument) in parameters.iter().zip(&key.1) {
            scope.generics.insert(parameter.text().or_else(|_| parameter.name())?, *argument);
        }
        let id = self.layouts.declare(name);
        self.compiled.insert(key.clone(), id);
        if let Err(complaint) = self.define(id, &definition, &scope) {
            self.layouts.define_unknown(id, None, complaint.clone());
            if self.is_too_deep {
                // Another entry may use it less deeply.
                self.compiled.remove(&key);
                return Err(complaint);
            }
            self.warnings.add(&complaint, COST);
        }
        Ok(id)
    }

    fn define(&mut self, id: Id, definition: &At<'a>, scope: &Scope<'a>) -> Checked<()> {
        let (declared, borsh) = (Declared::read(definition)?, self.body(&definition.need("type")?, scope)?);
        let ruling = self.rules.apply(&self.layouts, id, &borsh, &declared, scope.storage);
        let body = match ruling.as_ref().unwrap_or(&borsh) {
            Node::Named { body: aliased, .. } => *aliased,
            node => self.layouts.add(node.clone()),
        };
        let name = definition.name()?;
        match ruling {
            Ok(_) => self.layouts.define(id, body),
            Err(Unfixed::Own(reason)) => {
                let complaint = definition.complaint(format!("`{name}` {reason}"));
                self.warnings.add(&complaint, COST);
                self.layouts.define_unknown(id, Some(body), complaint);
            }
            Err(Unfixed::Inherited) => {
                let reason = format!("the IDL doesn't say how `{name}` lies in memory");
                self.layouts.define_unknown(id, Some(body), reason);
            }
        }
        Ok(())
    }

    /// A definition as Borsh would write it. An alias is a name without text.
    fn body(&mut self, body: &At<'a>, scope: &Scope<'a>) -> Checked<Node> {
        let kind = body.need("kind")?;
        Ok(match kind.text()? {
            "struct" => Node::Struct { fields: self.fields(body, "fields", scope)?, padding: 0 },
            "enum" => Node::Enum { tag_bytes: 1, variants: self.variants(body, scope)? },
            "type" | "alias" => {
                let aliased = body.get("value").map_or_else(|| body.need("alias"), Ok)?;
                Node::Named { name: String::new(), body: self.layout(&aliased, scope)?, unknown: None }
            }
            other => return Err(kind.complaint(format!("unknown kind `{other}`"))),
        })
    }

    fn variants(&mut self, body: &At<'a>, scope: &Scope<'a>) -> Checked<Vec<Variant>> {
        let items = body.field_list("variants")?;
        if items.len() > 256 {
            return Err(body.complaint("an enum has at most 256 variants"));
        }
        let mut variants = Vec::new();
        for (at, tag) in items.iter().zip(0..) {
            let (name, fields) = (identifier(&at.need("name")?)?, self.fields(at, "fields", scope)?);
            self.steps += 1;
            variants.push(Variant { name, tag, body: self.layouts.add(Node::Struct { fields, padding: 0 }) });
        }
        make_distinct(variants.iter_mut().map(|variant| &mut variant.name).collect());
        Ok(variants)
    }

    fn fields(&mut self, owner: &At<'a>, key: &str, scope: &Scope<'a>) -> Checked<Vec<Field>> {
        let items = owner.field_list(key)?;
        let are_named = items.iter().any(|item| item.get("name").is_some());
        let mut fields = Vec::new();
        for item in items {
            let (name, kind) = match are_named {
                true => (Some(identifier(&item.need("name")?)?), item.need("type")?),
                false => (None, item),
            };
            fields.push(Field { name, padding: 0, layout: self.layout(&kind, scope)? });
        }
        make_distinct(fields.iter_mut().filter_map(|field| field.name.as_mut()).collect());
        Ok(fields)
    }
}

/// A number, or the name of a const parameter.
fn constant(at: &At, scope: &Scope) -> Checked<usize> {
    let name = at.value.get("generic").unwrap_or(at.value).as_str();
    match name.and_then(|name| scope.generics.get(name)) {
        Some(Argument::Const(value)) => Ok(*value),
        _ => at.number(),
    }
}
