//! The decoders against what `arch_program` builds.

mod other_programs;
mod system_program;
