//! Every setting by its name and as text, for `CONFIG` and for a program's flags.

use std::fmt::Display;
use std::time::Duration;

use keyspace::{Config, Policy, Value};
use quicklist::Options;

use super::{Fsync, SavePoint, Settings};
use crate::StoreError;

/// All that can be set.
pub(crate) struct All {
    pub(crate) config: Config,
    pub(crate) settings: Settings,
}

/// A value, or what is wrong with its text. Redis gives no reason for some.
type Parsed<T = ()> = Result<T, Option<String>>;

pub(crate) struct Setting {
    /// Redis 6.2's name, and then any later one.
    pub(crate) names: &'static [&'static str],
    pub(crate) get: fn(&All) -> String,
    set: fn(&mut All, &str) -> Parsed,
}

/// A row for a field, which `parse` reads and `show` writes.
macro_rules! field {
    ($($name:literal)|+: $($field:ident).+, $parse:expr) => {
        field!($($name)|+: $($field).+, $parse, ToString::to_string)
    };
    ($($name:literal)|+: $($field:ident).+, $parse:expr, $show:expr) => {
        Setting {
            names: &[$($name),+],
            get: |all| ($show)(&all.$($field).+),
            set: |all, text| ($parse)(text).map(|value| all.$($field).+ = value),
        }
    };
}

const INT: i64 = i32::MAX as i64;
const MIB: i64 = 1 << 20;
const FSYNCS: [(&str, Fsync); 3] =
    [("everysec", Fsync::EverySec), ("always", Fsync::Always), ("no", Fsync::No)];

static OF_KEYSPACE: &[Setting] = &[
    field!("hash-max-ziplist-entries" | "hash-max-listpack-entries":
        config.limits.hash_max_ziplist_entries, count),
    field!("hash-max-ziplist-value" | "hash-max-listpack-value":
        config.limits.hash_max_ziplist_value, size),
    field!("set-max-intset-entries": config.limits.set_max_intset_entries, count),
    field!("zset-max-ziplist-entries" | "zset-max-listpack-entries":
        config.limits.zset_max_ziplist_entries, count),
    field!("zset-max-ziplist-value" | "zset-max-listpack-value":
        config.limits.zset_max_ziplist_value, size),
    Setting {
        names: &["list-max-ziplist-size", "list-max-listpack-size"],
        get: |all| all.config.limits.quicklist.fill().to_string(),
        set: |all, text| {
            let options = &mut all.config.limits.quicklist;
            *options = Options::new(integer(text, -INT - 1, INT)?, options.compress());
            Ok(())
        },
    },
    Setting {
        names: &["list-compress-depth"],
        get: |all| all.config.limits.quicklist.compress().to_string(),
        set: |all, text| {
            let options = &mut all.config.limits.quicklist;
            *options = Options::new(options.fill(), integer(text, 0, INT)?);
            Ok(())
        },
    },
    field!("hll-sparse-max-bytes": config.hll_sparse_max_bytes, size),
    field!("proto-max-bulk-len": config.limits.proto_max_bulk_len, |text| bytes(text, MIB)),
    field!("maxmemory": config.maxmemory,
        |text| size(text).map(|bytes| (bytes > 0).then_some(bytes)),
        |limit: &Option<usize>| limit.unwrap_or(0).to_string()),
    field!("maxmemory-policy": config.maxmemory_policy,
        |text| one_of(text, Policy::ALL.iter().map(|&it| (it.name(), it)))),
    field!("maxmemory-samples": config.maxmemory_samples, |text| integer(text, 1, INT)),
    field!("lfu-log-factor": config.lfu_log_factor, |text| integer(text, 0, INT)),
    field!("lfu-decay-time": config.lfu_decay_time, |text| integer(text, 0, INT)),
    field!("rdbcompression": config.rdbcompression, boolean, yes_or_no),
    // Payloads are always validated, which is more than any value asks for.
    Setting {
        names: &["sanitize-dump-payload"],
        get: |_| "yes".into(),
        set: |_, text| one_of(text, ["no", "yes", "clients"].map(|it| (it, ()))),
    },
];

pub(crate) static OF_STORE: &[Setting] = &[
    field!("appendonly": settings.appendonly, boolean, yes_or_no),
    field!("appendfsync": settings.appendfsync, |text| one_of(text, FSYNCS),
        |fsync: &Fsync| FSYNCS.iter().filter(|it| it.1 == *fsync).map(|it| it.0).collect()),
    Setting {
        names: &["aof-use-rdb-preamble"],
        get: |_| "yes".into(),
        set: |_, text| one_of(text, [("yes", ())]),
    },
    field!("auto-aof-rewrite-percentage": settings.auto_aof_rewrite_percentage,
        |text| integer(text, 0, INT)),
    field!("auto-aof-rewrite-min-size": settings.auto_aof_rewrite_min_size, |text| bytes(text, 0)),
    field!("save": settings.save, save_points, |points: &[SavePoint]| {
        Vec::from_iter(points.iter().map(|it| format!("{} {}", it.seconds, it.changes))).join(" ")
    }),
    field!("stop-writes-on-bgsave-error": settings.stop_writes_on_bgsave_error, boolean, yes_or_no),
    field!("notify-keyspace-events": settings.notify_keyspace_events,
        |text: &str| text.parse().or(Err(None))),
    field!("slowlog-log-slower-than": settings.slowlog_log_slower_than,
        |text| integer(text, -1, i64::MAX)
            .map(|micros: i64| micros.try_into().ok().map(Duration::from_micros)),
        |it: &Option<Duration>| it.map_or("-1".into(), |it| it.as_micros().to_string())),
    field!("slowlog-max-len": settings.slowlog_max_len, count),
    Setting {
        names: &["client-output-buffer-limit"],
        get: |All { settings, .. }| {
            let limits = [settings.client_output_buffer_limit, settings.pubsub_buffer_limit];
            let [normal, pubsub] = limits.map(|it| if it == usize::MAX { 0 } else { it });
            format!("normal {normal} 0 0 pubsub {pubsub} 0 0")
        },
        set: |all, text| output_limits(&mut all.settings, text),
    },
    field!("client-query-buffer-limit": settings.client_query_buffer_limit, |text| bytes(text, MIB)),
    Setting {
        names: &["maxclients"],
        get: |all| all.settings.maxclients.to_string(),
        set: |All { settings, .. }, text| {
            let (count, limit) = (integer(text, 1, u32::MAX.into())?, settings.maxclients_limit);
            if count > limit {
                return refuse(format_args!("must be at most {limit}, by the limit on open files"));
            }
            settings.maxclients = count;
            Ok(())
        },
    },
    field!("requirepass": settings.requirepass,
        |text: &str| Ok((!text.is_empty()).then(|| text.into())),
        |password: &Option<String>| password.clone().unwrap_or_default()),
];

