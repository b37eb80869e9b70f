use archivolt_core::chain::ProcessedTransaction;
use archivolt_testkit::{Call, transaction};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::{key, metadata};

const SELF_CALL: [u8; 8] = [0xe4, 0x45, 0xa5, 0x2e, 0x51, 0xcb, 0x9a, 0x1d];

fn call(program: u8) -> Call {
    Call::new(key(program), [], [])
}

fn self_call(program: u8, event: &str) -> Call {
    Call::new(key(program), [], [&SELF_CALL, event.as_bytes()].concat())
}

/// Each event as "program path text", and the number of unreadable ones.
fn events(made: ProcessedTransaction) -> (Vec<String>, u64) {
    let transaction = metadata(made);
    let found = transaction.events().zip(0..).map(|((event, emitter), ordinal)| {
        assert_eq!((event.ordinal, Some(event.program_id)), (ordinal, emitter.program_id()));
        format!("{} {} {}", event.program_id.0[0], emitter.path(), String::from_utf8_lossy(&event.data))
    });
    (found.collect(), transaction.unreadable_events())
}

fn sample() -> ProcessedTransaction {
    let inner = call(2).emitting(b"b").calling([self_call(2, "c")]).emitting(b"d");
    transaction(
        key(0),
        [call(1).emitting(b"a").calling([call(2), inner]).emitting(b"e"), call(1).emitting(b"f")],
    )
}

#[test]
fn each_event_is_tied_to_its_instruction_in_the_order_of_emission() {
    let expected = ["1 0 a", "2 0.1 b", "2 0.1 c", "2 0.1 d", "1 0 e", "1 1 f"].map(String::from).to_vec();
    assert_eq!(events(sample()), (expected.clone(), 0));

    let mut in_hex = sample();
    for (line, program) in in_hex.logs.iter_mut().map(|line| (line, [key(1), key(2)])) {
        *line =
            program.iter().fold(line.clone(), |line, id| line.replace(&id.to_string(), &format!("{id:x}")));
    }
    assert_eq!(events(in_hex), (expected, 0));
}

#[test]
fn logged_text_that_imitates_the_runtime_fools_nothing() {
    let victim = key(2);
    let lines = [
        format!("Program {victim} invoke [2]"),
        format!("x\nProgram {victim} invoke [2]"),
        "invoke [2]".to_owned(),
    ];
    let lines = lines
        .into_iter()
        .chain(["Program data: AQID", "success", "failed: no", "Log truncated"].map(String::from));
    let liar = lines.fold(call(1), |call, line| call.logging(&line)).emitting(b"own").calling([call(2)]);
    assert_eq!(events(transaction(key(0), [liar])), (vec!["1 0 own".to_owned()], 0));
}

#[test]
fn only_a_program_that_calls_itself_emits_by_call() {
    assert_eq!(
        events(transaction(key(0), [self_call(2, "top"), call(1).calling([self_call(2, "foreign")])])),
        (vec![], 0)
    );
}

#[test]
fn a_line_that_is_no_base64_yields_no_event_and_is_counted() {
    for line in ["Program data: AAA", "Program data: ?!"] {
        let mut made = transaction(key(0), [call(1).logging("").emitting(b"next")]);
        made.logs[1] = line.to_owned();
        assert_eq!(events(made), (vec!["1 0 next".to_owned()], 1));
    }
}

#[test]
fn a_cut_line_yields_the_bytes_that_are_certain_wherever_in_a_group_the_cut_falls() {
    let mut rng = fastrand::Rng::with_seed(1);
    let emitted: Vec<u8> = (0..400).map(|_| rng.u8(..)).collect();
    // The lengths of the fields decide where in a group, or between two fields, the cut falls.
    for field in (1..60).chain(170..200) {
        let mut made = transaction(key(0), [call(1).logging("").emitting(b"next")]);
        let fields: Vec<String> = emitted.chunks(field).map(|field| STANDARD.encode(field)).collect();
        made.logs[1] = format!("Program data: {}", fields.join(" "))[..255].to_owned();
        let digits = |field: &str| field.trim_end_matches('=').len();
        let certain: usize = made.logs[1].split(' ').skip(2).map(|field| digits(field) * 6 / 8).sum();

        let transaction = metadata(made);
        let all: Vec<_> = transaction
            .all_events()
            .map(|(event, _)| (event.ordinal, event.is_cut, &event.data[..]))
            .collect();
        assert_eq!(all, [(0, true, &emitted[..certain]), (1, false, b"next")], "fields of {field}");
        assert_eq!((transaction.events().count(), transaction.unreadable_events()), (1, 1));
    }
}

#[test]
fn a_log_cut_anywhere_yields_no_wrong_event_and_is_counted() {
    let (all, _) = events(sample());
    for length in 0..sample().logs.len() {
        let mut made = sample();
        made.logs.truncate(length);
        made.logs.extend(["Log truncated", "Program data: eA=="].map(String::from));
        let (found, unreadable) = events(made);
        assert!(
            found.iter().all(|event| all.contains(event)) && found.contains(&all[2]) && unreadable == 1,
            "{found:?}"
        );
    }
}

#[test]
fn an_event_of_a_call_that_the_tree_lacks_is_counted_and_not_given_to_another() {
    let mut made = transaction(key(0), [call(1).calling([call(2).emitting(b"lost")]).emitting(b"kept")]);
    made.inner_instructions_list.clear();
    assert_eq!(events(made), (vec!["1 0 kept".to_owned()], 1));
}
