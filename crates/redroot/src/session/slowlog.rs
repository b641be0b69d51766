//! The latest commands that took long.

use std::fmt::Write;
use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Instant, SystemTime};

use adlist::List;
use sds::Sds;

use super::registry::{ClientInfo, unix_time};
use crate::settings::Settings;
use crate::sync::lock;

/// An entry keeps so many arguments, and so many bytes of each.
const MAX_ARGS: usize = 32;
const MAX_BYTES: usize = 128;
const OFF: u64 = u64::MAX;

#[derive(Default)]
pub(super) struct SlowLog {
    /// In microseconds.
    threshold: AtomicU64,
    pub(super) state: Mutex<Entries>,
}

#[derive(Default)]
pub(super) struct Entries {
    /// The newest comes first.
    pub(super) entries: List<Entry>,
    max_len: usize,
    next_id: i64,
}

pub(super) struct Entry {
    pub(super) id: i64,
    pub(super) unix_seconds: u64,
    pub(super) micros: u64,
    pub(super) args: Vec<Sds>,
    pub(super) address: Sds,
    pub(super) name: Sds,
}

fn abridged<'a>(args: impl ExactSizeIterator<Item = &'a [u8]>) -> Vec<Sds> {
    let kept = if args.len() > MAX_ARGS { MAX_ARGS - 1 } else { args.len() };
    let cut = |arg: &[u8]| {
        let mut head = Sds::from(&arg[..arg.len().min(MAX_BYTES)]);
        if arg.len() > MAX_BYTES {
            _ = write!(head, "... ({} more bytes)", arg.len() - MAX_BYTES);
        }
        head
    };
    let rest = (kept < args.len()).then(|| format!("... ({} more arguments)", args.len() - kept));
    args.take(kept).map(cut).chain(rest.map(|it| it.as_bytes().into())).collect()
}

impl SlowLog {
    pub(super) fn configure(&self, settings: &Settings) {
        let micros = settings.slowlog_log_slower_than.and_then(|it| it.as_micros().try_into().ok());
        self.threshold.store(micros.unwrap_or(OFF), Relaxed);
        lock(&self.state).max_len = settings.slowlog_max_len;
    }

    /// Returns the microseconds since a command `began`, if that is long enough to keep it.
    #[inline]
    pub(super) fn overrun(&self, began: Instant) -> Option<u64> {
        let threshold = Some(self.threshold.load(Relaxed)).filter(|&it| it != OFF)?;
        Some(began.elapsed().as_micros() as u64).filter(|&micros| micros >= threshold)
    }

    #[cold]
    pub(super) fn keep<'a>(
        &self,
        micros: u64,
        args: impl ExactSizeIterator<Item = &'a [u8]>,
        from: &ClientInfo,
    ) {
        let (address, name) = (from.address.as_bytes().into(), lock(&from.details).name.clone());
        let (unix_seconds, args) = (unix_time(SystemTime::now()).as_secs(), abridged(args));
        let state = &mut *lock(&self.state);
        state.entries.push_front(Entry {
            id: state.next_id,
            unix_seconds,
            micros,
            args,
            address,
            name,
        });
        state.next_id += 1;
        while state.entries.len() > state.max_len {
            state.entries.pop_back();
        }
    }
}
