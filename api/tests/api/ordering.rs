//! Random filters, orders and page sizes, against a plain model.

use std::cmp::Ordering;

use archivolt_api::Api;
use archivolt_harness::{TestDb, Web};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::{create, database, exchange_node, exchange_tables, index, serve_api};

const COLUMNS: [&str; 6] = ["id", "owner", "amount", "rank", "label", "share"];
const EDGES: [i128; 7] = [0, 999, 1 << 53, 1 << 63, 1 << 64, 10_i128.pow(19), 10_i128.pow(30)];
const PROJECT: &str = r#"
[[links]]
from = "things.owner"
to = "owners.id"
name = "held_by"
back = "things"
[tables.things]
indexes = [["amount"], ["owner", "rank"]]
"#;

/// A text is `tNUMBER`, and a share is a tenth of its number.
type Row = [Option<i128>; 6];

fn value(rng: &mut Rng, column: usize) -> i128 {
    match COLUMNS[column] {
        "id" => rng.i128(0..120),
        "amount" => (rng.choice(EDGES).unwrap() + rng.i128(-1..=1)) * rng.choice([1, -1]).unwrap(),
        _ => rng.i128(0..5),
    }
}

fn text(column: usize, value: i128) -> String {
    match COLUMNS[column] {
        "label" => format!("t{value}"),
        "share" => format!("0.{value}"),
        _ => value.to_string(),
    }
}

async fn fill(db: &TestDb, rows: &[Row]) {
    let cell = |(column, value): (usize, &Option<i128>)| match value {
        None => "NULL".to_owned(),
        Some(value) if COLUMNS[column] == "label" || i64::try_from(*value).is_err() => {
            format!("'{}'", text(column, *value))
        }
        Some(value) => text(column, *value),
    };
    let rows =
        Vec::from_iter(rows.iter().map(|row| Vec::from_iter(row.iter().enumerate().map(cell)).join(", ")));
    let wide = if db.server.is_some() { "numeric" } else { "" };
    create(db, &format!(
        "CREATE TABLE owners (id BIGINT PRIMARY KEY); INSERT INTO owners VALUES (0), (1), (2), (3), (9);
         CREATE TABLE things (id BIGINT PRIMARY KEY, owner BIGINT, amount {wide}, rank BIGINT, label TEXT, share DOUBLE PRECISION);
         INSERT INTO things VALUES ({})",
        rows.join("), (")
    ))
    .await;
}

/// A filter in GraphQL, and whether each row passes it.
fn filter(rng: &mut Rng, rows: &[Row], depth: u8) -> (String, Vec<bool>) {
    if depth > 0 && rng.bool() {
        let (is_any, parts) =
            (rng.bool(), Vec::from_iter((0..rng.u8(..4)).map(|_| filter(rng, rows, depth - 1))));
        let passes = |row: usize| {
            if is_any { parts.iter().any(|part| part.1[row]) } else { parts.iter().all(|part| part.1[row]) }
        };
        let list = Vec::from_iter(parts.iter().map(|part| part.0.as_str())).join(", ");
        return (
            format!("{{{}: [{list}]}}", if is_any { "OR" } else { "AND" }),
            (0..rows.len()).map(passes).collect(),
        );
    }
    let (column, end) =
        (rng.usize(..6), rng.choice(["", "_not", "_in", "_not_in", "_gt", "_gte", "_lt", "_lte"]).unwrap());
    let is_list = end.ends_with("in");
    let values = Vec::from_iter((0..if is_list { rng.u8(..4) } else { 1 }).map(|_| value(rng, column)));
    let literal = |value: &i128| {
        if COLUMNS[column] == "share" { text(column, *value) } else { format!("{:?}", text(column, *value)) }
    };
    let (mut written, is_null) = (
        Vec::from_iter(values.iter().map(literal)).join(", "),
        ["", "_not"].contains(&end) && rng.u8(..4) == 0,
    );
    written = if is_list {
        format!("[{written}]")
    } else if is_null {
        "null".to_owned()
    } else {
        written
    };
    let passes = |row: &Row| match (end, row[column]) {
        (_, own) if is_null => own.is_none() == end.is_empty(),
        (_, None) => end == "_not_in" && values.is_empty(),
        ("" | "_in", Some(own)) => values.contains(&own),
        ("_not" | "_not_in", Some(own)) => !values.contains(&own),
        (_, Some(own)) => match own.cmp(&values[0]) {
            Ordering::Less => end.starts_with("_lt"),
            Ordering::Equal => end.ends_with('e'),
            Ordering::Greater => end.starts_with("_gt"),
        },
    };
    (format!("{{{}{end}: {written}}}", COLUMNS[column]), rows.iter().map(passes).collect())
}

fn in_order<'a>(rows: impl Iterator<Item = &'a Row>, by: usize, direction: &str) -> Vec<&'a Row> {
    let mut rows = Vec::from_iter(rows);
    rows.sort_by_key(|row| (row[by], row[0]));
    if direction == "desc" {
        rows.reverse();
    }
    rows
}

