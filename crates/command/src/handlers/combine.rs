//! Unions, intersections and differences of sorted sets.

use keyspace::{Aggregate, Combine, Database, Keyspace, Kind};

use super::sets::card_limit;
use super::{Out, send, send_pairs};
use crate::args::{Options, Word, float, integer, size};
use crate::{Args, Error, Result, View};

/// Reads `numkeys key [key ...]` and then, with `read`, the options.
fn inputs<'a, T>(
    db: &Database,
    args: Args<'a>,
    name: &str,
    read: impl FnOnce(usize, Options<'a>) -> Result<T>,
) -> Result<(Args<'a>, T)> {
    let (count @ 1.., mut options) = (integer(args[0])?, Options(&args[1..])) else {
        return Err(format!("ERR at least 1 input key is needed for {name}").into());
    };
    let keys = options.values(size(count))?;
    let is_other = |key| !matches!(db.kind(key), None | Some(Kind::Set | Kind::SortedSet));
    match read(keys.len(), options) {
        Err(_) if keys.iter().any(is_other) => Err(keyspace::Error::WrongType.into()),
        request => Ok((keys, request?)),
    }
}

#[derive(Default)]
struct Request {
    weights: Option<Vec<f64>>,
    aggregate: Aggregate,
    with_scores: bool,
}

impl Request {
    /// Reads the arguments from `numkeys` on. The command's name tells which options it has.
    fn read<'a>(db: &Database, args: Args<'a>, name: &str) -> Result<(Args<'a>, Self)> {
        let (weighs, stores) = (!name.starts_with("zdiff"), name.ends_with("store"));
        inputs(db, &args[1 + usize::from(stores)..], name, |count, mut options| {
            let mut request = Self::default();
            while let Some(word) = options.word() {
                match &*word {
                    b"weights" if weighs => {
                        request.weights = Some(weights(options.values(count)?)?);
                    }
                    b"aggregate" if weighs => request.aggregate = aggregate(options.value()?)?,
                    b"withscores" if !stores => request.with_scores = true,
                    _ => return Err(Error::SYNTAX),
                }
            }
            Ok(request)
        })
    }

    fn how(&self) -> Combine<'_> {
        let how = Combine::new().aggregate(self.aggregate);
        self.weights.as_deref().map_or(how, |weights| how.weights(weights))
    }
}

fn weights(args: Args) -> Result<Vec<f64>> {
    let weights = args.iter().map(|arg| float(arg)).collect::<Result<_>>();
    weights.map_err(|_| keyspace::Error::WeightNotAFloat.into())
}

fn aggregate(arg: &[u8]) -> Result<Aggregate> {
    match &*Word::new(arg) {
        b"sum" => Ok(Aggregate::Sum),
        b"min" => Ok(Aggregate::Min),
        b"max" => Ok(Aggregate::Max),
        _ => Err(Error::SYNTAX),
    }
}

pub(crate) fn zunion(db: View, args: Args, out: Out) -> Result {
    let (keys, request) = Request::read(&db, args, "zunion")?;
    send_pairs(out, db.zunion(keys, request.how())?, request.with_scores)
}

pub(crate) fn zinter(db: View, args: Args, out: Out) -> Result {
    let (keys, request) = Request::read(&db, args, "zinter")?;
    send_pairs(out, db.zinter(keys, request.how())?, request.with_scores)
}

pub(crate) fn zdiff(db: View, args: Args, out: Out) -> Result {
    let (keys, request) = Request::read(&db, args, "zdiff")?;
    send_pairs(out, db.zdiff(keys)?, request.with_scores)
}

pub(crate) fn zunionstore(db: &mut Keyspace, args: Args, out: Out) -> Result {
    let (keys, request) = Request::read(db, args, "zunionstore")?;
    send(out, db.zunionstore(args[1], keys, request.how()))
}

pub(crate) fn zinterstore(db: &mut Keyspace, args: Args, out: Out) -> Result {
    let (keys, request) = Request::read(db, args, "zinterstore")?;
    send(out, db.zinterstore(args[1], keys, request.how()))
}

pub(crate) fn zdiffstore(db: &mut Keyspace, args: Args, out: Out) -> Result {
    let (keys, _) = Request::read(db, args, "zdiffstore")?;
    send(out, db.zdiffstore(args[1], keys))
}

pub(crate) fn zintercard(db: View, args: Args, out: Out) -> Result {
    let read = |_, options| card_limit(options);
    let (keys, limit) = inputs(&db, &args[1..], "'zintercard' command", read)?;
    send(out, db.zintercard(keys, limit))
}
