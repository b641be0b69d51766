//! The server as a daemon: signals, its messages, and the limit on open files.

use std::fs;
use std::io::{self, BufRead, BufReader, ErrorKind, Lines, Read};
use std::net::TcpStream;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::serve::{Server, expect};
use crate::*;

const FULL: &str = "-ERR max number of clients reached\r\n";

/// A server's standard error.
struct Messages(Lines<BufReader<UnixStream>>);

impl Messages {
    /// Starts a server from a shell, after `setup`.
    fn of_server(setup: &str, flags: &[&str]) -> (Server, Self) {
        let (ours, theirs) = UnixStream::pair().unwrap();
        ours.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        (start(setup, flags, OwnedFd::from(theirs)), Self(BufReader::new(ours).lines()))
    }

    #[track_caller]
    fn find(&mut self, text: &str) -> String {
        self.0.by_ref().map(Result::unwrap).find(|line| line.contains(text)).expect(text)
    }
}

fn start(setup: &str, flags: &[&str], stderr: impl Into<Stdio>) -> Server {
    let script = format!("{setup}\nexec \"$0\" serve --port 0 \"$@\"");
    let mut command = Command::new("sh");
    command.args(["-c", &script, env!("CARGO_BIN_EXE_redroot")]).args(flags);
    Server::spawn(command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(stderr))
}

fn signal(server: &Server, signal: Signal) {
    kill_process(Pid::from_child(&server.child), signal).unwrap();
}

#[track_caller]
fn ask(mut stream: &TcpStream, request: &str, reply: &str) {
    stream.write_all(format!("{request}\r\n").as_bytes()).unwrap();
    expect(stream, reply);
}

#[test]
fn a_signal_does_not_end_it_until_the_last_save_works() {
    let folder = tempfile::Builder::new().prefix("a\n\x1b").tempdir().unwrap();
    let (dir, dump) = (["--dir", folder.path().to_str().unwrap()], folder.path().join("dump.rdb"));
    let (mut server, mut messages) = Messages::of_server("", &dir);
    let client = server.socket("");
    // A file cannot be renamed over a folder.
    fs::create_dir(&dump).unwrap();
    for (stop, count) in [Signal::TERM, Signal::INT].into_iter().zip(1..) {
        ask(&client, "INCR n", &format!(":{count}\r\n"));
        signal(&server, stop);
        let line = messages.find("still serving");
        let (time, rest) = line.split_once(' ').unwrap();
        humantime::parse_rfc3339(time).unwrap();
        assert!(rest.starts_with("ERROR ") && rest.contains("dump.rdb"), "{line}");
        assert!(rest.contains(r"\x1b") && !rest.contains('\x1b'), "{line}");
    }
    ask(&client, "INCR n", ":3\r\n");
    fs::remove_dir(&dump).unwrap();
    signal(&server, Signal::TERM);
    assert_eq!(server.child.wait().unwrap().code(), Some(0));
    messages.find("exiting");
    ask(&Server::start(&dir).socket(""), "GET n", "$1\r\n3\r\n");
}

#[test]
fn a_hang_up_saves_and_exits_except_under_nohup() {
    let folder = tempfile::tempdir().unwrap();
    let dir = ["--dir", folder.path().to_str().unwrap()];
    let (mut server, mut messages) = Messages::of_server("", &dir);
    ask(&server.socket(""), "INCR n", ":1\r\n");
    signal(&server, Signal::HUP);
    messages.find("received SIGHUP");
    assert_eq!(server.child.wait().unwrap().code(), Some(0));

    // This is all that `nohup` does, apart from redirecting output.
    let (server, mut messages) = Messages::of_server("trap '' HUP", &dir);
    for count in 2..50 {
        signal(&server, Signal::HUP);
        ask(&server.socket(""), "INCR n", &format!(":{count}\r\n"));
    }
    signal(&server, Signal::TERM);
    assert!(messages.find("received").contains("SIGTERM"));
}

