//! One column's values in a row group.

use archivolt_database::Field;
use bytes::Bytes;
use parquet::data_type::{
    BoolType, ByteArray, ByteArrayType, DataType, DoubleType, FixedLenByteArrayType, Int64Type,
};
use parquet::errors::Result;
use parquet::file::writer::SerializedColumnWriter;

use super::types::{Shape, decimal};

/// A float holds every whole number up to this.
const EXACT_IN_A_FLOAT: u64 = 1 << 53;

pub(super) struct Values {
    pub(super) shape: Shape,
    /// For each row, 1 if it has a value.
    levels: Vec<i16>,
    /// Those values, or a float's bits, or where each ends in `bytes`.
    numbers: Vec<i64>,
    bytes: Vec<u8>,
}

impl Values {
    pub(super) fn new(shape: Shape) -> Self {
        Self { shape, levels: Vec::new(), numbers: Vec::new(), bytes: Vec::new() }
    }

    pub(super) fn size(&self) -> usize {
        2 * self.levels.len() + 8 * self.numbers.len() + self.bytes.len()
    }

    /// It is `None` if the value doesn't fit.
    pub(super) fn add(&mut self, field: &Field) -> Option<()> {
        let number = match (self.shape, field) {
            (_, Field::Null) => {
                self.levels.push(0);
                return Some(());
            }
            (Shape::Boolean, &Field::Integer(number @ (0 | 1)))
            | (Shape::Integer, &Field::Integer(number)) => number,
            (Shape::Time(unit), Field::Integer(number)) => number.checked_mul(unit)?,
            (Shape::Float, Field::Float(number)) => number.to_bits() as i64,
            (Shape::Float, &Field::Integer(number)) if number.unsigned_abs() <= EXACT_IN_A_FLOAT => {
                (number as f64).to_bits() as i64
            }
            (Shape::Decimal(scale), _) => self.append(&decimal(field, scale)?.to_be_bytes()),
            (Shape::Binary, Field::Bytes(bytes)) => self.append(bytes),
            (Shape::Text, _) => self.append(field.to_text()?.as_bytes()),
            _ => return None,
        };
        self.numbers.push(number);
        self.levels.push(1);
        Some(())
    }

    fn append(&mut self, bytes: &[u8]) -> i64 {
        self.bytes.extend_from_slice(bytes);
        self.bytes.len() as i64
    }

    pub(super) fn write(self, mut column: SerializedColumnWriter) -> Result<()> {
        fn write<T: DataType>(
            column: &mut SerializedColumnWriter,
            values: impl Iterator<Item = T::T>,
            levels: &[i16],
        ) -> Result<usize> {
            column.typed::<T>().write_batch(&Vec::from_iter(values), Some(levels), None)
        }
        let (Self { shape, levels, numbers, bytes }, mut start) = (self, 0);
        let (numbers, bytes) = (numbers.into_iter(), Bytes::from(bytes));
        let piece = |end: i64| {
            ByteArray::from(bytes.slice(std::mem::replace(&mut start, end as usize)..end as usize))
        };
        match shape {
            Shape::Boolean => write::<BoolType>(&mut column, numbers.map(|number| number == 1), &levels),
            Shape::Integer | Shape::Time(_) => write::<Int64Type>(&mut column, numbers, &levels),
            Shape::Float => {
                write::<DoubleType>(&mut column, numbers.map(|bits| f64::from_bits(bits as u64)), &levels)
            }
            Shape::Decimal(_) => {
                write::<FixedLenByteArrayType>(&mut column, numbers.map(piece).map(Into::into), &levels)
            }
            Shape::Binary | Shape::Text => write::<ByteArrayType>(&mut column, numbers.map(piece), &levels),
        }?;
        column.close()
    }
}
