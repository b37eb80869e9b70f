//! A rollup: the projection that folds a history into buckets. Each module uses only those above it in this list.

mod interval;

mod measure;

mod sheet;

mod journal;

mod reading;

mod folding;

mod projection;

pub(crate) use self::folding::{Grain, Rollup};
pub(crate) use self::interval::Interval;
pub(crate) use self::journal::Journal;
pub(crate) use self::measure::{Function, Measure};
pub(crate) use self::projection::RollupProjection;
pub(crate) use self::reading::Reading;
pub(crate) use self::sheet::{START, Sheet, digest};
