//! `archivolt dev`.
//!
//! A saved project is checked while the last one runs on. Only a good one stops that pipeline and starts its own. If the
//! runner then refuses it, the last one starts again. The server stays up throughout, since it reads the catalog.

#[cfg(feature = "simulation")]
pub(crate) mod simulation;
mod watching;

use std::path::PathBuf;
use std::pin::pin;

use archivolt_core::pipeline::shutdown_signal;
use archivolt_core::prelude::*;
use archivolt_handlers::Handlers;
use archivolt_project::Project;
use tokio::task::JoinHandle;

use self::watching::Watched;
use crate::args::{Command, DEFAULT_ADDRESS, Db, FILE_NAME, IdlSource, Index, Invocation, Served};
use crate::index::{self, Job, MetricsServer};
use crate::optional::Simulation;
use crate::serve;
use crate::terminal::{Terminal, print};

/// What outlasts a version of the project.
struct Dev<'a> {
    terminal: &'a Terminal,
    handlers: &'a [Handlers],
    simulation: Option<Simulation>,
    server: Option<Serving>,
    metrics: Option<MetricsServer>,
    watched: Watched,
    /// The IDLs' files, which flags may have named.
    idls: Vec<PathBuf>,
}

struct Serving {
    options: (Db, Served, String),
    stop: CancellationToken,
    task: JoinHandle<()>,
}

/// Why a version has stopped running.
enum Turn {
    Signal,
    Saved(Box<Job>),
    Failed(Error),
}

pub(crate) async fn run(
    args: Index,
    project: Project,
    handlers: &[Handlers],
    terminal: &Terminal,
) -> IndexerResult<()> {
    let idls = Vec::from_iter(
        args.idl.iter().filter_map(|idl| IdlSource::from(idl.clone()).file().map(PathBuf::from)),
    );
    let mut dev = Dev {
        terminal,
        handlers,
        simulation: None,
        server: None,
        metrics: None,
        watched: Watched::now(&idls),
        idls,
    };
    let mut signal = pin!(shutdown_signal()?);
    let (mut job, mut last_good) = (dev.prepare(args, &project).await?, None);
    let outcome = loop {
        match dev.run_version(&mut job, &mut signal).await {
            Turn::Signal => break Ok(()),
            Turn::Saved(next) => last_good = Some(std::mem::replace(&mut job, *next)),
            Turn::Failed(error) => {
                match last_good.take().filter(|_| matches!(error.root(), Error::Config(_))) {
                    Some(good) => {
                        dev.show(&error);
                        job = good;
                    }
                    None => break Err(error),
                }
            }
        }
    };
    dev.stop_serving().await;
    outcome
}

impl Dev<'_> {
    async fn run_version(&mut self, job: &mut Job, mut signal: impl Future<Output = ()> + Unpin) -> Turn {
        if let Err(error) = self.serve(job).await {
            return Turn::Failed(error);
        }
        let (stop, terminal) = (CancellationToken::new(), self.terminal);
        let indexing = async {
            index::run_to_the_end(job, terminal, stop.clone()).await?;
            stop.cancelled().await;
            Ok(())
        };
        let mut indexing = pin!(indexing);
        let turn = tokio::select! {
            Err(error) = &mut indexing => return Turn::Failed(error),
            () = &mut signal => Turn::Signal,
            next = self.next_good_version() => Turn::Saved(next.into()),
        };
        stop.cancel();
        match (indexing.await, turn) {
            (Err(error), Turn::Signal) => Turn::Failed(error),
            (_, turn) => turn,
        }
    }

    async fn next_good_version(&mut self) -> Job {
        loop {
            self.watched.saved().await;
            let had_file = self.watched.has_project_file();
            self.watched = Watched::now(&self.idls);
            let next = match had_file && !self.watched.has_project_file() {
                true => Err(Error::Config(format!("{FILE_NAME} is gone"))),
                false => self.read_again().await,
            };
            match next {
                Ok(job) => return job,
                Err(error) => self.show(&error),
            }
        }
    }

    async fn read_again(&mut self) -> IndexerResult<Job> {
        let invocation = Invocation::read()?;
        let project = invocation.sound_project()?;
        let Command::Dev(args) = invocation.cli.command else { return Err(Error::Stopped) };
        self.prepare(*args, &project).await
    }

    async fn prepare(&mut self, mut args: Index, project: &Project) -> IndexerResult<Job> {
        let is_made_up = !args.has_source();
        if is_made_up && self.simulation.is_none() {
            self.simulation = Some(Simulation::start().await?);
            print("There is no node, so traffic is made up, with a fork now and then.")?;
        }
        let mut simulation = self.simulation.as_mut().filter(|_| is_made_up);
        simulation.iter().for_each(|simulation| simulation.feed(&mut args));
        let mut job = Job::new(args, self.handlers).await?;
        job.get_ready(project, self.terminal).await?;
        job.serve_metrics(self.metrics.clone()).await?;
        self.metrics.clone_from(&job.prometheus);
        if let Some(simulation) = &mut simulation {
            simulation.go_on_with(&job.database, &job.idls).await?;
        }
        Ok(job)
    }

    /// The server starts again only if its own options have changed.
    async fn serve(&mut self, job: &Job) -> IndexerResult<()> {
        let address = job.args.serve.clone().unwrap_or(DEFAULT_ADDRESS.to_owned());
        let options = (job.args.db.clone(), job.args.served.clone(), address);
        if self.server.as_ref().is_none_or(|running| running.options != options) {
            self.stop_serving().await;
            let server = serve::open(&options.2, &options.1, &job.database).await?;
            job.database.check().await?;
            serve::announce(&server)?;
            let stop = CancellationToken::new();
            self.server = Some(Serving {
                options,
                task: tokio::spawn(server.run(stop.clone().cancelled_owned())),
                stop,
            });
        }
        let names = job.table_names().join(", ");
        print(&format!(
            "Indexing into {}. The project has {}.",
            job.database,
            if names.is_empty() { "no tables of its own" } else { &names }
        ))
    }

    async fn stop_serving(&mut self) {
        if let Some(Serving { stop, task, .. }) = self.server.take() {
            stop.cancel();
            let _ = task.await;
        }
    }

    fn show(&self, error: &Error) {
        self.terminal.fail(error);
        let _ = print("Going on with the last good version.");
    }
}
