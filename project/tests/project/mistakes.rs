//! Each mistake is named with its line, and changes nothing.

use archivolt_harness::{TestDb, assert_fails};
use archivolt_project::Project;

use crate::tables;

const COLUMNS: &str = "height, position, ordinal, timestamp_us";

async fn mistakes(db: &TestDb, file: &str) -> Vec<String> {
    let project = Project::parse("p.toml", file).unwrap();
    project.check(&tables(db).ledger(None)).await.unwrap().iter().map(ToString::to_string).collect()
}

fn of_view(sql: &str) -> String {
    format!(
        "[views.moves]\nsql = \"\"\"{}\"\"\"\n[rollups.totals]\nfrom = 'moves'\ncolumns.rows = 'count()'",
        sql.replace('@', COLUMNS)
    )
}

fn of_rollup(keys: &str) -> String {
    format!("[rollups.totals]\nfrom = 'amm_evt_moved'\n{keys}")
}

fn of_link(keys: &str) -> String {
    format!(
        "rollups.pools = {{ from = 'amm_evt_moved', by = 'pool', columns.swaps = 'count()' }}\n[[links]]\n{keys}"
    )
}

#[tokio::test]
async fn a_mistake_has_its_line_and_the_nearest_right_name() {
    let count = |keys: &str| of_rollup(&format!("{keys}\ncolumns.rows = 'count()'"));
    let cases = [
        (count("evry = '1m'"), 3, "Did you mean `every`?"),
        (count("by = ['poll']"), 3, "Did you mean `pool`?"),
        (count("by = ['pool', 'pool']"), 3, "is taken"),
        (count("by = 5"), 3, "takes a list"),
        (count("every = ['1m',\n'1y']"), 4, "`1y` is no interval"),
        (count("every = ['0m']"), 3, "no interval"),
        (count("every = ['1m', '1m']"), 3, "`totals_1m` is taken"),
        (count("where = 'amont > 1'"), 3, "Did you mean `amount`?"),
        (count("where = 'true; DROP TABLE blocks'"), 3, "more than one query"),
        (count("where = 'true) OR (true'"), 3, "without a `(`"),
        (count("where = 'random() > 0'"), 3, "not the same each time"),
        (count("").replace("moved", "move"), 2, "Did you mean `amm_evt_moved`?"),
        (count("").replace("amm_evt_moved", "token_accounts"), 2, "no history"),
        (count("").replace("amm_evt_moved", "address_transactions"), 2, "`addresses = true`"),
        (count("").replace("totals", "blocks"), 1, "is taken by one of Archivolt's"),
        (count("").replace("totals", "archivolt_mine"), 1, "is taken"),
        (count("").replace("totals", "'My Totals'"), 1, "can't be a name"),
        (count("").replace("rollups", "rolups"), 1, "Did you mean `rollups`?"),
        (of_rollup(""), 1, "needs `columns`"),
        (of_rollup("columns.a = 'summ(amount)'"), 3, "Did you mean `sum`?"),
        (of_rollup("columns.a = 'sum(\"amont\")'"), 3, "Did you mean `amount`?"),
        (of_rollup("columns.a = 'sum(amount) / count()'"), 3, "one measure"),
        (of_rollup("columns.a = 'count(DISTINCT pool)'"), 3, "DISTINCT"),
        (of_rollup("columns.a = 'sum(pool)'"), 3, "no number"),
        (of_rollup("columns.a = 'max(sum(amount))'"), 3, "gathers"),
        (of_rollup("columns.a = 'time_avg(amount)'"), 3, "needs `every`"),
        (of_view("SELECT @,\n\namont FROM amm_evt_moved"), 4, "Did you mean `amount`?"),
        (of_view("SELECT @\nFROM amm_evt_movd"), 3, "Did you mean `amm_evt_moved`?"),
        (of_view("SELECT @ FROM amm_evt_moved; SELECT 1"), 2, "more than one query"),
        (of_view("DELETE FROM blocks"), 2, "one query"),
        (of_view("SELECT @, amount + 1 FROM amm_evt_moved"), 2, "with AS"),
        (of_view("SELECT pool FROM amm_evt_moved"), 1, "no column `height`"),
        (of_view("SELECT * FROM moves"), 1, "circle: `moves` reads `moves`"),
        (of_view("SELECT * FROM totals"), 1, "circle: `moves` reads `totals` reads `moves`"),
        (of_view("SELECT height, position, ordinal FROM amm_evt_moved"), 4, "no column `timestamp_us`"),
        (
            of_view("SELECT e.*, supply FROM amm_evt_moved e JOIN token_mints ON mint = pool"),
            4,
            "`token_mints.supply`",
        ),
        (
            of_view("SELECT @ FROM amm_evt_moved WHERE pool IN (SELECT pubkey FROM accounts)"),
            4,
            "`accounts.pubkey`",
        ),
        (of_view("SELECT @ FROM amm_evt_moved JOIN mine USING (pool)"), 4, "`mine`"),
        (of_view("SELECT @ FROM amm_evt_moved ORDER BY height DESC LIMIT 5"), 4, "LIMIT"),
        (of_view("SELECT @, lead(amount) OVER (ORDER BY height) AS next FROM amm_evt_moved"), 4, "window"),
        (
            of_view("SELECT @ FROM amm_evt_moved WHERE height > (SELECT max(height) - 9 FROM blocks)"),
            4,
            "`max`",
        ),
        (
            of_view(
                "SELECT @ FROM amm_evt_moved WHERE height = (SELECT max(height) FROM blocks WHERE height > 0)",
            ),
            4,
            "`max`",
        ),
        (
            of_view(
                "SELECT pool, min(height) AS height, 0 AS position, 0 AS ordinal, 0 AS timestamp_us FROM amm_evt_moved GROUP BY 1",
            ),
            4,
            "GROUP BY",
        ),
        (
            of_view(
                "SELECT @ FROM amm_evt_moved GROUP BY @ UNION ALL SELECT max(height), 0, 0, 0 FROM blocks GROUP BY timestamp_us / 60",
            ),
            4,
            "GROUP BY",
        ),
        (of_rollup("columns.a = 'median(amount)'"), 3, "There are count, sum, min"),
        ("[views.a]\nfile = 'absent.sql'".to_owned(), 2, "can't read absent.sql"),
        ("[views.mine]\nsql = 'SELECT 1'".to_owned(), 1, "something of your own"),
        (of_link("from = 'amm_evt_moved.pool'\nto = 'pool.pool'\nname = 'a'"), 4, "Did you mean `pools`?"),
        (of_link("from = 'amm_evt_moved.pool'\nto = 'pools.swaps'\nname = 'a'"), 4, "leads to one row"),
        (of_link("from = 'amm_evt_moved.fee'\nto = 'pools.pool'\nname = 'a'"), 4, "another kind"),
        (of_link("from = 'mine.pool'\nto = 'pools.pool'\nname = 'a'\nback = 'swaps'"), 6, "is taken"),
    ];
    for db in TestDb::both().await {
        archivolt_harness::query(
            &(db.url.clone() + if db.server.is_some() { "" } else { "?mode=rwc" }),
            "CREATE TABLE mine (pool TEXT)",
        )
        .await;
        for (file, line, words) in &cases {
            let found = mistakes(&db, file).await;
            let is_it = matches!(&found[..], [only] if only.starts_with(&format!("p.toml:{line}: ")) && only.contains(words));
            assert!(is_it, "{}\n{file}\n{found:#?}", db.url);
        }
        let all = if db.server.is_some() {
            "pg_class WHERE relnamespace = 'public'::regnamespace"
        } else {
            "sqlite_master"
        };
        assert_eq!(db.number(&format!("SELECT count(*) FROM {all}")).await, Some(1));
    }
}

