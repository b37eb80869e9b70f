//! Running counts of each pipeline's undecoded instructions and events, so that `status` needn't read them.

use archivolt_core::prelude::*;
use archivolt_database::Kind::{Integer, Text};
use archivolt_database::{Cell, Mode, Place, Rows, Table};
use archivolt_projection::{Audit, Blocks, Input, Origin, Outline, Progress, Projection, Span, Writer};

use crate::chain::board::Board;
use crate::database::Session;
use crate::decoders::Counts;

pub(crate) const NAME: &str = "undecoded";
const COUNTED: [&str; 2] = ["instructions", "events"];

#[rustfmt::skip]
static TABLE: Table = Table::new("archivolt_undecoded", &["pipeline", "table_name", "program_id"], &[
    ("pipeline", Text), ("table_name", Text), ("program_id", Text), ("program", Text), ("row_count", Integer),
]).mode(Mode::Merge(
    "(pipeline, table_name, program_id) DO UPDATE SET row_count = archivolt_undecoded.row_count + excluded.row_count,
     program = coalesce(excluded.program, archivolt_undecoded.program)",
));

pub(super) struct Undecoded(pub(super) Board);

#[async_trait]
impl Projection for Undecoded {
    fn outline(&self) -> Outline {
        let mut outline = Outline::new(NAME, Input::Calls(Vec::new())).in_any_order().ignoring_rollbacks();
        outline.title = "the count of undecoded rows".to_owned();
        outline
    }

    async fn apply(&mut self, writer: &Writer, blocks: &Blocks) -> IndexerResult<()> {
        let mut counts = Counts::default();
        if blocks.origin == Origin::New {
            counts = std::mem::take(&mut self.0.notes().undecoded);
        } else {
            let place = |own: &std::sync::Arc<TransactionMetadata>| Place {
                height: own.height,
                position: own.position.into(),
            };
            let (places, mut session) =
                (Vec::from_iter(blocks.transactions.iter().map(place)), writer.session().await?);
            for table in COUNTED {
                let rows = format!("{} WHERE true", session.at_places(table));
                counts.read(&mut session, table, (&rows, vec![Place::list(&places)]), 1).await?;
            }
        }
        if counts.0.is_empty() { Ok(()) } else { writer.write(counts.into_rows(&blocks.span.pipeline)).await }
    }

    async fn undo(&mut self, writer: &Writer, span: &Span) -> IndexerResult<()> {
        let (mut counts, mut session) = (Counts::default(), writer.session().await?);
        counts.read_calls(&mut session, span, None, -1).await?;
        session.write(counts.into_rows(&span.pipeline)).await
    }

    async fn prune(&mut self, writer: &Writer, span: &Span) -> IndexerResult<bool> {
        self.undo(writer, span).await.map(|()| true)
    }

    async fn forget(&mut self, session: &mut Session, pipeline: &str) -> IndexerResult<()> {
        session
            .query("DELETE FROM archivolt_undecoded WHERE pipeline = $1", [pipeline.into()])
            .await
            .map(drop)
    }

    async fn verify(&mut self, audit: &mut Audit, progress: &Progress) -> IndexerResult<()> {
        let Some((first, last)) = progress.first_height.zip(progress.height) else { return Ok(()) };
        let (mut difference, pipeline) = (Counts::default(), &progress.pipeline);
        difference.load(&mut audit.session, pipeline).await?;
        difference.read_calls(&mut audit.session, &Span::new(pipeline, first, last), None, -1).await?;
        for ((table, program), (_, off)) in difference.0.into_iter().filter(|(_, (_, off))| *off != 0) {
            audit.report.problem(format!("the count of undecoded `{table}` of program {program} is off by {off} for pipeline `{pipeline}`"));
        }
        Ok(())
    }
}