fn item(row: &Row) -> Value {
    let owner = row[1].filter(|owner| *owner < 4).map(|owner| json!({"id": owner.to_string()}));
    json!({"id": row[0].unwrap().to_string(), "amount": row[2].map(|own| own.to_string()), "held_by": owner})
}

async fn check(web: &Web, rows: &[Row], seed: u64) {
    let mut rng = Rng::with_seed(seed);
    let ((filter, passes), by, limit) = (filter(&mut rng, rows, 2), rng.usize(..6), rng.usize(4..30));
    let direction = rng.choice(["asc", "desc"]).unwrap();
    let expected =
        in_order(rows.iter().zip(passes).filter(|(_, passes)| *passes).map(|(row, _)| row), by, direction);
    let things = |after: &Value| {
        format!(
            r#"things(where: {filter}, orderBy: "{}", orderDirection: "{direction}", limit: {limit}, after: {after}) {{
                 items {{ id amount held_by {{ id }} }} pageInfo {{ endCursor hasNextPage }} }}"#,
            COLUMNS[by]
        )
    };
    let assert_page = |page: &Value, rows: &[&Row]| {
        assert_eq!(
            page["items"],
            json!(Vec::from_iter(rows.iter().copied().take(limit).map(item))),
            "seed {seed}: {}",
            things(&Value::Null)
        );
        assert_eq!(page["pageInfo"]["hasNextPage"], rows.len() > limit, "seed {seed}");
    };
    let mut after = Value::Null;
    for start in (0..expected.len().max(1)).step_by(limit) {
        let data = web.graphql(&format!("{{ {0} owners {{ items {{ {0} }} }} }}", things(&after))).await;
        assert_page(&data["things"], &expected[start..]);
        for (found, owner) in data["owners"]["items"].as_array().unwrap().iter().zip([0, 1, 2, 3, 9]) {
            assert_page(
                &found["things"],
                &Vec::from_iter(expected[start..].iter().copied().filter(|row| row[1] == Some(owner))),
            );
        }
        after = data["things"]["pageInfo"]["endCursor"].clone();
    }

    let (column, values) = (rng.usize(1..6), &mut Vec::new());
    values.extend((0..9).map(|_| value(&mut rng, column)));
    let list = Vec::from_iter(values.iter().map(|own| text(column, *own))).join(",");
    let path = format!(
        "/api/tables/things?{}.in={list}&order_by={}&order={direction}&limit={limit}",
        COLUMNS[column], COLUMNS[by]
    );
    let expected = in_order(
        rows.iter().filter(|row| row[column].is_some_and(|own| values.contains(&own))),
        by,
        direction,
    );
    let found =
        Vec::from_iter(web.all(&path, "rows").await.iter().map(|row| row["id"].as_i64().map(i128::from)));
    assert_eq!(found, Vec::from_iter(expected.iter().map(|row| row[0])), "{path}");
}

#[tokio::test]
async fn any_filter_order_and_page_size_gives_the_models_rows() {
    let (mut rng, (node, _)) = (Rng::with_seed(1), exchange_node(1).await);
    let mut cell = |id, column| {
        if column == 0 { Some(id) } else { Some(value(&mut rng, column)).filter(|_| rng.u8(..6) > 0) }
    };
    let rows: Vec<Row> = (0..120).map(|id| std::array::from_fn(|column| cell(id, column))).collect();
    for db in TestDb::both().await {
        fill(&db, &rows).await;
        index(exchange_tables(&db, PROJECT).await, &node).await;
        let (web, _server) = serve_api(Api::new(database(&db)).expose("things").expose("owners")).await;
        for seed in 0..150 {
            check(&web, &rows, seed).await;
        }
    }
}

#[tokio::test]
async fn a_key_beyond_64_bits_is_in_numeric_order() {
    let (node, _) = exchange_node(9).await;
    let more =
        "[views.big]\nsql = 'SELECT height, position, ordinal, timestamp_us, amount_in AS size FROM trades'
                [rollups.sizes]\nfrom = 'big'\nby = ['size']\ncolumns = { swaps = 'count()' }";
    for db in TestDb::both().await {
        index(exchange_tables(&db, more).await, &node).await;
        let wide = [
            "100000000000000000000",
            "9999999999999999999",
            "-100000000000000000000",
            "-9999999999999999999",
        ];
        db.query(&format!("INSERT INTO sizes VALUES ('{}', 1)", wide.join("', 1), ('"))).await;
        let (web, _server) = crate::serve(&db).await;
        let rows = web.all("/api/tables/sizes?limit=3", "rows").await;
        let sizes =
            Vec::from_iter(rows.iter().map(|row| row["size"].as_str().unwrap().parse::<i128>().unwrap()));
        assert!(sizes.len() == 58 && sizes.is_sorted(), "{sizes:?}");
    }
}
