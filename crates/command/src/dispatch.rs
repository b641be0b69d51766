//! Running a command.

use std::ops::Deref;

use keyspace::{Config, Database, Keyspace};

use crate::{Args, COMMANDS, Replies, Reply, Result, Sink};

/// What runs a command of [`COMMANDS`].
///
/// It either sends one reply or returns an error, which its caller is to send. It may panic on a
/// number of arguments that [`Spec::check_arity`](crate::Spec::check_arity) refuses.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Handler {
    /// It only reads, and so can run under a shared lock.
    Read(fn(View<'_>, Args<'_>, &mut dyn Sink) -> Result),
    /// It acts on the selected database, or on the keyspace as a whole.
    Write(fn(&mut Keyspace, Args<'_>, &mut dyn Sink) -> Result),
}

impl Handler {
    /// Runs either kind on the selected database.
    ///
    /// # Errors
    ///
    /// Fails if the command does.
    #[inline]
    pub fn run(self, keyspace: &mut Keyspace, args: Args<'_>, sink: &mut dyn Sink) -> Result {
        match self {
            Self::Read(read) => read(View::from(&*keyspace), args, sink),
            Self::Write(write) => write(keyspace, args, sink),
        }
    }
}

/// One database of a shared keyspace, whichever is selected. It derefs to that database.
#[derive(Clone, Copy, Debug)]
pub struct View<'a> {
    database: &'a Database,
    pub(crate) config: &'a Config,
}

impl<'a> View<'a> {
    /// Views database `db`, if there is one.
    #[inline]
    pub fn new(keyspace: &'a Keyspace, db: usize) -> Option<Self> {
        Some(Self { database: keyspace.databases().get(db)?, config: keyspace.config() })
    }
}

/// Views the selected database.
impl<'a> From<&'a Keyspace> for View<'a> {
    #[inline]
    fn from(keyspace: &'a Keyspace) -> Self {
        Self { database: keyspace, config: keyspace.config() }
    }
}

impl Deref for View<'_> {
    type Target = Database;

    #[inline]
    fn deref(&self) -> &Database {
        self.database
    }
}

/// Runs a command on the selected database, and returns its reply, which may be an error.
///
/// ```
/// use command::{Reply, execute};
///
/// let mut db = keyspace::Keyspace::new();
/// assert_eq!(execute(&mut db, &["RPUSH", "jobs", "resize", "upload"]), Reply::Integer(2));
/// ```
pub fn execute(keyspace: &mut Keyspace, args: &[impl AsRef<[u8]>]) -> Reply {
    let (args, mut replies) = (Vec::from_iter(args.iter().map(AsRef::as_ref)), Replies::new());
    execute_into(keyspace, &args, &mut replies);
    replies.pop().expect("every command has a reply")
}

/// Runs a command on the selected database, and sends its reply, which may be an error, to `sink`.
#[inline]
pub fn execute_into(keyspace: &mut Keyspace, args: Args<'_>, sink: &mut dyn Sink) {
    let outcome = COMMANDS.resolve(args).and_then(|spec| spec.handler().run(keyspace, args, sink));
    if let Err(error) = outcome {
        sink.error(error.as_str());
    }
}
