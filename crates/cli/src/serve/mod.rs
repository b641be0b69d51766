//! `redroot serve`: its flags, and starting and stopping.

mod descriptors;
mod server;
mod socket;

use std::io::{self, Write};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};
use clap::{Arg, ArgMatches, Command};
use redroot::StoreBuilder;

use self::server::Server;
use crate::open::{self, OpenFlags};
use crate::signals;

/// Redis's default: after an hour and one change, five minutes and 100, or a minute and 10,000.
const SAVE_POINTS: &str = "3600 1 300 100 60 10000";

/// Serve a store to Redis clients
///
/// Each setting has Redis's name and syntax, and CONFIG SET can change it later. With --dir, the
/// log is on if the folder has one, and otherwise a dump is saved now and then and on exit.
#[derive(clap::Args)]
pub(crate) struct Serve {
    /// The TCP port, or 0 for any that is free
    #[arg(long, default_value_t = 6379)]
    port: u16,
    /// The address to listen on. Any but a loopback one needs --requirepass
    #[arg(long, value_name = "ADDRESS", default_value_t = Ipv4Addr::LOCALHOST.into())]
    bind: IpAddr,
    /// The folder for the dump and the log. Without one, nothing is written
    #[arg(long, group = "data")]
    dir: Option<PathBuf>,
    #[command(flatten)]
    open: OpenFlags,
    #[command(flatten)]
    settings: Settings,
}

/// A flag for each of the store's settings. It holds the names and values that were given.
struct Settings(Vec<(&'static str, String)>);

impl clap::Args for Settings {
    fn augment_args(command: Command) -> Command {
        command.args(StoreBuilder::setting_names().map(|name| {
            let flag = Arg::new(name).long(name).value_name("VALUE").help_heading("Settings");
            flag.allow_negative_numbers(true).overrides_with(name)
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Settings {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |name| Some((name, matches.get_one::<String>(name)?.clone()));
        Ok(Self(StoreBuilder::setting_names().filter_map(given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|given| self.0.extend(given.0))
    }
}

impl Serve {
    /// Checks the flags against each other, and returns a builder with those settings.
    fn builder(&self) -> Result<StoreBuilder> {
        let has_log =
            |dir: &PathBuf| dir.join("appendonly.aof").metadata().is_ok_and(|it| it.len() > 0);
        let mut builder = self
            .open
            .builder()
            .configure(|settings| settings.appendonly = self.dir.as_ref().is_some_and(has_log))
            .set("save", if self.dir.is_some() { SAVE_POINTS } else { "" })?;
        for (name, value) in &self.settings.0 {
            builder = builder.set(name, value).map_err(|error| {
                anyhow!(
                    error
                        .to_string()
                        .replace(&format!("CONFIG SET '{name}'"), &format!("--{name}"))
                )
            })?;
        }
        let mut settings = redroot::Settings::default();
        let builder = builder.configure(|given| settings = given.clone());
        let wants_files = settings.appendonly || !settings.save.is_empty();
        ensure!(self.dir.is_some() || !wants_files, "--appendonly and --save need --dir");
        ensure!(
            self.bind.is_loopback() || settings.requirepass.is_some(),
            "others could reach {}, so it needs a password; set one with --requirepass",
            self.bind
        );
        Ok(builder)
    }

    pub(crate) fn run(&self) -> Result<()> {
        let (builder, address) = (self.builder()?, SocketAddr::new(self.bind, self.port));
        // Bind first, so that a port in use is reported before a long load.
        let mut server =
            Server::bind(address).with_context(|| format!("cannot listen on {address}"))?;
        let store = match &self.dir {
            Some(dir) => builder.open(dir).map_err(open::explain)?,
            None => builder.build(),
        };
        let shutdown = server.shutdown_handle();
        signals::on_stop(move |signal| shutdown.request(signal))?;
        _ = writeln!(io::stdout(), "Ready to accept connections on {}", server.address()?);
        let served = server.run(&store);
        store.close()?;
        log::info!("the store is closed; exiting");
        // Freeing every key would only delay the exit.
        std::mem::forget(store);
        served
    }
}
