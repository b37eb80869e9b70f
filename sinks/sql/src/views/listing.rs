//! The typed views, for those who read them.

use archivolt_core::prelude::*;
use archivolt_core::shape::Form;

use super::COMMENT;
use crate::coverage::Coverage;
use crate::database::Session;

/// A view that we made, and that is as we left it.
pub struct TypedView {
    /// Its name in SQL.
    pub name: String,
    /// Whether its rows are accounts, and not calls or events.
    pub is_state: bool,
    /// In order.
    pub columns: Vec<(String, Form)>,
}

impl Coverage {
    /// All typed views by name, or only the one with this name.
    pub async fn typed_views(
        &self,
        session: &mut Session,
        name: Option<&str>,
    ) -> IndexerResult<Vec<TypedView>> {
        if !self.is_current() {
            return Ok(Vec::new());
        }
        let is_ours = match session.is_postgres() {
            true => format!("obj_description(to_regclass(quote_ident(name)), 'pg_class') = '{COMMENT}'"),
            false => r#"'CREATE VIEW "' || name || '" AS ' || query IN (SELECT sql FROM sqlite_master
                        WHERE type = 'view' AND ($1 IS NULL OR sqlite_master.name = $1))"#
                .to_owned(),
        };
        let sql = format!(
            "SELECT name, entry, columns FROM archivolt_views WHERE ($1 IS NULL OR name = $1) AND {is_ours} ORDER BY 1"
        );
        let mut views = Vec::new();
        for row in session.query(&sql, [name.into()]).await? {
            let columns = serde_json::from_str(&row.get::<String>(2)?).map_err(Error::other)?;
            views.push(TypedView {
                name: row.get(0)?,
                is_state: row.get::<String>(1)?.starts_with("state "),
                columns,
            });
        }
        Ok(views)
    }
}
