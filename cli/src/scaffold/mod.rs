//! The commands that write a project.

mod files;
mod init;
mod new;
mod vendoring;

pub(crate) use self::init::run as init;
pub(crate) use self::new::run as new;
