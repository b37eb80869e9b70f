//! The catalog: the one description of each table and view.

use archivolt_core::prelude::*;
use archivolt_database::{Kind, Table};

use super::coverage::Coverage;
use super::declared::{self, Record};
use super::described::{Column, Described, Link, Origin, owned};
use crate::database::{LATEST_VERSION, Session};
use crate::decoders::Decoders;
use crate::projections::{self, decoding, views};
use crate::schema::{LATER_COLUMNS, REST, STANDARD, TOKEN_TRANSFERS};

/// The token program, whose decoding `token_transfers` stands on.
const TOKEN_PROGRAM: &str = "TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk";

const SMALL_COLUMNS: [&str; 6] = ["position", "ordinal", "inner_index", "tx_count", "decimals", "vout"];

impl Coverage {
    /// Our tables and views that the database has, and those that are declared. For a user's, see [`Described::of_user`].
    pub async fn catalog(&self, session: &mut Session) -> IndexerResult<Vec<Described>> {
        let (on, mut all) = (projections::progress(session).await?, self.tables());
        all.retain(|table| {
            table.origin == Origin::Standard
                || on.iter().any(|row| table.projection.as_ref() == Some(&row.name))
        });
        all.extend(self.typed_views(session, None).await?);
        all.extend(self.declared(session, None).await?.into_iter().map(Record::described));
        let links = self.links(session).await?;
        for table in &mut all {
            table.links.extend(links.iter().filter(|link| link.from == table.name).cloned());
        }
        Ok(all)
    }

    /// The one of this name, even if its projection is off, and without the links that are declared.
    pub async fn describe(&self, session: &mut Session, name: &str) -> IndexerResult<Option<Described>> {
        if let Some(ours) = self.tables().into_iter().find(|table| table.name == name) {
            return Ok(Some(ours));
        }
        match self.typed_views(session, Some(name)).await?.pop() {
            None => Ok(self.declared(session, Some(name)).await?.pop().map(Record::described)),
            found => Ok(found),
        }
    }

    /// The links that are declared, those of a user's own tables too.
    pub async fn links(&self, session: &mut Session) -> IndexerResult<Vec<Link>> {
        declared::links(session, self.version).await
    }

    /// All of ours that a run with these decoders can have.
    pub(crate) async fn to_come(session: &mut Session, decoders: &Decoders) -> IndexerResult<Vec<Described>> {
        let mut all = Self { version: LATEST_VERSION, stretches: Vec::new(), log: None }.tables();
        for (program, name, subject, columns) in views::to_come(session, decoders).await? {
            all.push(Described::of_view(name, subject, columns, &program));
        }
        Ok(all)
    }

    fn tables(&self) -> Vec<Described> {
        let standard = STANDARD.iter().filter(|_| self.has_standard_tables());
        let of_tokens = |table: &Table| {
            (table.name == TOKEN_TRANSFERS.name).then(|| decoding::outline(TOKEN_PROGRAM).name)
        };
        let mut all =
            Vec::from_iter(standard.map(|table| self.described(table, Origin::Standard, of_tokens(table))));
        for ours in projections::without_decoders() {
            all.extend(ours.tables.iter().map(|table| Described {
                also_needs: Vec::from_iter(ours.helper.map(str::to_owned)),
                ..self.described(table, Origin::Projection, Some(ours.projection.outline().name))
            }));
        }
        all
    }

    fn described(&self, table: &Table, origin: Origin, projection: Option<String>) -> Described {
        let is_there =
            |(name, _): &&(&str, Kind)| *name != REST && (self.version > 1 || !LATER_COLUMNS.contains(name));
        let column = |&(name, kind): &(&str, Kind)| Column {
            is_optional: table.optional.contains(&name),
            is_small: SMALL_COLUMNS.contains(&name),
            ..Column::new(name, kind)
        };
        let mut columns: Vec<Column> = table.columns.iter().filter(is_there).map(column).collect();
        // As the database has them.
        columns.sort_by_key(|column| {
            origin == Origin::Standard && LATER_COLUMNS.contains(&column.name.as_str())
        });
        let link = |&(columns, other): &(&[&str], &str)| Link::new((table.name, columns), (other, columns));
        let links = table.links.iter().map(link).collect();
        Described {
            links,
            is_history: table.is_history,
            projection,
            ..Described::new(table.name, origin, columns, owned(table.key))
        }
    }

    /// Those that we made, and that are as we left them: all by name, or only the one with this name.
    async fn typed_views(&self, session: &mut Session, name: Option<&str>) -> IndexerResult<Vec<Described>> {
        if !self.is_current() {
            return Ok(Vec::new());
        }
        let is_ours = match session.is_postgres() {
            true => {
                format!("obj_description(to_regclass(quote_ident(name)), 'pg_class') = '{}'", views::COMMENT)
            }
            false => r#"'CREATE VIEW "' || name || '" AS ' || query IN (SELECT sql FROM sqlite_master
                        WHERE type = 'view' AND ($1 IS NULL OR sqlite_master.name = $1))"#
                .to_owned(),
        };
        let sql = format!(
            "SELECT name, entry, columns, program_id FROM archivolt_views WHERE ($1 IS NULL OR name = $1) AND {is_ours} ORDER BY 1"
        );
        let mut views = Vec::new();
        for row in session.query(&sql, [name.into()]).await? {
            let columns = views::Face::read(row.get(2)?)?;
            views.push(Described::of_view(
                row.get(0)?,
                views::Subject::of_entry(row.get(1)?),
                columns,
                row.get(3)?,
            ));
        }
        Ok(views)
    }
}
