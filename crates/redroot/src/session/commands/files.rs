//! Saving, rewriting and shutting down.

use command::args::{Word, flag};
use command::{Args, Error, Result};

use super::Out;
use crate::session::call::Call;
use crate::session::registry::unix_time;
use crate::store::Closing;
use crate::store::jobs::Job;

const SAVING: Error = Error::new("ERR Background save already in progress");

/// Starts a job, and returns whether it did. In a transaction, or if `may_wait` behind a job of the
/// other kind, it is scheduled instead.
fn start(call: &Call, job: Job, may_wait: bool) -> Result<bool> {
    call.shared.check_job(job)?;
    let other = match call.held {
        // A snapshot that began now would hold half of the transaction.
        Some(_) => None,
        None => match call.shared.start(job)? {
            None => return Ok(true),
            other => other,
        },
    };
    match other.map(|other| (other.writes_log(), job.writes_log())) {
        Some((false, false)) => Err(SAVING),
        Some((true, true)) => {
            Err(Error::new("ERR Background append only file rewriting already in progress"))
        }
        Some(_) if !may_wait => {
            Err(Error::new("ERR The log is being rewritten; use BGSAVE SCHEDULE"))
        }
        _ => {
            call.shared.jobs.schedule(job);
            Ok(false)
        }
    }
}

pub(in crate::session) fn save(call: &mut Call, _: Args, out: Out) -> Result {
    call.forbid_transaction()?;
    if call.shared.jobs.status().running == Some(Job::Save) {
        return Err(SAVING);
    }
    Ok(call.shared.run(Job::Save).map(|()| out.ok())?)
}

pub(in crate::session) fn bgsave(call: &mut Call, args: Args, out: Out) -> Result {
    let has_started = start(call, Job::Save, flag(&args[1..], b"schedule")?)?;
    out.status(if has_started {
        "Background saving started"
    } else {
        "Background saving scheduled"
    });
    Ok(())
}

pub(in crate::session) fn bgrewriteaof(call: &mut Call, _: Args, out: Out) -> Result {
    let when = if start(call, Job::Rewrite, true)? { "started" } else { "scheduled" };
    out.status(&format!("Background append only file rewriting {when}"));
    Ok(())
}

pub(in crate::session) fn lastsave(call: &mut Call, _: Args, out: Out) -> Result {
    out.integer(unix_time(call.shared.jobs.status().saved_at).as_secs().cast_signed());
    Ok(())
}

pub(in crate::session) fn shutdown(call: &mut Call, args: Args, _: Out) -> Result {
    call.forbid_transaction()?;
    let (saves, closing) = match (args.get(1).map(|mode| Word::new(mode)).as_deref(), args.len()) {
        (None, _) => (call.shared.needs_final_save(), Closing::Retryable),
        (Some(b"save"), 2) => (true, Closing::Retryable),
        (Some(b"nosave"), 2) => (false, Closing::WithoutSaving),
        _ => return Err(Error::SYNTAX),
    };
    // These come before closing, so that a failure leaves the data being served.
    if closing != Closing::WithoutSaving {
        call.shared.sync().or_else(|_| call.shared.run(Job::Rewrite))?;
    }
    if saves {
        call.shared.run(Job::Save)?;
    }
    call.shared.close(closing)?;
    call.session.has_quit = true;
    Ok(())
}
