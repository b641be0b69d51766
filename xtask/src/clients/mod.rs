//! `cargo xtask clients`: programs that nobody here wrote, against our server.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::cargo::{build_program, output, root};
use crate::conform::server::{Server, serve};
use crate::install::pip_install;

const REDIS_PY: &str = "redis==6.4.0";
const KEYS: usize = 20_000;
/// A reply of each shape, which the shell has to print as redis-cli does.
const SCRIPT: &str = r#"set hello "a \"b\"\n\xff"
get hello
type hello
object encoding hello
get absent
lrange absent 0 -1
incr hello
rpush list 1 2 3 4 5 6 7 8 9 'ten ten'
lrange list 0 -1
zadd board 1.5 ada 2 bob
multi
zmpop 1 board min count 2
lrange list 0 -1
exec
hello 3 setname shell extra
"#;

/// Run redis-cli and redis-py against our server
///
/// redis-cli has to be on the path; it is in Debian's redis-tools. pip installs redis-py under
/// target/. The redis crate is tried by `cargo test`.
#[derive(clap::Args)]
pub(crate) struct Clients {}

impl Clients {
    pub(crate) fn run(&self) -> Result<()> {
        let (program, folder) = (build_program("dev")?, root().join("target/clients"));
        let start = || Server::start(&mut serve(&program), &folder, None);
        redis_cli(&start()?, &program).context("with redis-cli")?;
        println!("redis-cli: commands, --pipe, --scan and --bigkeys work");

        let library = folder.join(REDIS_PY.replace("==", "-"));
        if !library.join("redis").exists() {
            pip_install(REDIS_PY, &library)?;
        }
        let (server, mut python) = (start()?, Command::new("python3"));
        python.arg(root().join("xtask/src/clients/redis_py.py")).arg(server.port.to_string());
        print!("{}", output(python.env("PYTHONPATH", library))?);
        Ok(())
    }
}

fn redis_cli(server: &Server, program: &Path) -> Result<()> {
    let with_input = |command: &mut Command, input: &str| {
        let file = server.folder().join("input");
        fs::write(&file, input)?;
        anyhow::Ok(String::from_utf8(command.stdin(fs::File::open(file)?).output()?.stdout)?)
    };
    let cli = |flags: &[&str], input: &str| {
        let mut cli = Command::new("redis-cli");
        with_input(cli.args(["-h", "127.0.0.1", "-p", &server.port.to_string()]).args(flags), input)
    };

    let (theirs, ours) =
        (cli(&["--no-raw"], SCRIPT)?, with_input(&mut Command::new(program), SCRIPT)?);
    ensure!(
        theirs.lines().count() > 30 && ours == theirs,
        "it prints\n{theirs}and the shell\n{ours}"
    );

    let mut requests = String::new();
    (0..KEYS)
        .try_for_each(|n| write!(requests, "*3\r\n$3\r\nSET\r\n$9\r\nkey:{n:05}\r\n$1\r\nv\r\n"))?;
    let report = cli(&["--pipe"], &requests)?;
    ensure!(report.contains(&format!("errors: 0, replies: {KEYS}")), "--pipe says {report}");

    let scanned = cli(&["--scan", "--pattern", "key:*"], "")?;
    let distinct = std::collections::BTreeSet::from_iter(scanned.lines()).len();
    ensure!(distinct == KEYS, "--scan finds {distinct} keys");

    let report = cli(&["--bigkeys"], "")?;
    let has_list =
        report.lines().any(|line| line.contains("list") && line.ends_with("has 10 items"));
    ensure!(
        has_list && report.contains(&format!("Sampled {} keys", KEYS + 2)),
        "--bigkeys says {report}"
    );
    Ok(())
}