/// Returns every name with its setting.
pub(crate) fn all() -> impl Iterator<Item = (&'static str, &'static Setting)> {
    OF_KEYSPACE.iter().chain(OF_STORE).flat_map(|it| it.names.iter().map(move |&name| (name, it)))
}

impl All {
    pub(crate) fn set(&mut self, name: &str, text: &str) -> Result<(), StoreError> {
        let Some((_, setting)) = all().find(|(known, _)| known.eq_ignore_ascii_case(name)) else {
            return Err(StoreError::Setting(format!("Unsupported CONFIG parameter: {name}")));
        };
        (setting.set)(self, text).map_err(|reason| {
            let reason = reason.map(|it| format!(" - argument {it}")).unwrap_or_default();
            StoreError::Setting(format!(
                "Invalid argument '{text}' for CONFIG SET '{name}'{reason}"
            ))
        })
    }
}

fn refuse<T>(reason: impl Display) -> Parsed<T> {
    Err(Some(reason.to_string()))
}

fn within<T: TryFrom<i64>>(number: i64, min: i64, max: i64) -> Parsed<T> {
    let number = T::try_from(number).ok().filter(|_| (min..=max).contains(&number));
    number.map_or_else(|| refuse(format_args!("must be between {min} and {max} inclusive")), Ok)
}

fn integer<T: TryFrom<i64>>(text: &str, min: i64, max: i64) -> Parsed<T> {
    match Value::from(text).to_int() {
        Some(number) => within(number, min, max),
        None => refuse("couldn't be parsed into an integer"),
    }
}

fn count(text: &str) -> Parsed<usize> {
    integer(text, 0, i64::MAX)
}

/// Reads a size such as `64mb`, where `m` is a million and `mb` is 2²⁰.
fn bytes<T: TryFrom<i64>>(text: &str, min: i64) -> Parsed<T> {
    let (digits, unit) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    let scale = match unit.to_ascii_lowercase().as_str() {
        "" | "b" => Some(1),
        "k" => Some(1_000),
        "m" => Some(1_000_000),
        "g" => Some(1_000_000_000),
        "kb" => Some(1 << 10),
        "mb" => Some(1 << 20),
        "gb" => Some(1 << 30),
        _ => None,
    };
    match scale.and_then(|scale| digits.parse::<i64>().ok()?.checked_mul(scale)) {
        Some(number) => within(number, min, i64::MAX),
        None => refuse("must be a memory value"),
    }
}

fn size(text: &str) -> Parsed<usize> {
    bytes(text, 0)
}

fn boolean(text: &str) -> Parsed<bool> {
    one_of(text, [("yes", true), ("no", false)]).or_else(|_| refuse("must be 'yes' or 'no'"))
}

fn yes_or_no(&is_on: &bool) -> String {
    if is_on { "yes" } else { "no" }.into()
}

fn one_of<T>(text: &str, choices: impl IntoIterator<Item = (&'static str, T)>) -> Parsed<T> {
    let mut names = Vec::new();
    for (name, choice) in choices {
        if name.eq_ignore_ascii_case(text) {
            return Ok(choice);
        }
        names.push(name);
    }
    refuse(format_args!("must be one of the following: {}", names.join(", ")))
}

fn save_points(text: &str) -> Parsed<Vec<SavePoint>> {
    let numbers = text.split_whitespace().map(|it| it.parse().or(Err(None)));
    match numbers.collect::<Parsed<Vec<u64>>>()?.as_chunks() {
        (pairs, []) if pairs.iter().all(|&[seconds, _]| seconds > 0) => {
            Ok(pairs.iter().map(|&[seconds, changes]| SavePoint { seconds, changes }).collect())
        }
        _ => Err(None),
    }
}

fn output_limits(settings: &mut Settings, text: &str) -> Parsed {
    for class in Vec::from_iter(text.split_whitespace()).chunks(4) {
        let (limit, hard) = match class {
            ["normal", hard, "0", "0"] => (&mut settings.client_output_buffer_limit, hard),
            ["pubsub", hard, "0", "0"] => (&mut settings.pubsub_buffer_limit, hard),
            _ => return refuse("must be 'normal SIZE 0 0', 'pubsub SIZE 0 0' or both"),
        };
        *limit = Some(size(hard)?).filter(|&bytes| bytes > 0).unwrap_or(usize::MAX);
    }
    Ok(())
}
