//! Walking over streams and module data, to find where they end.

use super::source::Input;
use super::value::checked_listpack;
use crate::error::Result;
use crate::format::tag;
use crate::{Error, ErrorKind, Unsupported};

/// The size of a stream entry's ID where it is stored raw. Elsewhere it is two numbers.
const ID_BYTES: usize = 16;
const TIME_BYTES: usize = 8;

/// Walks a stream or a module's value.
pub(super) fn value(tag: u8, input: &mut Input<'_>) -> Result<Unsupported> {
    let at = input.offset();
    match tag {
        tag::MODULE_OPAQUE => {
            Err(Error::new(ErrorKind::OpaqueModule(module_name(input.number()?)), at))
        }
        tag::MODULE => Ok(Unsupported::Module { name: module(input)?, size: input.offset() - at }),
        _ => Ok(Unsupported::Stream { len: stream(tag, input)?, size: input.offset() - at }),
    }
}

pub(super) fn skip_numbers(input: &mut Input<'_>, count: usize) -> Result<()> {
    (0..count).try_for_each(|_| input.number().map(drop))
}

/// Walks a module's ID and its tagged fields, and returns its name.
pub(super) fn module(input: &mut Input<'_>) -> Result<String> {
    const END: u64 = 0;
    const SIGNED: u64 = 1;
    const UNSIGNED: u64 = 2;
    const FLOAT: u64 = 3;
    const DOUBLE: u64 = 4;
    const STRING: u64 = 5;

    let name = module_name(input.number()?);
    loop {
        let at = input.offset();
        match input.number()? {
            END => return Ok(name),
            SIGNED | UNSIGNED => _ = input.number()?,
            FLOAT => _ = input.take(4)?,
            DOUBLE => _ = input.take(8)?,
            STRING => _ = input.string()?,
            _ => return Err(Error::corrupt("a module's field is of an unknown kind", at)),
        }
    }
}

/// An ID is nine characters of six bits each, and then ten bits of version.
fn module_name(id: u64) -> String {
    const ALPHABET: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
    (0..9).map(|place| char::from(ALPHABET[(id >> (58 - 6 * place) & 63) as usize])).collect()
}

/// Walks a stream, and returns the length that it states.
fn stream(tag: u8, input: &mut Input<'_>) -> Result<u64> {
    for _node in 0..input.number()? {
        input.decode(|id| match id.len() {
            ID_BYTES => Ok(()),
            _ => Err(ErrorKind::Corrupt("a stream node's ID is not 16 bytes long")),
        })?;
        input.decode(|entries| checked_listpack(entries).map(drop))?;
    }
    let len = input.number()?;
    // The last ID; later also the first, the highest deleted, and a count of all additions.
    skip_numbers(input, if tag >= tag::STREAM_2 { 7 } else { 2 })?;
    for _group in 0..input.number()? {
        consumer_group(tag, input)?;
    }
    Ok(len)
}

fn consumer_group(tag: u8, input: &mut Input<'_>) -> Result<()> {
    let _name = input.string()?;
    // The last ID delivered; later also a count of reads.
    skip_numbers(input, if tag >= tag::STREAM_2 { 3 } else { 2 })?;
    for _pending in 0..input.number()? {
        input.take(ID_BYTES + TIME_BYTES)?;
        let _deliveries = input.number()?;
    }
    for _consumer in 0..input.number()? {
        let _name = input.string()?;
        // When it was last seen; later also when it was last active.
        input.take(if tag >= tag::STREAM_3 { 2 * TIME_BYTES } else { TIME_BYTES })?;
        for _pending in 0..input.number()? {
            input.take(ID_BYTES)?;
        }
    }
    Ok(())
}
