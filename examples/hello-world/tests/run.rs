use std::process::Command;

#[test]
fn it_prints_each_greeting_once_across_runs() {
    let folder = tempfile::tempdir().unwrap();
    let run = |to: &str| {
        let output = Command::new(env!("CARGO_BIN_EXE_hello-world"))
            .args(["--to", to])
            .current_dir(&folder)
            .output()
            .unwrap();
        assert!(output.status.success());
        String::from_utf8(output.stdout)
            .unwrap()
            .lines()
            .map(|line| line.split(" (").next().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(run("2"), ["block 1: Hello world", "block 2: Hello Arch"]);
    assert_eq!(run("3"), ["block 3: Hello Bitcoin"]);
}
