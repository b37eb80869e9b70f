//! Compiles an IDL's types. A generic type is compiled once for each list of arguments.

use std::collections::{HashMap, HashSet};

use super::json::{At, Checked};
use super::{identifier, zero_copy};
use crate::layout::{Field, Id, Layouts, Node, Variant};

/// Limits on an IDL whose generics expand without end.
const MAX_NESTING: usize = 100;
const MAX_STEPS: usize = 500_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Argument {
    Type(Id),
    Const(usize),
}

/// What a type's meaning depends on.
#[derive(Clone, Default)]
struct Scope<'a> {
    generics: HashMap<&'a str, Argument>,
    /// Inside a zero-copy account, structs are laid out as in memory.
    in_memory: bool,
}

pub(super) struct Types<'a> {
    definitions: HashMap<&'a str, At<'a>>,
    compiled: HashMap<(&'a str, Vec<Argument>, bool), Id>,
    layouts: Layouts,
    sizes: zero_copy::Sizes,
    nesting: usize,
    steps: usize,
}

impl<'a> Types<'a> {
    pub(super) fn new(root: &At<'a>) -> Checked<Self> {
        let mut definitions = HashMap::new();
        // The old format defines an account's type in place.
        for account in root.list("accounts")?.into_iter().filter(|account| account.get("type").is_some()) {
            definitions.insert(account.name()?, account);
        }
        let mut names = HashSet::new();
        for definition in root.list("types")? {
            if !names.insert(definition.name()?) {
                return Err(definition.complaint("the type is defined twice"));
            }
            definitions.entry(definition.name()?).or_insert(definition);
        }
        let (compiled, layouts, sizes) = Default::default();
        Ok(Self { definitions, compiled, layouts, sizes, nesting: 0, steps: 0 })
    }

    pub(super) fn finish(self) -> Checked<Layouts> {
        match self.layouts.endless() {
            Some(name) => Err(format!("the type `{name}` is recursive without end, at types[{name}]")),
            None => Ok(self.layouts),
        }
    }

    pub(super) fn arguments(&mut self, instruction: &At<'a>) -> Checked<Id> {
        let fields = self.fields(instruction, "args", &Scope::default())?;
        Ok(self.layouts.add(Node::Struct { fields, padding: 0 }))
    }

    /// The layout of an account or an event, or `None` if only the program's own code can read it.
    pub(super) fn stored(&mut self, entry: &At<'a>, is_account: bool) -> Checked<Option<Id>> {
        // The old format lists an event's fields in place.
        if entry.get("fields").is_some() {
            let fields = self.fields(entry, "fields", &Scope::default())?;
            let (id, body) =
                (self.layouts.declare(entry.name()?), self.layouts.add(Node::Struct { fields, padding: 0 }));
            self.layouts.define(id, body);
            return Ok(Some(id));
        }
        let name = entry.name()?;
        let serialization = self.definitions.get(name).and_then(|definition| definition.get("serialization"));
        let in_memory = match serialization.map(|at| at.value.as_str()) {
            None | Some(Some("borsh")) => false,
            Some(Some(kind)) if kind.starts_with("bytemuck") => is_account,
            Some(_) => return Ok(None),
        };
        self.named(entry, name, Vec::new(), in_memory).map(Some)
    }

    fn layout(&mut self, at: &At<'a>, scope: &Scope<'a>) -> Checked<Id> {
        (self.nesting, self.steps) = (self.nesting + 1, self.steps + 1);
        if self.nesting > MAX_NESTING || self.steps > MAX_STEPS {
            return Err(
                at.complaint(format!("types nest more than {MAX_NESTING} deep, or expand without end"))
            );
        }
        let id = self.layout_within_limits(at, scope);
        self.nesting -= 1;
        id
    }

