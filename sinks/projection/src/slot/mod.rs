//! One projection in a run. Each module uses only those above it in this list.

mod state;

mod calling;

mod saving;

mod plan;

mod supplying;

mod planning;

mod opening;

mod feeding;

mod undoing;

mod reading;

mod swapping;

mod filling;

pub(crate) use self::plan::Plan;
pub(crate) use self::saving::save;
pub(crate) use self::state::{Context, Slot};
pub(crate) use self::undoing::Change;
