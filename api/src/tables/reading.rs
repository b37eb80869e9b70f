//! Runs a selection, and refuses a page that would leave a row out.

use archivolt_core::error::Error;
use archivolt_core::text::printable;
use archivolt_database::{Row, quoted};

use super::catalog::Origin;
use super::column::Stored;
use super::conditions::{Conditions, Filter};
use super::selection::{Parents, Selection};
use crate::error::{ApiError, Outcome, database_error, is_too_slow};
use crate::limits;
use crate::view::View;

#[derive(Clone, Default)]
pub(crate) struct Page {
    pub(crate) rows: Vec<Vec<Stored>>,
    pub(crate) has_more: bool,
}

impl Selection {
    /// One page, or one for each parent. It adds their size to `bytes`, and ends early once that is past the limit.
    pub(crate) async fn read(
        &self,
        view: &mut View,
        parents: Option<&Parents<'_>>,
        bytes: &mut usize,
    ) -> Outcome<Vec<Page>> {
        self.refuse_nulls_at_the_cursor(view).await?;
        let statement = self.statement(parents, view.session.is_postgres());
        let sql = match parents {
            None => statement.alone(),
            Some(_) if view.session.is_postgres() => statement.for_parents_in_postgres(),
            Some(Parents { columns, .. }) => {
                let has_keys = self.table.key_columns().all(|own| columns.contains(&own));
                let may_be_null = self.table.key_columns().any(|own| self.table.columns[own].may_be_null);
                if may_be_null && !has_keys && !self.table.described.is_history {
                    let (sql, values) = (statement.of_null_keys(), statement.values.clone());
                    if view
                        .session
                        .exists(&sql, values)
                        .await
                        .map_err(|error| self.explain(error, parents))?
                    {
                        return Err(self.cannot_be_paged("a row has a null in its key"));
                    }
                }
                statement.for_parents_in_sqlite(has_keys)
            }
        };

        let (mut pages, mut has_twin) =
            (vec![Page::default(); parents.map_or(1, |own| own.values.len())], false);
        let take = |row: Row| {
            let values = (0..self.columns.len()).map(|place| self.column(place).read(&row, place));
            let (values, is_full) = (values.collect::<Result<Vec<_>, _>>()?, *bytes > limits::REPLY_BYTES);
            let Some(page) = pages.get_mut(row.number(self.columns.len())? as usize) else { return Ok(true) };
            if is_full || page.rows.len() as u64 == self.limit {
                has_twin |= page
                    .rows
                    .last()
                    .is_some_and(|last| last[..self.order_length] == values[..self.order_length]);
                page.has_more = true;
            } else {
                *bytes += values.iter().map(Stored::size).sum::<usize>();
                page.rows.push(values);
            }
            Ok(!is_full)
        };
        // Until Postgres has analysed a backfill, it would sort all transfers to find the newest. No filter of theirs has an index.
        let must_walk =
            view.session.is_postgres() && self.table.name == "token_transfers" && self.order_by.is_none();
        if must_walk {
            view.session.script("SET LOCAL enable_sort = off").await?;
        }
        view.session
            .each(&sql, statement.values, take)
            .await
            .map_err(|error| self.explain(error, parents))?;
        if must_walk {
            view.session.script("SET LOCAL enable_sort = on").await?;
        }
        match has_twin {
            true => Err(self.cannot_be_paged(&format!(
                "two rows have the same {}. Give the view a `key` that tells them apart",
                self.table.key.join(", ")
            ))),
            false => Ok(pages),
        }
    }

    fn cannot_be_paged(&self, reason: &str) -> ApiError {
        ApiError::off(printable(&format!("{} can't be paged, since {reason}", self.table.name)))
    }

    /// SQLite allows a null in a primary key. A row that is equal to the cursor's up to such a null can't be compared with it.
    async fn refuse_nulls_at_the_cursor(&self, view: &mut View) -> Outcome<()> {
        let Some(last) = &self.after else { return Ok(()) };
        let is_as_it_was = |(&column, value): (&usize, &Stored)| match value {
            Stored::Null => Filter::Null { column, is_null: true },
            _ => Filter::Compare { column, operator: "=", value: value.clone() },
        };
        for place in
            (self.meets_nulls().into()..self.order_length).filter(|place| self.column(*place).may_be_null)
        {
            let null = Filter::Null { column: self.columns[place], is_null: true };
            let filter = Filter::All(
                self.columns.iter().zip(last).take(place).map(is_as_it_was).chain([null]).collect(),
            );
            let mut conditions = Conditions::new(&self.table, view.session.is_postgres());
            let sql =
                format!("SELECT 1 FROM {} AS own WHERE {}", quoted(&self.table.name), conditions.of(&filter));
            if view
                .session
                .exists(&sql, conditions.values)
                .await
                .map_err(|error| self.explain(error, None))?
            {
                return Err(self.cannot_be_paged(&format!(
                    "a row has a null in its key, in {}",
                    self.column(place).name
                )));
            }
        }
        Ok(())
    }

    /// Only Postgres knows which texts are values of a type such as `uuid`, and which types can be compared.
    fn explain(&self, error: Error, parents: Option<&Parents>) -> ApiError {
        match database_error(&error) {
            Some((code, message)) if (code.len() == 5 && code.starts_with("22")) || code == "42883" => {
                ApiError::wrong(format!(
                    "a filter or the cursor doesn't fit its column: {}",
                    printable(message)
                ))
            }
            _ if is_too_slow(&error) => ApiError::too_slow(&self.advice(parents)),
            _ => error.into(),
        }
    }

    /// Names the index that would serve it.
    fn advice(&self, parents: Option<&Parents>) -> String {
        let (equal, ranged): (Vec<_>, Vec<_>) =
            self.filter.compared().into_iter().partition(|(_, is_equal)| *is_equal);
        let last = self.order_by.or(ranged.first().map(|(column, _)| *column));
        let mut names = Vec::<&str>::new();
        for column in parents
            .iter()
            .flat_map(|own| own.columns)
            .copied()
            .chain(equal.iter().map(|own| own.0))
            .chain(last)
        {
            let name = self.table.columns[column].name.as_str();
            names.extend(Some(name).filter(|name| !names.contains(name)));
        }
        let section = match (self.table.kind, &self.table.described.projection) {
            (Origin::Rollup, Some(rollup)) => format!("rollups.{rollup}"),
            _ => format!("tables.{}", self.table.name),
        };
        printable(&match names[..] {
            [] => String::new(),
            [.., "timestamp_us"] if self.table.key.first().is_some_and(|first| first == "height") => {
                ", or use `height` in place of `timestamp_us`".to_owned()
            }
            _ => format!(
                ", or give it an index: indexes = [{names:?}] in the section [{section}] of the project file"
            ),
        })
    }
}