    fn layout_within_limits(&mut self, at: &At<'a>, scope: &Scope<'a>) -> Checked<Id> {
        let node = if let Some(name) = at.value.as_str() {
            self.primitive(name).ok_or_else(|| at.complaint(format!("unknown type `{name}`")))?
        } else if let Some(item) = at.get("option") {
            Node::Option(self.layout(&item, scope)?)
        } else if let Some(item) = at.get("coption") {
            let id = self.layout(&item, scope)?;
            let bytes = self.sizes.of(&self.layouts, id).map_err(|reason| item.complaint(reason))?.size;
            Node::PaddedOption { item: id, bytes }
        } else if let Some(item) = at.get("vec") {
            Node::Vec { length_bytes: 4, item: self.layout(&item, scope)? }
        } else if let Some(array) = at.get("array").or_else(|| at.get("genericLenArray")) {
            let [item, length] = &array.items()?[..] else {
                return Err(array.complaint("expected [type, length]"));
            };
            Node::Array { length: constant(length, scope)?, item: self.layout(item, scope)? }
        } else if let Some(parts) = at.get("tuple") {
            let field =
                |part: &At<'a>| Ok(Field { name: None, padding: 0, layout: self.layout(part, scope)? });
            Node::Struct { fields: parts.items()?.iter().map(field).collect::<Checked<_>>()?, padding: 0 }
        } else if let Some(generic) = at.get("generic") {
            let Some(Argument::Type(id)) = scope.generics.get(generic.text()?) else {
                return Err(generic.complaint(format!("unknown type parameter `{}`", generic.text()?)));
            };
            return Ok(*id);
        } else if let Some(defined) = at.get("defined").or_else(|| at.get("definedWithTypeArgs")) {
            let name = defined.text().or_else(|_| defined.name())?;
            let given = [defined.list("generics")?, defined.list("args")?].concat();
            let arguments =
                given.iter().map(|argument| self.argument(argument, scope)).collect::<Checked<_>>()?;
            return self.named(at, name, arguments, scope.in_memory);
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
        name: &'a str,
        arguments: Vec<Argument>,
        in_memory: bool,
    ) -> Checked<Id> {
        let key = (name, arguments, in_memory);
        if let Some(id) = self.compiled.get(&key) {
            return Ok(*id);
        }
        let definition = self.definitions.get(name).cloned();
        let definition = definition.ok_or_else(|| used_at.complaint(format!("unknown type `{name}`")))?;
        let parameters = definition.list("generics")?;
        if parameters.len() != key.1.len() {
            let (wanted, given) = (parameters.len(), key.1.len());
            return Err(used_at.complaint(format!("`{name}` takes {wanted} generic arguments, not {given}")));
        }
        let names = parameters.iter().map(|parameter| parameter.text().or_else(|_| parameter.name()));
        let generics =
            names.zip(&key.1).map(|(name, argument)| Ok((name?, *argument))).collect::<Checked<_>>()?;
        let id = self.layouts.declare(name);
        self.compiled.insert(key, id);
        let body = self.body(&definition, &Scope { generics, in_memory })?;
        self.layouts.define(id, body);
        Ok(id)
    }

    fn body(&mut self, definition: &At<'a>, scope: &Scope<'a>) -> Checked<Id> {
        let (body, repr) = (definition.need("type")?, definition.get("repr"));
        let kind = body.need("kind")?;
        let node = match kind.text()? {
            "struct" => {
                let fields = self.fields(&body, "fields", scope)?;
                if scope.in_memory {
                    let packed = repr.as_ref().is_some_and(|repr| repr.is("packed"));
                    // Only the compiler knows where it put these. The rest of the IDL is still of use.
                    let may_be_reordered =
                        !packed && repr.as_ref().is_some_and(|repr| repr.value["kind"] == "rust");
                    if may_be_reordered
                        || fields.iter().any(|field| self.sizes.of(&self.layouts, field.layout).is_err())
                    {
                        return Ok(self.layouts.add(Node::UNREADABLE));
                    }
                    let align =
                        repr.and_then(|repr| repr.get("align")).map(|align| align.number()).transpose()?;
                    let arranged = self.sizes.arrange(&mut self.layouts, fields, packed, align.unwrap_or(1));
                    return arranged.map_err(|reason| definition.complaint(reason));
                }
                Node::Struct { fields, padding: 0 }
            }
            "enum" => {
                let is_c = scope.in_memory && repr.is_some_and(|repr| repr.value["kind"] == "c");
                Node::Enum { tag_bytes: if is_c { 4 } else { 1 }, variants: self.variants(&body, scope)? }
            }
            "type" | "alias" => {
                return self.layout(&body.get("value").map_or_else(|| body.need("alias"), Ok)?, scope);
            }
            other => return Err(kind.complaint(format!("unknown kind `{other}`"))),
        };
        Ok(self.layouts.add(node))
    }

    fn variants(&mut self, body: &At<'a>, scope: &Scope<'a>) -> Checked<Vec<Variant>> {
        let mut variants: Vec<Variant> = Vec::new();
        for (at, tag) in body.list("variants")?.iter().zip(0..) {
            let (name, fields) = (identifier(&at.need("name")?)?, self.fields(at, "fields", scope)?);
            if tag > 255 || variants.iter().any(|other| other.name == name) {
                return Err(at.complaint("an enum has at most 256 variants, with different names"));
            }
            self.steps += 1;
            variants.push(Variant { name, tag, body: self.layouts.add(Node::Struct { fields, padding: 0 }) });
        }
        Ok(variants)
    }

    fn fields(&mut self, owner: &At<'a>, key: &str, scope: &Scope<'a>) -> Checked<Vec<Field>> {
        let items = owner.list(key)?;
        let are_named = items.iter().any(|item| item.get("name").is_some());
        let (mut fields, mut names) = (Vec::new(), HashSet::new());
        for item in items {
            let (name, kind) = match are_named {
                true => (Some(identifier(&item.need("name")?)?), item.need("type")?),
                false => (None, item.clone()),
            };
            if are_named && !names.insert(name.clone()) {
                return Err(item.complaint("two fields have this name"));
            }
            fields.push(Field { name, padding: 0, layout: self.layout(&kind, scope)? });
        }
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
