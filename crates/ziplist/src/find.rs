//! Searching for a value.

use crate::codec;
use crate::cursor::Position;
use crate::{Entry, ZiplistRef};

pub(crate) fn find(
    list: ZiplistRef<'_>,
    mut at: Position,
    value: Entry<'_>,
    stride: usize,
) -> Option<Position> {
    let body = list.body();
    while at.offset < body.len() {
        if codec::read(body, at.offset).0 == value {
            return Some(at);
        }
        for _ in 0..stride {
            if !at.advance(body) {
                break;
            }
        }
    }
    None
}
