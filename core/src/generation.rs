//! The versions of Arch that number their own programs' instructions differently.

use std::fmt;
use std::str::FromStr;

use crate::error::Error;
use crate::text::printable;

/// A numbering of the instructions of Arch's own programs.
///
/// It parses from a version of Arch, such as `0.12` or `0.6.8`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Generation {
    /// Up to Arch 0.11, where a lamport transfer is 5. For the metadata program it means 0.6.8 to 0.11.
    UpTo0_11,
    /// From Arch 0.12, where a lamport transfer is 3.
    From0_12,
    /// Up to Arch 0.6.7. It differs from `UpTo0_11` only in the metadata program.
    UpTo0_6_7,
}

impl FromStr for Generation {
    type Err = Error;

    fn from_str(version: &str) -> Result<Self, Error> {
        let version = version.trim().trim_start_matches('v');
        let numbers: Option<Vec<u32>> = version.split('.').map(|number| number.parse().ok()).collect();
        match numbers.as_deref() {
            Some([0, 6]) => Err(Error::Config("0.6 changed on the way: give 0.6.7 or 0.6.8".to_owned())),
            Some([0, 5] | [0, 5, _] | [0, 6, ..=7]) => Ok(Self::UpTo0_6_7),
            Some([0, 6..=11] | [0, 6..=11, _]) => Ok(Self::UpTo0_11),
            Some([0, 12..=u32::MAX] | [0, 12..=u32::MAX, _]) => Ok(Self::From0_12),
            _ => Err(Error::Config(format!(
                "`{}` is no version of Arch: expected one from 0.5 on, such as 0.12",
                printable(version)
            ))),
        }
    }
}

/// A version of this generation, which parses back to it.
impl fmt::Display for Generation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::UpTo0_6_7 => "0.6.7",
            Self::UpTo0_11 => "0.11",
            Self::From0_12 => "0.12",
        })
    }
}
