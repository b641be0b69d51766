//! A server that knows `PING` and `ECHO`, and a client of it, on a loopback socket.

use std::error::Error;
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;

use resp::{Encoder, Protocol, ReplyParser, RequestLimits, RequestParser, Sink};

type Result<T = ()> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

/// Adds what has arrived to `input`. Returns `false` once the other side has closed.
fn read_more(socket: &mut TcpStream, input: &mut Vec<u8>) -> Result<bool> {
    let mut chunk = [0; 4096];
    let len = socket.read(&mut chunk)?;
    input.extend_from_slice(&chunk[..len]);
    Ok(len > 0)
}

fn serve(mut socket: TcpStream) -> Result {
    let (mut parser, mut input) = (RequestParser::new(), Vec::new());
    while read_more(&mut socket, &mut input)? {
        let (mut used, mut output) = (0, Vec::new());
        while let Some(request) = parser.parse(&input[used..], RequestLimits::default())? {
            let mut out = Encoder::new(&mut output, Protocol::Resp2);
            request.with_args(|args| match args {
                [] => {}
                [b"PING"] => out.status("PONG"),
                [b"ECHO", message] => out.bulk(message),
                _ => out.error("ERR unknown command"),
            });
            used += request.size();
        }
        input.drain(..used);
        socket.write_all(&output)?;
    }
    Ok(())
}

fn main() -> Result {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let mut socket = TcpStream::connect(listener.local_addr()?)?;
    let server = thread::spawn(move || serve(listener.accept()?.0));

    let commands: [&[&str]; 3] = [&["PING"], &["ECHO", "hi"], &["FLY"]];
    let mut pipeline = Vec::new();
    commands.iter().for_each(|args| resp::encode_request(&mut pipeline, *args));
    socket.write_all(&pipeline)?;

    let (mut parser, mut input) = (ReplyParser::new(), Vec::new());
    for args in commands {
        let (reply, size) = loop {
            match parser.parse(&input)? {
                Some(whole) => break whole,
                None if read_more(&mut socket, &mut input)? => {}
                None => return Err("the server closed the connection".into()),
            }
        };
        input.drain(..size);
        println!("{args:?} gives {reply:?}");
    }
    drop(socket);
    server.join().expect("the server does not panic")
}
