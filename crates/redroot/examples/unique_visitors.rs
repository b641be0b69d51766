//! Unique visitors by day and by week: estimated in 12 KB a day, and exactly in a bit a user.

use redroot::{BitOp, Keyspace};

fn main() -> redroot::Result<()> {
    let mut db = Keyspace::new();
    let days = ["mon", "tue", "wed", "thu", "fri"];
    for (day, first) in days.iter().zip((0..).step_by(100_000)) {
        for user in (first..first + 400_000).step_by(10) {
            db.pfadd(format!("estimate:{day}"), format!("user:{user}"))?;
            db.setbit(format!("exact:{day}"), user, true)?;
        }
    }
    db.pfmerge("estimate:week", days.map(|day| format!("estimate:{day}")))?;
    db.bitop(BitOp::Or, "exact:week", days.map(|day| format!("exact:{day}")))?;

    for period in days.into_iter().chain(["week"]) {
        let [estimate, exact] = ["estimate", "exact"].map(|kind| format!("{kind}:{period}"));
        println!(
            "{period:<4} about {} in {} bytes, exactly {} in {} bytes",
            db.pfcount(&estimate)?,
            db.strlen(&estimate)?,
            db.bitcount(&exact)?,
            db.strlen(&exact)?,
        );
    }
    Ok(())
}
