//! `PFSELFTEST`, which checks the packing of registers and the estimates of both encodings.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use hyperloglog::{Editor, HyperLogLog, HyperLogLogRef, REGISTERS, Union};
use keyspace::Keyspace;

use super::{Out, send};
use crate::{Args, Result};

pub(crate) fn pfselftest(db: &mut Keyspace, _: Args, out: Out) -> Result {
    let outcome = (0..20).try_for_each(check_registers);
    let outcome = outcome.and_then(|()| check_estimates(db.config().hll_sparse_max_bytes));
    send(out, outcome.map_err(|cause| format!("TESTFAILED {cause}"))?)
}

/// Packs arbitrary ranks a bit at a time, and checks that they are read and written back the same.
fn check_registers(round: usize) -> Result<(), String> {
    const BITS: usize = 6;
    let hasher = BuildHasherDefault::<DefaultHasher>::new();
    let ranks = Vec::from_iter((0..REGISTERS).map(|it| hasher.hash_one((round, it)) as u8 % 64));
    let mut editor = Editor::from_validated(Vec::new());
    editor.make_dense();
    let mut bytes = editor.into_inner();
    let body = bytes.len() - REGISTERS * BITS / 8;
    for bit in 0..REGISTERS * BITS {
        bytes[body + bit / 8] |= (ranks[bit / BITS] >> (bit % BITS) & 1) << (bit % 8);
    }

    let mut union = Union::new();
    let read = HyperLogLogRef::from_bytes(&bytes).and_then(|view| union.include(view));
    read.map_err(|error| error.to_string())?;
    if let Some(index) = (0..REGISTERS).find(|&it| union.registers()[it] != ranks[it]) {
        return Err(format!("register {index} does not hold {}", ranks[index]));
    }
    if HyperLogLog::from(&union).as_bytes() != bytes {
        return Err("the registers are not written as they were read".into());
    }
    Ok(())
}

fn check_estimates(sparse_max: usize) -> Result<(), String> {
    let tolerance = 6.0 * 1.04 / (REGISTERS as f64).sqrt();
    let mut editors =
        [(); 2].map(|()| Editor::from_validated(Vec::new()).sparse_max_bytes(sparse_max));
    editors[0].make_dense();
    let mut added = 0;
    for count in (0..=6).map(|power| 10u64.pow(power)) {
        for element in (added..count).map(u64::to_le_bytes) {
            editors.iter_mut().for_each(|editor| _ = editor.insert(element));
        }
        added = count;

        let [dense, sparse] = editors.each_ref().map(Editor::view);
        // An element takes at most three bytes.
        let longest = HyperLogLogRef::EMPTY.as_bytes().len() + 3 * count as usize;
        if sparse.is_dense() && longest <= sparse_max {
            return Err(format!("{count} elements are not kept sparse"));
        }
        // Two of a few elements may share a register, which the tolerance is too narrow for.
        let is_near = |it: u64| it.abs_diff(count) as f64 <= 3.0 + tolerance * count as f64;
        let estimates = [dense.count(), sparse.count()];
        if estimates[0] != estimates[1] || !estimates[0].is_ok_and(is_near) {
            return Err(format!("{count} elements are counted as {estimates:?}"));
        }
    }
    Ok(())
}
