//! The top level of each entry's JSON, from which the standard tables make typed views.

use archivolt_core::describe::DataKind;
use archivolt_core::shape::{self, Form, Place, Shape};

use crate::idl::Entry;
use crate::layout::{Field, Id, Layouts, MAX_DEPTH, Node};

/// It is `None` for an entry that can't be used.
pub(crate) fn shape(layouts: &Layouts, kind: DataKind, entry: &Entry) -> Option<Shape> {
    let top = unwrap(layouts, *entry.layout.as_ref().ok()?);
    let fields = match layouts.resolve(top) {
        Node::Struct { fields, .. } => {
            let place = |field: &Field, index| field.name.clone().map_or(Place::Index(index), Place::Key);
            fields
                .iter()
                .zip(0..)
                .map(|(field, index)| described(layouts, place(field, index), field.layout))
                .collect()
        }
        _ => vec![described(layouts, Place::Whole, top)],
    };
    Some(Shape {
        kind,
        name: entry.name.clone(),
        fields,
        accounts: entry.accounts.clone(),
        docs: entry.docs.clone(),
    })
}

/// A struct with one unnamed field has the JSON of that field.
fn unwrap(layouts: &Layouts, mut id: Id) -> Id {
    for _ in 0..MAX_DEPTH {
        match layouts.resolve(id) {
            Node::Struct { fields, .. } if fields.len() == 1 && fields[0].name.is_none() => {
                id = fields[0].layout
            }
            _ => break,
        }
    }
    id
}

fn described(layouts: &Layouts, place: Place, id: Id) -> shape::Field {
    let mut node = layouts.resolve(unwrap(layouts, id));
    if let Node::Option(item) | Node::PaddedOption { item, .. } = *node {
        node = layouts.resolve(unwrap(layouts, item));
    }
    let is_small = match node {
        Node::Integer { bytes, signed } => *bytes < 4 || (*bytes == 4 && *signed),
        Node::Array { length, .. } => *length <= 64,
        _ => matches!(node, Node::Pubkey | Node::Enum { .. }),
    };
    let form = match node {
        Node::Bool => Form::Boolean,
        Node::Integer { bytes: ..=4, .. } => Form::Integer,
        Node::Integer { .. } => Form::WideInteger,
        Node::Float { .. } => Form::Float,
        Node::String | Node::Pubkey => Form::Text,
        Node::Vec { item, .. } | Node::Array { item, .. } if layouts.is_byte(*item) => Form::Text,
        Node::Enum { variants, .. } if variants.iter().all(|variant| layouts.is_unit(variant.body)) => {
            Form::Text
        }
        _ => Form::Json,
    };
    shape::Field { place, form, is_small }
}
