//! It has nothing but the examples of the manual, as tests.

#[cfg(doctest)]
#[doc = include_str!("../../../docs/handlers.md")]
struct Manual;
