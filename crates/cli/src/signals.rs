//! The signals that would stop the program.

use std::fmt;
use std::sync::Arc;

use anyhow::Result;

#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(not(unix), expect(dead_code))]
pub(crate) enum Signal {
    Hangup = 1,
    Interrupt = 2,
    Terminate = 15,
}

impl Signal {
    /// Returns the status that shells give a program which this signal has ended.
    pub(crate) fn exit_status(self) -> i32 {
        128 + self as i32
    }
}

impl fmt::Display for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Hangup => "SIGHUP",
            Self::Interrupt => "SIGINT",
            Self::Terminate => "SIGTERM",
        })
    }
}

/// Calls `handler` on another thread for each signal. SIGHUP stays ignored under `nohup`.
pub(crate) fn on_stop(handler: impl Fn(Signal) + Send + Sync + 'static) -> Result<()> {
    let handler = Arc::new(handler);
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGHUP, SIGTERM};

        let wanted: &[_] = if is_hangup_ignored() { &[SIGTERM] } else { &[SIGTERM, SIGHUP] };
        let (mut signals, handler) =
            (signal_hook::iterator::Signals::new(wanted)?, handler.clone());
        std::thread::Builder::new().name("signals".into()).spawn(move || {
            for number in &mut signals {
                handler(if number == SIGHUP { Signal::Hangup } else { Signal::Terminate });
            }
        })?;
    }
    // Unlike `signal_hook`, this works on Windows, and does not also call the handler it replaces.
    Ok(ctrlc::set_handler(move || handler(Signal::Interrupt))?)
}

/// Makes a write past the limit on a file's size fail, as on a full disk. By default it would end the
/// process, and with it any data that is only in memory.
pub(crate) fn survive_file_size_limit() -> Result<()> {
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
    Ok(())
}

#[cfg(unix)]
#[expect(unsafe_code, reason = "neither std nor rustix can read a signal's disposition")]
fn is_hangup_ignored() -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(libc::SIGHUP, std::ptr::null(), &raw mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}
