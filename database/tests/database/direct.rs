//! The calls that go straight to SQLite, against their twins that go through sqlx.

use archivolt_database::{Cell, CellRef, Cells, Kind, Rows, Table, json};
use archivolt_harness::{TestDb, assert_fails};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::store;

const COLUMNS: &[(&str, Kind)] = &[
    ("id", Kind::Integer),
    ("flag", Kind::Boolean),
    ("note", Kind::Text),
    ("data", Kind::Bytes),
    ("amount", Kind::Amount),
];
static PLAIN: Table = Table::new("plain", &[], COLUMNS);
static DIRECT: Table = Table::new("direct", &[], COLUMNS);

fn text(random: &mut Rng) -> String {
    let length = [0, 1, 40, 3_000][random.usize(..4)];
    let letters = ['a', ' ', '"', '\\', '\0', '\n', '\u{1f}', '\u{7f}', 'é', '😀', '\'', 'u', '0'];
    let variety = random.usize(1..=letters.len());
    (0..length).map(|_| letters[random.usize(..variety)]).collect()
}

fn rows(table: &'static Table, ids: std::ops::Range<u64>) -> Rows {
    let row = |id: u64| {
        let mut random = Rng::with_seed(id);
        let amount = [0, (1 << 63) - 1, 1 << 63, random.u64(..)][random.usize(..4)];
        let [note, data] = [(); 2].map(|()| text(&mut random));
        let mut row = [
            id.into(),
            Cell::Boolean(random.bool()),
            note.into(),
            Cell::Bytes(data.into()),
            Cell::Amount(amount),
        ];
        if let column @ 1..5 = random.usize(..8) {
            row[column] = Cell::Null(COLUMNS[column].1);
        }
        row
    };
    Rows::of(table, ids.map(row))
}

fn listed(cells: &Cells) -> Vec<CellRef<'_>> {
    cells.iter().collect()
}

#[tokio::test]
async fn direct_writes_and_reads_equal_plain_ones() {
    for db in TestDb::both().await {
        let (store, writer) = store(&db);
        writer.open("test").await.unwrap();
        let mut session = store.transaction().await.unwrap();
        let (bytes, amount) = if session.is_postgres() { ("bytea", "numeric") } else { ("blob", "") };
        for table in ["plain", "direct"] {
            let columns =
                format!("id bigint PRIMARY KEY, flag boolean, note text, data {bytes}, amount {amount}");
            session.script(&format!("CREATE TABLE {table} ({columns})")).await.unwrap();
        }
        let work = session.on_own_thread(async |mut direct| {
            for ids in [0..0, 0..1, 1..32, 32..64, 64..97, 97..700] {
                direct.session().write(rows(&PLAIN, ids.clone())).await?;
                let middle = ids.start.midpoint(ids.end);
                direct.write(vec![rows(&DIRECT, ids.start..middle), rows(&DIRECT, middle..ids.end)]).await?;
            }
            let select = |table| {
                format!("SELECT id, flag, note, data, CAST(amount AS TEXT) FROM {table} WHERE id >= $1 ORDER BY id")
            };
            let kinds = [Kind::Integer, Kind::Boolean, Kind::Text, Kind::Bytes, Kind::Text];
            let expected = direct.session().read(&select("plain"), vec![0u64.into()], &kinds).await?;
            assert_eq!(expected.len(), 700 * 5);
            let written = direct.session().read(&select("direct"), vec![0u64.into()], &kinds).await?;
            assert!(listed(&written) == listed(&expected));
            let read = direct.read(&select("plain"), vec![0u64.into()], &kinds).await?;
            assert!(listed(&read) == listed(&expected));

            assert!(direct.read("SELECT note FROM plain", vec![], &[Kind::Integer]).await.is_err());
            Ok(direct.write(vec![rows(&DIRECT, 699..701)]).await.unwrap_err().to_string())
        });
        let error = { work }.finish().await.unwrap().to_lowercase();
        assert!(error.contains("unique constraint"), "{error}");
    }
}

#[test]
fn json_is_written_as_serde_json_writes_it() {
    for seed in 0..500 {
        let mut random = Rng::with_seed(seed);
        let [key, one, other] = [(); 3].map(|()| text(&mut random));
        let value = json!({ key: [one, null, true, -1.5, {}], "other": other, "number": random.u64(..) });
        let mut written = String::new();
        json::value(&mut written, &value);
        assert_eq!(Cell::Text(written.as_str().into()), Cell::json(&value), "seed {seed}");

        let (value, mut compact): (Value, _) = (serde_json::from_str(&written).unwrap(), String::new());
        json::compact(&mut compact, &format!("{value:#}"));
        assert_eq!(compact, value.to_string(), "seed {seed}");
    }
}

#[tokio::test]
async fn triggers_are_skipped_only_while_they_are_switched_off() {
    let db = TestDb::sqlite();
    let (store, writer) = store(&db);
    writer.open("test").await.unwrap();
    let mut session = store.transaction().await.unwrap();
    let schema = "CREATE TABLE amounts (id bigint PRIMARY KEY, amount);
                  CREATE TRIGGER guard AFTER INSERT ON amounts BEGIN SELECT RAISE(ABORT, 'guarded'); END";
    session.script(schema).await.unwrap();
    let work = async |mut direct: archivolt_database::Direct| {
        let rows = || Rows::of(&crate::AMOUNTS, (0..1_000u64).map(|id| [id.into(), Cell::Amount(id)]));
        let own = "INSERT INTO amounts VALUES (-1, 0)";
        assert_fails(direct.session().query(own, []).await.map(drop), &["guarded"]);
        direct.session().switch_triggers(false).await?;
        direct.write(vec![rows()]).await?;
        direct.session().switch_triggers(true).await?;
        assert_fails(direct.session().query(own, []).await.map(drop), &["guarded"]);
        direct.session().number("SELECT count(*) FROM amounts", []).await
    };
    assert_eq!(session.on_own_thread(work).finish().await.unwrap(), Some(1_000));
}