/// Those of these blocks that the projection of this name has had. It gets no more of them until we commit.
pub(super) async fn counted_by(
    session: &mut Session,
    name: &str,
    span: &Span,
) -> IndexerResult<Option<Span>> {
    let sql = "SELECT height FROM archivolt_projections WHERE name = $1 AND pipeline = $2";
    let mut height = session.number(sql, [name.into(), span.pipeline.as_str().into()]).await?;
    if height < Some(span.last) {
        // Another pipeline may be counting these blocks just now.
        let own = Outline::new(name, Input::Rows).progress(&span.pipeline);
        height = own.lock(session).await?.and_then(|progress| progress.height);
    }
    Ok(height.map(|height| Span::new(&span.pipeline, span.first, span.last.min(height))))
}

/// Keeps the counts right while another projection changes stored rows.
pub(super) struct Recount {
    /// As far as they are counted.
    span: Option<Span>,
    program: Option<String>,
    counts: Counts,
}

impl Recount {
    /// Call it before the rows of these blocks are changed: those of one program, or of any.
    pub(super) async fn begin(
        session: &mut Session,
        span: &Span,
        program: Option<String>,
    ) -> IndexerResult<Self> {
        let span = counted_by(session, NAME, span).await?;
        let mut recount = Self { span, program, counts: Counts::default() };
        recount.read(session, -1).await.map(|()| recount)
    }

    pub(super) async fn finish(mut self, session: &mut Session) -> IndexerResult<()> {
        self.read(session, 1).await?;
        session.write(self.counts.into_rows(self.span.as_ref().map_or("", |span| &span.pipeline))).await
    }

    async fn read(&mut self, session: &mut Session, weight: i64) -> IndexerResult<()> {
        let Some(span) = &self.span else { return Ok(()) };
        self.counts.read_calls(session, span, self.program.as_deref(), weight).await
    }
}

impl Counts {
    /// Adds each undecoded one of a table's `rows` as `weight`. They are what follows `FROM`, with its parameters.
    pub(crate) async fn read(
        &mut self,
        session: &mut Session,
        table: &str,
        (rows, values): (&str, Vec<Cell>),
        weight: i64,
    ) -> IndexerResult<()> {
        let id = if table == "accounts" { "owner" } else { "program_id" };
        // The `+` keeps SQLite from reading the whole table in the order of an index.
        let group = if session.is_postgres() { id.to_owned() } else { format!("+{id}") };
        let sql =
            format!("SELECT {id}, max(program), count(*) FROM {rows} AND name IS NULL GROUP BY {group}");
        for row in session.query(&sql, values).await? {
            self.add(table, row.get(0)?, row.get(1)?, weight * row.get::<i64>(2)?);
        }
        Ok(())
    }

    /// The same for the instructions and events of some blocks: those of one program, or of any.
    pub(crate) async fn read_calls(
        &mut self,
        session: &mut Session,
        span: &Span,
        program: Option<&str>,
        weight: i64,
    ) -> IndexerResult<()> {
        session.keep_to_indexes(true).await?;
        for table in COUNTED {
            let rows = format!(
                "{table} WHERE height BETWEEN $1 AND $2 {}",
                if program.is_some() { "AND program_id = $3" } else { "" }
            );
            self.read(
                session,
                table,
                (&rows, span.bounds().into_iter().chain(program.map(Cell::from)).collect()),
                weight,
            )
            .await?;
        }
        session.keep_to_indexes(false).await
    }

    /// Adds what is recorded for a pipeline.
    pub(crate) async fn load(&mut self, session: &mut Session, pipeline: &str) -> IndexerResult<()> {
        let sql = "SELECT table_name, program_id, program, row_count FROM archivolt_undecoded WHERE pipeline = $1 AND row_count <> 0";
        for row in session.query(sql, [pipeline.into()]).await? {
            self.add(row.get(0)?, row.get(1)?, row.get(2)?, row.get(3)?);
        }
        Ok(())
    }

    /// The rows that add these counts to a pipeline's record.
    fn into_rows(self, pipeline: &str) -> Rows {
        let rows = self.0.into_iter().map(|((table, program_id), (program, count))| {
            [pipeline.into(), table.into(), program_id.into(), program.into(), Cell::Integer(count)]
        });
        Rows::of(&TABLE, rows)
    }
}
