//! The longest common subsequence, under its two names.

use keyspace::{Lcs, Value};

use super::{Out, send};
use crate::args::{Options, Word, size};
use crate::{Args, Error, Result, View};

type Strings<'a> = [Value<'a>; 2];

fn strings_at<'a>(db: &'a View, keys: Args) -> Result<Strings<'a>> {
    let read =
        |key| db.get(key).map(Option::unwrap_or_default).or(Err(keyspace::Error::NotStrings));
    Ok([read(keys[0])?, read(keys[1])?])
}

/// Which parts of the subsequence the options ask for.
#[derive(Default)]
struct Request {
    len: bool,
    places: bool,
    with_lengths: bool,
    min_len: usize,
}

impl Request {
    fn take(&mut self, word: &[u8], options: &mut Options) -> Result {
        match word {
            b"len" => self.len = true,
            b"idx" => self.places = true,
            b"withmatchlen" => self.with_lengths = true,
            b"minmatchlen" => self.min_len = size(options.integer()?.max(0)),
            _ => return Err(Error::SYNTAX),
        }
        Ok(())
    }

    fn answer(&self, db: View, [a, b]: Strings, out: Out) -> Result {
        if self.len && self.places {
            return Err(Error::new(
                "ERR If you want both the length and indexes, please just use IDX.",
            ));
        }
        let common = Lcs::new(&a, &b, &db.config.limits)?;
        if self.places {
            out.map(2);
            out.bulk(b"matches");
            out.each(Vec::from_iter(common.matches(self.min_len)), |out, ranges| {
                out.array(2 + usize::from(self.with_lengths));
                for range in &ranges {
                    out.each([range.start, range.end - 1], |out, index| out.count(index));
                }
                if self.with_lengths {
                    out.count(ranges[0].len());
                }
            });
            out.bulk(b"len");
        } else if !self.len {
            return send(out, Value::from(common.as_bytes()));
        }
        send(out, common.len())
    }
}

pub(crate) fn lcs(db: View, args: Args, out: Out) -> Result {
    let strings = strings_at(&db, &args[1..])?;
    let (mut options, mut request) = (Options(&args[3..]), Request::default());
    while let Some(word) = options.word() {
        request.take(&word, &mut options)?;
    }
    request.answer(db, strings, out)
}

pub(crate) fn stralgo(db: View, args: Args, out: Out) -> Result {
    if *Word::new(args[1]) != *b"lcs" {
        return Err(Error::SYNTAX);
    }
    let (mut options, mut request, mut strings) = (Options(&args[2..]), Request::default(), None);
    while let Some(word) = options.word() {
        let source @ (b"strings" | b"keys") = &*word else {
            request.take(&word, &mut options)?;
            continue;
        };
        strings = Some(match (options.values(2)?, source) {
            _ if strings.is_some() => return Err(Error::new("ERR Either use STRINGS or KEYS")),
            (keys, b"keys") => strings_at(&db, keys)?,
            (given, _) => [given[0].into(), given[1].into()],
        });
    }
    let missing = "ERR Please specify two strings: STRINGS or KEYS options are mandatory";
    request.answer(db, strings.ok_or(Error::new(missing))?, out)
}