#[test]
fn maxclients_fits_the_limit_on_open_files_and_a_full_server_can_save() {
    let folder = tempfile::tempdir().unwrap();
    let flags = ["--dir", folder.path().to_str().unwrap(), "--appendonly", "yes"];
    let (server, mut messages) = Messages::of_server("ulimit -n 64", &flags);
    let line = messages.find("lowered maxclients from 10000 to ");
    let capacity: usize = line.split([' ', ',']).filter_map(|it| it.parse().ok()).nth(1).unwrap();
    assert!((16..=32).contains(&capacity), "{line}");

    let clients = Vec::from_iter((0..capacity).map(|_| server.socket("PING\r\n")));
    clients.iter().for_each(|client| expect(client, "+PONG\r\n"));
    let refusal = format!(
        "-ERR Invalid argument '500' for CONFIG SET 'maxclients' - argument must be at most \
         {capacity}, by the limit on open files\r\n"
    );
    ask(&clients[0], "CONFIG SET maxclients 500", &refusal);
    ask(&clients[0], &format!("CONFIG SET maxclients {capacity}"), "+OK\r\n");
    let extra = Vec::from_iter((0..64).map(|_| server.socket("")));
    extra.iter().for_each(|client| expect(client, FULL));
    ask(&clients[0], "SET k v\r\nSAVE\r\nCONFIG SET appendonly no", &"+OK\r\n".repeat(3));
    ask(&clients[0], "CONFIG SET appendonly yes", "+OK\r\n");
}

#[test]
fn a_dump_that_passes_the_limit_on_file_size_fails_and_does_not_end_it() {
    let folder = tempfile::tempdir().unwrap();
    let flags = ["--dir", folder.path().to_str().unwrap(), "--rdbcompression", "no"];
    let (server, mut messages) = Messages::of_server("ulimit -f 8", &flags);
    let client = server.socket("");
    ask(&client, "SETRANGE k 99999 x\r\nBGSAVE", ":100000\r\n+Background saving started\r\n");
    messages.find("the dump was not saved");
    ask(&client, "STRLEN k", ":100000\r\n");
}

#[test]
fn repeated_refusals_are_counted_and_not_all_printed() {
    let (server, messages) = Messages::of_server("", &["--maxclients", "1"]);
    let client = server.socket("");
    (0..100).for_each(|_| expect(&server.socket(""), FULL));
    ask(&client, "SHUTDOWN", "");
    let lines = Vec::from_iter(messages.0.map(Result::unwrap).filter(|it| it.contains("refused")));
    assert_eq!(lines.len(), 11, "{lines:#?}");
    assert!(lines[0].contains("WARN  refused the client at 127.0.0.1:"), "{lines:#?}");
    assert!(lines[10].contains(" 90 more like this: "), "{lines:#?}");
}

#[test]
fn a_closed_or_full_standard_error_neither_ends_nor_stalls_it() {
    let (_, closed) = io::pipe().unwrap();
    let (_unread, mut full) = UnixStream::pair().unwrap();
    full.set_nonblocking(true).unwrap();
    let error = io::copy(&mut io::repeat(0).take(u64::MAX), &mut full).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::WouldBlock);
    full.set_nonblocking(false).unwrap();

    for stderr in [OwnedFd::from(closed), full.into()] {
        let mut server = start("", &["--maxclients", "1"], stderr);
        let client = server.socket("");
        (0..20).for_each(|_| expect(&server.socket(""), FULL));
        ask(&client, "PING", "+PONG\r\n");
        signal(&server, Signal::TERM);
        assert_eq!(server.child.wait().unwrap().code(), Some(0));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn an_idle_client_has_a_keepalive_timer_of_five_minutes() {
    let server = Server::start(&[]);
    let client = server.socket("");
    ask(&client, "PING", "+PONG\r\n");
    let ports = [client.peer_addr(), client.local_addr()];
    let [local, remote] = ports.map(|it| format!(":{:04X}", it.unwrap().port()));
    // Timer 2 is keepalive, in hundredths of a second. It shows once the reply is acknowledged.
    let left = (0..1000).find_map(|_| {
        thread::sleep(Duration::from_millis(10));
        fs::read_to_string("/proc/net/tcp").unwrap().lines().find_map(|line| {
            let fields = Vec::from_iter(line.split_whitespace());
            let is_ours = fields[1].ends_with(&local) && fields[2].ends_with(&remote);
            u32::from_str_radix(fields[5].strip_prefix("02:").filter(|_| is_ours)?, 16).ok()
        })
    });
    assert!(matches!(left, Some(20_000..=30_000)), "{left:?}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_failed_accept_is_reported_and_tried_again() {
    use rustix::process::{Resource, Rlimit, getrlimit, prlimit};

    let (server, mut messages) = Messages::of_server("", &[]);
    let (pid, limit) = (Some(Pid::from_child(&server.child)), getrlimit(Resource::Nofile));
    let before = prlimit(pid, Resource::Nofile, Rlimit { current: Some(3), ..limit }).unwrap();
    let client = server.socket("PING\r\n");
    messages.find("cannot accept a client: Too many open files");
    prlimit(pid, Resource::Nofile, before).unwrap();
    expect(&client, "+PONG\r\n");
}
