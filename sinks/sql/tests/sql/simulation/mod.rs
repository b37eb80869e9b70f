//! Random schedules of growth, forks, rollbacks, faults and crashes, against a model.
//!
//! Two datasources share one store, which is Postgres for every eighth seed and else SQLite. The model
//! is the two chains themselves: whenever things settle, the tables must hold exactly what those hold,
//! and so must the ledger, the histories of addresses and of accounts and a tracked table beside them. For every other seed those
//! are added and rebuilt from one run to the next, a filter of programs is dropped, and old blocks are deleted.
//! A seed fixes the schedule, though not the timing. `SCHEDULES=FIRST..END` runs other seeds.

mod bitcoin;
mod ending;
mod indexer;
mod model;
mod plan;
mod readings;
mod tracked;
mod world;

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use archivolt_harness::{Logs, Postgres, TestDb, query};
use tokio::task::{JoinSet, LocalSet};

use self::world::World;

const SCHEDULES: Range<u64> = 0..300;
const STEPS: usize = 20;
const AT_ONCE: usize = 8;

async fn schedule(seed: u64, postgres: &str) {
    let (sqlite, schema) = (TestDb::sqlite(), format!("schedule_{seed}"));
    let is_postgres = seed % 8 == 1;
    if is_postgres {
        query(postgres, &format!("CREATE SCHEMA {schema}")).await;
    }
    let url =
        if is_postgres { format!("{postgres}?options=-csearch_path%3D{schema}") } else { sqlite.url.clone() };
    let mut world = World::start(seed, url).await;
    for _ in 0..STEPS {
        world.step().await;
    }
    world.finish().await;
    if is_postgres {
        query(postgres, &format!("DROP SCHEMA {schema} CASCADE")).await;
    }
}

#[tokio::test]
async fn any_schedule_ends_with_the_rows_of_the_final_chains() {
    let seeds = std::env::var("SCHEDULES").map_or(SCHEDULES, |range| {
        let (first, end) = range.split_once("..").unwrap();
        first.parse().unwrap()..end.parse().unwrap()
    });
    let (server, next) = (Postgres::start().await, Rc::new(Cell::new(seeds.start)));
    let (tasks, mut workers) = (LocalSet::new(), JoinSet::new());
    for _ in 0..AT_ONCE {
        let (next, postgres) = (Rc::clone(&next), server.url("postgres"));
        let share = async move {
            while next.get() < seeds.end {
                schedule(next.replace(next.get() + 1), &postgres).await;
            }
        };
        workers.spawn_local_on(share, &tasks);
    }
    let logs = Logs::capture();
    while let Some(ended) = tasks.run_until(workers.join_next()).await {
        // The watchdog says what a pipeline that hangs is waiting for.
        ended.unwrap_or_else(|_| {
            panic!("{:#?}", Vec::from_iter(logs.text().lines().filter(|line| line.contains("been waiting"))))
        });
    }
    println!("{} schedules passed", seeds.end - seeds.start);
}
