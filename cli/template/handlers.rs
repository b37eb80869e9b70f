use archivolt::prelude::*;

use crate::MODULES;

pub fn all() -> Handlers {
    Handlers::new("handlers", include_str!("../schema.sql"))// REGISTRATIONS
}

// HANDLERS
async fn count(name: &str, context: &Context, db: &mut Db) -> Handled {
    let sql = "INSERT INTO counts VALUES ($1, 1, $2)
               ON CONFLICT (name) DO UPDATE SET times = counts.times + 1, last_height = $2";
    db.execute(sql, (name, context.height())).await?;
    Ok(())
}
