use std::process::Command;

use archivolt_core::chain::Status;
use archivolt_testkit::Traffic;

#[test]
fn it_alerts_on_each_applied_swap_above_the_limit() {
    let mut traffic = Traffic::new(1);
    let applied = (0..200).map(|_| traffic.transaction()).filter(|made| made.status == Status::Processed);
    // Under the router come a transfer, the pool, and the pool's first transfer.
    let paid = applied.filter_map(|made| {
        Some(u64::from_le_bytes(*made.inner_instructions_list[0].get(2)?.instruction.data.last_chunk()?))
    });
    let expected: Vec<String> =
        paid.filter(|paid| *paid > 500_000_000).map(|paid| paid.to_string()).collect();

    let output =
        Command::new(env!("CARGO_BIN_EXE_swap-alerts")).args(["--above", "500000000"]).output().unwrap();
    let printed = String::from_utf8(output.stdout).unwrap();
    assert_eq!(printed.lines().map(|line| line.split(' ').nth(4).unwrap()).collect::<Vec<_>>(), expected);
    assert!(expected.len() > 10);
}
