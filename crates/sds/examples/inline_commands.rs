//! Reads commands in Redis's inline protocol, and shows the arguments of each.
//!
//! ```text
//! printf 'SET greeting "hello\\tworld"\r\nGET greeting\r\n' | cargo run --example inline_commands
//! ```

use std::io::{self, Write};

use sds::{Sds, quote, split_args};

const READ_SIZE: usize = 16 * 1024;

fn main() -> io::Result<()> {
    let (mut input, mut output) = (io::stdin().lock(), io::stdout().lock());
    let mut buffer = Sds::new();
    while buffer.read_from(&mut input, READ_SIZE)? > 0 {
        // A read may end in the middle of a line. That part stays for the next round.
        let mut consumed = 0;
        while let Some(len) = buffer[consumed..].iter().position(|&byte| byte == b'\n') {
            show(&buffer[consumed..][..len], &mut output)?;
            consumed += len + 1;
        }
        buffer.keep_range(consumed..);
    }
    show(&buffer, &mut output)
}

fn show(line: &[u8], output: &mut impl Write) -> io::Result<()> {
    match split_args(line) {
        Ok(args) if args.is_empty() => Ok(()),
        Ok(args) => writeln!(output, "{args:?}"),
        Err(error) => writeln!(output, "{}: {error}", quote(line)),
    }
}
