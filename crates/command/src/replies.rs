//! Replies that a command shares with its blocking form, which another table has.

use keyspace::Value;

use crate::Sink;

/// Sends what `LMPOP` took from `key`.
pub fn popped_elements(out: &mut dyn Sink, key: &[u8], elements: &[Value<'_>]) {
    out.array(2);
    out.bulk(key);
    out.bulks(elements);
}

/// Sends what `ZMPOP` took from `key`. These pairs are nested in both protocols.
pub fn popped_members(out: &mut dyn Sink, key: &[u8], members: &[(Value<'_>, f64)]) {
    out.array(2);
    out.bulk(key);
    out.each(members, |out, (member, score)| {
        out.array(2);
        out.bulk(member);
        out.double(*score);
    });
}
