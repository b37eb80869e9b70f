use std::future::ready;

use archivolt_core::Hash;
use archivolt_core::checkpoint::{BlockId, Cursor};
use archivolt_harness::{assert_fails, cursor};

#[tokio::test]
async fn the_fork_point_is_found_in_few_questions_anywhere_in_the_tail() {
    let ours = cursor(2_000);
    for fork in (970..=2_000).step_by(5).chain([975, 976]) {
        let mut asked = 0;
        let found = ours.fork_point(u64::MAX, |block| {
            asked += 1;
            ready(Ok::<_, ()>(block.height <= fork))
        });
        assert_eq!(found.await.unwrap().map(|cursor| cursor.last()), ours.block_at(fork));
        assert_eq!((ours.block_at(fork).is_some(), asked <= 11), (fork >= 2_000 - Cursor::TAIL as u64, true));
    }
}

#[test]
fn a_fork_may_replace_the_first_block() {
    let [parent, old, new] = [1, 2, 3].map(|byte| Hash::from([byte; 32]));
    let mut rewound = Cursor::with_parent(BlockId::new(10, old), parent).rewound_to(9).unwrap();
    assert_eq!((rewound.last().hash, rewound.block_at(10)), (parent, None));
    rewound.advance(BlockId::new(10, new));
    assert_eq!(rewound, Cursor::with_parent(BlockId::new(10, new), parent));
}

#[test]
fn a_start_that_would_leave_a_gap_is_refused() {
    let mut saved = Cursor::new(BlockId::new(10, Hash::default()));
    saved.advance(BlockId::new(11, Hash::default()));
    let accepted: Vec<u64> =
        (0..20).filter(|from| Cursor::check_range(Some(&saved), Some(*from), None).is_ok()).collect();
    assert_eq!(accepted, [10, 11, 12]);
    assert_fails(Cursor::check_range(None, Some(2), Some(1)), &["2, is above the last, 1"]);
}

#[test]
fn format_version_1_stays_as_it_is() {
    let block = |height: u8| [&[height, 0, 0, 0, 0, 0, 0, 0].repeat(5)[..], &[0]].concat();
    let stored = [vec![1], block(0), block(1), vec![1, 0, 0, 0], block(0), vec![0; 4]].concat();
    assert_eq!((Cursor::from_bytes(&stored).unwrap(), cursor(1).to_bytes()), (cursor(1), stored.clone()));
    assert!((0..stored.len()).all(|length| Cursor::from_bytes(&stored[..length]).is_err()));
    assert_fails(Cursor::from_bytes(&[2]), &["version 2", "Upgrade"]);
}

#[test]
fn entries_are_stored_beside_the_plain_bytes_and_survive_a_rewind() {
    for plain in [vec![], vec![7; 32], b"archivolt entries\x01 of a user's own".to_vec()] {
        let mut ours = cursor(5);
        ours.set_data(plain.clone());
        assert_eq!(Cursor::from_bytes(&ours.to_bytes()).unwrap(), ours);
        ours.set_entry("a", vec![1]);
        ours.set_entry("b", vec![2]);
        ours.set_entry("a", None);
        let read = Cursor::from_bytes(&ours.rewound_to(3).unwrap().to_bytes()).unwrap();
        assert_eq!((read.data(), read.entry("a"), read.entry("b")), (&plain[..], None, Some(&[2][..])));
    }
}

#[test]
fn entries_of_version_1_stay_as_they_are() {
    let mut ours = Cursor::new(BlockId::new(0, Hash::default()));
    ours.set_entry("a", vec![9]);
    let field =
        [&b"archivolt entries\x01"[..], &[0, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, b'a', 1, 0, 0, 0, 9]].concat();
    assert!(ours.to_bytes().ends_with(&[&[field.len() as u8, 0, 0, 0], &field[..]].concat()));
}
