//! Times a block from the node's announcement until the last of many stream clients has all of it.

use std::time::{Duration, Instant};

use archivolt_harness::{Process, Web};
use memchr::memmem;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::{LIVE_BLOCK, LIVE_EVERY, Outcome};

const CLIENTS: usize = 1_000;
const BLOCKS: usize = 200;

/// `announce` makes a block, and returns its height.
pub(crate) async fn time(web: &Web, server: &Process, mut announce: impl FnMut() -> u64) -> Outcome<()> {
    let (mut clients, mut buffer) = (Vec::new(), vec![0; 1 << 20]);
    tokio::time::sleep(Duration::from_secs(2)).await;
    let mut megabytes = vec![server.resident_bytes() >> 20];
    for _ in 0..CLIENTS {
        let mut client = TcpStream::connect(web.url.trim_start_matches("http://")).await?;
        client.write_all(b"GET /api/stream HTTP/1.1\r\nHost: bench\r\n\r\n").await?;
        read_past(&mut client, "retry:", &mut buffer).await?;
        clients.push(client);
    }
    let (mut delays, mut bytes) = (Vec::new(), 0);
    for block in 1..=BLOCKS {
        tokio::time::sleep(LIVE_EVERY).await;
        let (last_id, announced) = (format!("-{}-{LIVE_BLOCK}-", announce()), Instant::now());
        for client in &mut clients {
            bytes = read_past(client, &last_id, &mut buffer).await?;
        }
        delays.push(announced.elapsed());
        if block == BLOCKS / 10 || block == BLOCKS {
            megabytes.push(server.resident_bytes() >> 20);
        }
    }
    delays.sort();
    let (median, p99, worst) = (delays[BLOCKS / 2], delays[BLOCKS * 99 / 100 - 1], delays[BLOCKS - 1]);
    println!(
        "    a block of {} kB to {CLIENTS} streams: median {median:.0?}, 99th {p99:.0?}, worst {worst:.0?}",
        bytes / 1_000
    );
    println!(
        "    the server's MB without them, after {} blocks and after {BLOCKS}: {megabytes:?}",
        BLOCKS / 10
    );
    Ok(())
}

/// Reads to the end of the message that has this text, and returns the number of bytes.
async fn read_past(client: &mut TcpStream, text: &str, buffer: &mut [u8]) -> Outcome<usize> {
    let mut filled = 0;
    while !(buffer[..filled].ends_with(b"\n\n\r\n")
        && memmem::rfind(&buffer[..filled], text.as_bytes()).is_some())
    {
        match client.read(&mut buffer[filled..]).await? {
            0 => return Err("a stream has ended".into()),
            count => filled += count,
        }
    }
    Ok(filled)
}
