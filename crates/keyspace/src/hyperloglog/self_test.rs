//! What a server's `PFSELFTEST` runs.

use rand::{Rng, RngExt};
use sds::Sds;

use super::{EMPTY, Editor, HyperLogLog, REGISTERS, dense};

/// Checks the packing of registers, and the estimates of both forms. An error names what failed.
pub(crate) fn self_test(rng: &mut impl Rng, sparse_max: usize) -> Result<(), String> {
    (0..100).try_for_each(|_| registers_keep_apart(rng))?;
    estimates_hold(rng.next_u64(), sparse_max)
}

fn registers_keep_apart(rng: &mut impl Rng) -> Result<(), String> {
    let ranks: [u8; REGISTERS] = std::array::from_fn(|_| rng.random_range(0..=dense::MASK));
    let mut body = [0; dense::LEN];
    for (index, &rank) in ranks.iter().enumerate() {
        dense::raise(&mut body, index, rank);
    }
    match dense::unpack(&body).flatten().zip(ranks).position(|(read, written)| read != written) {
        Some(index) => Err(format!("register {index} does not hold {}", ranks[index])),
        None => Ok(()),
    }
}

fn estimates_hold(seed: u64, sparse_max: usize) -> Result<(), String> {
    let tolerance = 6.0 * 1.04 / (REGISTERS as f64).sqrt();
    let mut strings = [Sds::from(EMPTY), Sds::from(EMPTY)];
    let mut forms = strings.each_mut().map(|bytes| Editor { bytes, sparse_max });
    forms[0].make_dense();
    let mut added = 0;
    for count in (0..=6).map(|power| 10u64.pow(power)) {
        for element in (added..count).map(|number| (number ^ seed).to_le_bytes()) {
            forms.iter_mut().for_each(|form| _ = form.add(&element));
        }
        added = count;

        let [dense, sparse] = forms.each_ref().map(|form| HyperLogLog(form.bytes));
        // An element takes at most three bytes.
        if sparse.is_dense() && EMPTY.len() + 3 * count as usize <= sparse_max {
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
