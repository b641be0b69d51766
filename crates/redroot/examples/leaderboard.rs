//! A leaderboard of 100,000 players' best scores: the top three, and one player's neighbours.

use redroot::{Keyspace, When};

fn print_places(db: &Keyspace, first: usize, last: usize) -> redroot::Result<()> {
    for ((player, score), place) in
        db.zrevrange("board", first as i64, last as i64)?.zip(first + 1..)
    {
        println!("{place:>6}. {player:<14} {score}");
    }
    Ok(())
}

fn main() -> redroot::Result<()> {
    let mut db = Keyspace::new();
    for game in 0..300_000_u64 {
        let (player, score) = (format!("player:{}", game % 100_000), game * game % 999_983);
        db.zadd_with("board", When::Greater, &[(score as f64, player)])?;
    }

    print_places(&db, 0, 2)?;
    if let Some(rank) = db.zrevrank("board", "player:1815")? {
        println!("   ...");
        print_places(&db, rank.saturating_sub(1), rank + 1)?;
    }
    println!("{} players have scored 900,000 or more.", db.zcount("board", 900_000.0..)?);
    Ok(())
}
