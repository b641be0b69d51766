//! The handlers, a module for each group.
//!
//! Each reads its arguments, makes one call to the keyspace and sends the result. Redis looks at
//! the key before some arguments and after others, which decides the error when both are at fault.
//! A handler follows that order, but takes the extra look at the key only once an argument is bad.

/// Defines the handlers that pass their arguments, in order, to the method of their name. An
/// argument goes through the parser that follows it, and `..rest` stands for all that are left.
macro_rules! plain {
    (reads { $($read:ident $reads:tt;)* } writes { $($write:ident $writes:tt;)* }) => {
        $(plain!($read, $crate::View, $reads);)*
        $(plain!($write, &mut keyspace::Keyspace, $writes);)*
    };
    ($method:ident, $db:ty, ($($arg:ident $(: $parse:ident)?),* $(,)? $(..$rest:ident)?)) => {
        pub(crate) fn $method(db: $db, args: $crate::Args, out: super::Out) -> $crate::Result {
            let [_, $($arg,)* $($rest @ ..)?] = args else { unreachable!("the arity is checked") };
            $($(let $arg = $parse($arg)?;)?)*
            super::send(out, db.$method($($arg,)* $($rest)?))
        }
    };
}

pub(crate) mod bitmaps;
pub(crate) mod combine;
pub(crate) mod databases;
pub(crate) mod expiry;
pub(crate) mod hashes;
pub(crate) mod hyperloglogs;
pub(crate) mod keys;
pub(crate) mod lcs;
pub(crate) mod lists;
pub(crate) mod pfselftest;
pub(crate) mod ranges;
pub(crate) mod scan;
pub(crate) mod sets;
pub(crate) mod sorted_sets;
pub(crate) mod strings;

use crate::{Result, Sink};

/// What a handler sends its reply to.
type Out<'a, 'b> = &'a mut (dyn Sink + 'b);

/// Sends what a call to the keyspace returned.
#[inline]
fn send(out: Out, answer: impl Outcome) -> Result {
    answer.into_result()?.send(out);
    Ok(())
}

/// What a call to the keyspace returns: an answer, or perhaps an error.
trait Outcome {
    fn into_result(self) -> keyspace::Result<impl Answer>;
}

impl<T: Answer> Outcome for T {
    #[inline]
    fn into_result(self) -> keyspace::Result<impl Answer> {
        Ok(self)
    }
}

impl<T: Answer> Outcome for keyspace::Result<T> {
    #[inline]
    fn into_result(self) -> keyspace::Result<impl Answer> {
        self
    }
}

/// A result that has one obvious reply.
trait Answer {
    fn send(self, out: Out);
}

macro_rules! answers {
    ($($type:ty => |$out:ident, $it:pat_param| $send:expr,)*) => {$(
        impl Answer for $type {
            #[inline]
            fn send(self, $out: Out) {
                let $it = self;
                $send;
            }
        }
    )*};
}

answers! {
    () => |out, ()| out.ok(),
    bool => |out, truth| out.count(truth),
    usize => |out, count| out.count(count),
    i64 => |out, number| out.integer(number),
    u64 => |out, number| out.integer(number.cast_signed()),
    keyspace::LongDouble => |out, number| out.bulk(number.to_string().as_bytes()),
    f64 => |out, number| out.double(number),
    keyspace::Value<'_> => |out, value| match value.as_shared() {
        Some(string) => out.shared_bulk(Box::new(string.clone())),
        None => out.bulk(&value),
    },
    keyspace::Ttl => |out, ttl| out.integer(ttl.into()),
}

impl<T: Answer> Answer for Option<T> {
    #[inline]
    fn send(self, out: Out) {
        out.or_null(self, |out, it| it.send(out));
    }
}

impl<T: Answer> Answer for Vec<T> {
    fn send(self, out: Out) {
        out.each(self, |out, it| it.send(out));
    }
}

/// Sends an array with an answer for each of `asked`.
#[inline]
fn send_each(out: Out, asked: &[&[u8]], answers: impl Iterator<Item: Answer>) -> Result {
    out.array(asked.len());
    answers.for_each(|answer| answer.send(out));
    Ok(())
}

/// Runs `run` on all the items, which stay on the stack unless they are many.
#[inline]
fn with_collected<T: Copy + Default, R>(
    items: impl ExactSizeIterator<Item = Result<T>>,
    run: impl FnOnce(&[T]) -> R,
) -> Result<R> {
    let mut few = [T::default(); 10];
    let Some(few) = few.get_mut(..items.len()) else {
        return Ok(run(&items.collect::<Result<Vec<_>>>()?));
    };
    for (place, item) in few.iter_mut().zip(items) {
        *place = item?;
    }
    Ok(run(few))
}

/// Collects the results of a lookup of several keys, since that lets it overlap their cache misses.
fn prefetched<I: Iterator>(results: I) -> impl Iterator<Item = I::Item> {
    let (few, many) = if results.size_hint().0 < 4 {
        (Some(results), Vec::new())
    } else {
        (None, results.collect())
    };
    few.into_iter().flatten().chain(many)
}

/// Sends members or fields and, if `whole`, each as a pair with its score or value.
#[inline]
fn send_pairs<'a>(
    out: Out,
    pairs: impl IntoIterator<Item = (keyspace::Value<'a>, impl Answer), IntoIter: ExactSizeIterator>,
    whole: bool,
) -> Result {
    let pairs = pairs.into_iter();
    if !whole {
        out.bulks(pairs.map(|(name, _)| name));
        return Ok(());
    }
    out.pairs(pairs.len());
    for (name, value) in pairs {
        out.pair();
        out.bulk(&name);
        value.send(out);
    }
    Ok(())
}