#[tokio::test]
async fn a_view_that_keeps_to_its_own_block_or_to_earlier_ones_is_a_history() {
    let queries = [
        "SELECT e.*, decimals FROM amm_evt_moved e LEFT JOIN token_mints m ON m.mint = e.pool",
        "SELECT e.*, fee_payer FROM amm_evt_moved AS e JOIN transactions USING (height, position); -- who paid",
        "SELECT @, ';' AS \"order\", count(*) OVER (PARTITION BY height) AS peers FROM amm_evt_moved /* ; */",
        "SELECT height, position, min(ordinal) AS ordinal, min(timestamp_us) AS timestamp_us FROM amm_evt_moved GROUP BY height, position",
        "SELECT @, row_number() OVER w AS place, count(*) FILTER (WHERE is_buy) OVER w AS buys FROM amm_evt_moved WINDOW w AS (PARTITION BY height)",
        "SELECT height, 0 AS position, 0 AS ordinal, max(timestamp_us) AS timestamp_us, sum(amount) AS amount FROM amm_evt_moved GROUP BY 1",
        "WITH moves AS (SELECT * FROM amm_evt_moved) SELECT @, amount FROM moves UNION ALL SELECT @, -amount total FROM moves",
        "SELECT @, (SELECT amount FROM amm_evt_moved p WHERE p.height < e.height ORDER BY p.height DESC LIMIT 1) * 2 AS was FROM amm_evt_moved e",
        "SELECT @, CAST(amount AS REAL) / 1e+6 AS units, amount IS NOT NULL AND fee IN (1, 2) AS is_usual FROM amm_evt_moved",
    ];
    for db in TestDb::both().await {
        for query in queries {
            assert_eq!(mistakes(&db, &of_view(query)).await, [""; 0], "{}: {query}", db.url);
        }
        assert_eq!(std::fs::read_dir(db.folder.path()).unwrap().count(), 0);
    }
}

#[tokio::test]
async fn all_mistakes_are_found_at_once_and_none_twice() {
    let file = of_view("SELECT nothing FROM blocks")
        + "\n[rollups.other]\nfrm = 'x'\n[views.last]\nsql = 'SELECT * FROM other_1m'";
    let found = mistakes(&TestDb::sqlite(), &file).await;
    assert_eq!(Vec::from_iter(found.iter().map(|mistake| &mistake[..9])), ["p.toml:2:", "p.toml:7:"]);
}

#[test]
fn a_file_that_is_no_toml_or_of_a_later_version_is_refused_without_its_text() {
    let refusal = Project::parse("p.toml", "\ndb = postgres://me:hunter2@host").err().unwrap().to_string();
    assert!(refusal.starts_with("p.toml:2: ") && !refusal.contains("hunter2"), "{refusal}");
    assert_fails(Project::parse("p.toml", "version = 2"), &["p.toml:1", "later release"]);
}
