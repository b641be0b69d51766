//! The server, through sockets on loopback and the `redis` crate.

use std::io::{BufRead, BufReader, Read};
use std::net::{Shutdown, TcpStream};
use std::time::Duration;

use redis::Commands;

use crate::*;

/// A server that is killed when this is dropped.
pub(crate) struct Server {
    pub(crate) child: Child,
    pub(crate) address: String,
}

impl Server {
    pub(crate) fn start(flags: &[&str]) -> Self {
        Self::spawn(program(&["serve", "--port", "0"]).args(flags))
    }

    pub(crate) fn spawn(command: &mut Command) -> Self {
        let (mut child, mut line) = (command.spawn().unwrap(), String::new());
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let address = line.trim().rsplit(' ').next().unwrap().into();
        Self { child, address }
    }

    fn client(&self, options: &str) -> redis::Connection {
        redis::Client::open(format!("redis://{}/{options}", self.address))
            .unwrap()
            .get_connection()
            .unwrap()
    }

    pub(crate) fn socket(&self, request: impl AsRef<[u8]>) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        stream.write_all(request.as_ref()).unwrap();
        stream
    }

    fn await_figure(&self, figure: &str) {
        let mut client = self.client("");
        let has_it = |_| {
            thread::sleep(Duration::from_millis(5));
            redis::cmd("INFO").query::<String>(&mut client).unwrap().lines().any(|it| it == figure)
        };
        assert!((0..10_000).any(has_it), "INFO never had {figure}");
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[track_caller]
pub(crate) fn expect(mut stream: &TcpStream, expected: &str) {
    let mut bytes = vec![0; expected.len()];
    stream.read_exact(&mut bytes).unwrap();
    assert_eq!(String::from_utf8_lossy(&bytes), expected);
}

#[test]
fn the_redis_crate_works_in_both_protocols() -> redis::RedisResult<()> {
    let server =
        Server::start(&["--hash-max-listpack-entries", "1", "--list-max-ziplist-size", "-1"]);
    assert!(server.address.starts_with("127.0.0.1:"));
    for options in ["1?protocol=resp2", "2?protocol=resp3"] {
        let (mut db, mut other) = (server.client(options), server.client(options));
        let (hits, score): (i64, f64) =
            redis::pipe().atomic().incr("hits", 2).zincr("board", "ada", 1.5).query(&mut db)?;
        assert_eq!((hits, score), (2, 1.5));
        let () = db.hset_multiple("user", &[("name", "ada"), ("born", "1815")])?;
        assert_eq!(db.object_encoding::<_, String>("user")?, "hashtable");
        assert_eq!(db.blpop::<_, Option<(String, String)>>("jobs", 0.01)?, None);

        let mut news = other.as_pubsub();
        news.subscribe(options)?;
        assert_eq!(db.publish::<_, _, usize>(options, "hello")?, 1);
        assert_eq!(news.get_message()?.get_payload::<String>()?, "hello");
    }
    Ok(())
}

#[test]
fn a_large_pipeline_is_answered_whole_even_after_the_client_has_closed_its_side() {
    let (server, value) = (Server::start(&[]), "x".repeat(3 << 20));
    let set = format!("*3\r\n$3\r\nSET\r\n$1\r\nk\r\n${}\r\n{value}\r\n", value.len());
    let mut stream = server.socket(set + &"GET k\r\n".repeat(30) + &"INCR n\r\n".repeat(50_000));
    stream.shutdown(Shutdown::Write).unwrap();
    let mut replies = Vec::new();
    stream.read_to_end(&mut replies).unwrap();
    assert!(replies.len() > 30 * value.len() && replies.ends_with(b":49999\r\n:50000\r\n"));
}

#[test]
fn a_blocked_client_is_woken_by_a_push_and_one_that_has_gone_takes_nothing() {
    let server = Server::start(&[]);
    let gone = server.socket("BLPOP jobs 0\r\n");
    server.await_figure("blocked_clients:1");
    let waiting = server.socket("BLPOP jobs 0\r\nPING\r\n");
    server.await_figure("blocked_clients:2");
    drop(gone);
    server.await_figure("blocked_clients:1");
    expect(&server.socket("RPUSH jobs a\r\n"), ":1\r\n");
    expect(&waiting, "*2\r\n$4\r\njobs\r\n$1\r\na\r\n+PONG\r\n");
}

#[test]
fn a_notification_from_the_background_reaches_an_idle_subscriber() {
    let server = Server::start(&["--notify-keyspace-events", "Kx"]);
    let stream = server.socket("HELLO 3\r\nPSUBSCRIBE *\r\nSET k v PX 20\r\n");
    assert!(BufReader::new(stream).lines().any(|line| line.unwrap() == "expired"));
}

#[test]
fn clients_past_a_limit_are_turned_away_while_others_go_on() {
    let server =
        Server::start(&["--maxclients", "3", "--client-output-buffer-limit", "normal 1mb 0 0"]);
    let good = server.socket("SETRANGE big 1000000 x\r\n");
    expect(&good, ":1000001\r\n");
    let (mut deaf, idle) = (server.socket("GET big\r\n"), server.socket(""));
    expect(&server.socket(""), "-ERR max number of clients reached\r\n");
    let requests = "GET big\r\n".repeat(10_000);
    assert!((0..10_000).any(|_| deaf.write_all(requests.as_bytes()).is_err()));
    for mut stream in [good, idle] {
        stream.write_all(b"PING\r\n").unwrap();
        expect(&stream, "+PONG\r\n");
    }
}

#[test]
fn flags_that_are_unsafe_or_wrong_stop_it_before_it_listens() {
    let cases = [
        (["--bind", "0.0.0.0"], "needs a password"),
        (["--appendonly", "yes"], "need --dir"),
        (["--maxmemory", "much"], "'much' for --maxmemory - argument must be a memory value"),
    ];
    for (flags, cause) in cases {
        let run = run(&[&["serve", "--port", "0"], &flags[..]].concat(), b"");
        assert!(
            run.status == Some(1) && run.stdout.is_empty() && run.stderr.contains(cause),
            "{}",
            run.stderr
        );
    }
    let server = Server::start(&["--requirepass", "secret"]);
    expect(
        &server.socket("PING\r\nAUTH secret\r\n"),
        "-NOAUTH Authentication required.\r\n+OK\r\n",
    );
}

#[test]
fn without_a_folder_it_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let mut server = Server::spawn(program(&["serve", "--port", "0"]).current_dir(&folder));
    expect(&server.socket("SET k v\r\nDEBUG RELOAD\r\nSAVE\r\nSHUTDOWN\r\n"), "+OK\r\n+OK\r\n-ERR");
    assert!(server.child.wait().unwrap().success());
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);
}

#[cfg(unix)]
#[test]
fn data_survives_sigterm_without_a_log_and_sigkill_with_one() {
    use rustix::process::{Pid, Signal, kill_process};

    let folder = tempfile::tempdir().unwrap();
    let dir = ["--dir", folder.path().to_str().unwrap()];
    let lives = [
        (&[][..], Signal::TERM),
        (&["--appendonly", "yes"], Signal::KILL),
        (&[], Signal::KILL),
        (&[], Signal::INT),
    ];
    for ((flags, signal), count) in lives.into_iter().zip(1..) {
        let mut server = Server::start(&[&dir[..], flags].concat());
        expect(&server.socket("INCR lives\r\n"), &format!(":{count}\r\n"));
        assert!(run(&dir, b"").stderr.contains("in use by another store"));
        kill_process(Pid::from_child(&server.child), signal).unwrap();
        assert_eq!(server.child.wait().unwrap().success(), signal != Signal::KILL);
    }
}
