use std::process::Command;

#[test]
fn it_resumes_after_its_checkpoint_and_refuses_a_gap() {
    let (folder, lines) =
        (tempfile::tempdir().unwrap(), include_str!("../blocks.jsonl").lines().collect::<Vec<_>>());
    let run = |lines: &[&str]| {
        std::fs::write(folder.path().join("blocks"), lines.join("\r\n")).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_custom-datasource"));
        let output = command.args(["blocks", "--checkpoint", "saved"]).current_dir(&folder).output().unwrap();
        (output.status.success(), String::from_utf8(output.stdout).unwrap().lines().count())
    };
    assert_eq!(run(&[lines[0], lines[2]]), (false, 1));
    assert_eq!(run(&lines), (true, 2));
}
