//! Keeps the latest 100,000 lines of a log, with all but its two ends compressed.

use quicklist::{Options, Quicklist};

const KEPT: usize = 100_000;

fn main() {
    let mut log = Quicklist::with_options(Options::new(-2, 1));
    for request in 0..250_000 {
        let status = if request % 97 == 0 { 500 } else { 200 };
        log.push_back(&format!("request {request}: GET /users/{} -> {status}", request % 1_000));
        if log.len() > KEPT {
            log.pop_front_with(|_| ());
        }
    }

    println!("the latest failures:");
    let lines = log.iter().rev();
    for line in lines.filter(|line| line.as_entry().with_bytes(|l| l.ends_with(b"500"))).take(3) {
        println!("  {line:?}");
    }

    let text: usize = log.iter().map(|line| line.as_entry().text_len()).sum();
    let (held, nodes) = (log.heap_bytes(), log.nodes().len());
    println!("{} lines, {text} bytes of text, held in {held} bytes in {nodes} nodes", log.len());
}
