//! Child processes that end with their test.

use std::ffi::OsStr;
use std::fs;
use std::net::TcpListener;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU16, Ordering};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::NamedTempFile;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::eventually;

/// Finds a server's binary, on the PATH or where Debian puts it.
pub fn program(name: &str) -> PathBuf {
    let postgres = fs::read_dir("/usr/lib/postgresql")
        .into_iter()
        .flatten()
        .flatten()
        .map(|version| version.path().join("bin"));
    let path = std::env::var_os("PATH").unwrap_or_default();
    let mut candidates = std::env::split_paths(&path)
        .chain(["/usr/sbin".into()])
        .chain(postgres)
        .map(|folder| folder.join(name));
    candidates
        .find(|path| path.is_file())
        .unwrap_or_else(|| panic!("`{name}` is not installed. scripts/test fetches it"))
}

/// A free port below the range that the system hands out, so that it stays free while a server restarts.
pub fn free_port() -> u16 {
    static NEXT: AtomicU16 = AtomicU16::new(0);
    let start = (std::process::id() % 100) as u16 * 200;
    let candidates =
        std::iter::repeat_with(|| 10_000 + (start + NEXT.fetch_add(1, Ordering::Relaxed)) % 20_000);
    candidates.take(1_000).find(|port| TcpListener::bind(("127.0.0.1", *port)).is_ok()).expect("a free port")
}

/// One HTTP request to loopback, a POST if it has a body. Returns the status and the body.
pub async fn http(port: u16, path: &str, headers: &str, body: &str) -> Option<(u16, String)> {
    let mut stream = tokio::net::TcpStream::connect(("127.0.0.1", port)).await.ok()?;
    let method = if body.is_empty() { "GET" } else { "POST" };
    let request =
        format!("{method} {path} HTTP/1.0\r\n{headers}Content-Length: {}\r\n\r\n{body}", body.len());
    stream.write_all(request.as_bytes()).await.ok()?;
    let mut reply = String::new();
    stream.read_to_string(&mut reply).await.ok()?;
    Some((reply.get(9..12)?.parse().ok()?, reply.split_once("\r\n\r\n")?.1.to_owned()))
}

/// Stops a process that the test's own server started, until the result is dropped.
pub fn freeze(pid: i32) -> impl Drop {
    struct Frozen(Pid);
    impl Drop for Frozen {
        fn drop(&mut self) {
            let _ = kill_process(self.0, Signal::CONT);
        }
    }
    let pid = Pid::from_raw(pid).unwrap();
    kill_process(pid, Signal::STOP).unwrap();
    Frozen(pid)
}

/// A running program, killed when it is dropped.
pub struct Process {
    child: Child,
    stdout: NamedTempFile,
    stderr: NamedTempFile,
}

/// What a program left.
#[derive(Debug)]
pub struct Output {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Process {
    pub fn start(program: impl AsRef<OsStr>, arguments: &[&str]) -> Self {
        Self::spawn(Command::new(program).args(arguments))
    }

    pub fn spawn(command: &mut Command) -> Self {
        let [stdout, stderr] = [(); 2].map(|()| NamedTempFile::new().unwrap());
        let command =
            command.stdin(Stdio::null()).stdout(stdout.reopen().unwrap()).stderr(stderr.reopen().unwrap());
        Self {
            child: command.spawn().unwrap_or_else(|error| panic!("can't start {command:?}: {error}")),
            stdout,
            stderr,
        }
    }

    pub fn id(&self) -> i32 {
        self.child.id() as i32
    }

    pub fn stderr(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.stderr).unwrap()).into_owned()
    }

    /// Waits until it has printed where it serves, and returns that URL.
    pub async fn serves(&mut self) -> String {
        let printed = |process: &Self| {
            let stdout = fs::read_to_string(&process.stdout).unwrap();
            Some(stdout.split_once("Serving at ")?.1.split_once('\n')?.0.to_owned())
        };
        eventually("it serves", async || printed(self).is_some() || !self.is_running()).await;
        printed(self).unwrap_or_else(|| panic!("it ended without serving: {}", self.stderr()))
    }

    /// The time that its threads have run, from Linux's scheduler.
    pub fn cpu_time(&self) -> std::time::Duration {
        let threads = fs::read_dir(format!("/proc/{}/task", self.child.id())).unwrap().flatten();
        let stats = threads.filter_map(|thread| fs::read_to_string(thread.path().join("schedstat")).ok());
        std::time::Duration::from_nanos(
            stats.filter_map(|stat| stat.split(' ').next()?.parse::<u64>().ok()).sum(),
        )
    }

    /// The memory that it holds now, from Linux's count.
    pub fn resident_bytes(&self) -> u64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.child.id())).unwrap();
        let kilobytes = status.split_once("VmRSS:").unwrap().1.split_whitespace().next().unwrap();
        kilobytes.parse::<u64>().unwrap() << 10
    }

    pub fn is_running(&mut self) -> bool {
        self.child.try_wait().unwrap().is_none()
    }

    /// Waits until it has logged `text`.
    pub async fn logs(&mut self, text: &str) {
        eventually(&format!("`{text}` is logged"), async || {
            let (is_running, stderr) = (self.is_running(), self.stderr());
            assert!(is_running || stderr.contains(text), "it ended without logging `{text}`: {stderr}");
            stderr.contains(text)
        })
        .await;
    }

    pub async fn wait(mut self) -> Output {
        eventually("the program ends", async || !self.is_running()).await;
        let code = self.child.wait().unwrap().code();
        Output { code, stdout: fs::read_to_string(&self.stdout).unwrap(), stderr: self.stderr() }
    }

    /// Waits for exit code 0, and returns its stdout.
    pub async fn succeeds(self) -> String {
        let output = self.wait().await;
        assert_eq!(output.code, Some(0), "{}", output.stderr);
        output.stdout
    }

    pub fn terminate(self) -> Self {
        self.signal(Signal::TERM)
    }

    pub fn interrupt(self) -> Self {
        self.signal(Signal::INT)
    }

    /// Sends a signal, and waits until the program has ended.
    pub(crate) fn stop_with(self, signal: Signal) {
        self.signal(signal).child.wait().unwrap();
    }

    fn signal(mut self, signal: Signal) -> Self {
        if self.is_running() {
            kill_process(Pid::from_child(&self.child), signal).unwrap();
        }
        self
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = (self.child.kill(), self.child.wait());
        if std::thread::panicking() {
            let stderr = self.stderr();
            let last: Vec<_> = stderr.lines().rev().take(15).collect();
            eprintln!("process {} last logged (newest first):\n{}", self.child.id(), last.join("\n"));
        }
    }
}

/// Lets this process have as many open files as the system allows.
pub fn allow_open_files() {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
    let maximum = getrlimit(Resource::Nofile).maximum;
    setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum }).unwrap();
}
