//! Keeps a user's fields in one small allocation, as Redis keeps a short hash, and shows its bytes.

use ziplist::{Entry, Error, Ziplist};

fn set(record: &mut Ziplist, field: &str, value: &str) -> Result<(), Error> {
    match record.find_mut(field, 2) {
        Some(mut cursor) => {
            cursor.move_next();
            cursor.replace(value)
        }
        None => record.cursor_end_mut().insert_many(&[field.into(), value.into()]),
    }
}

fn get<'a>(record: &'a Ziplist, field: &str) -> Option<Entry<'a>> {
    record.find(field, 2)?.peek_next()
}

fn main() -> Result<(), Error> {
    let mut user = Ziplist::new();
    for (field, value) in [("name", "ada"), ("born", "1815"), ("visits", "7"), ("visits", "8")] {
        set(&mut user, field, value)?;
    }
    assert_eq!(get(&user, "visits"), Some(Entry::Int(8)));
    println!("{user:?} takes {} bytes\n", user.heap_bytes());

    println!("{:<10}{:<10}{:<10}content", "value", "prevlen", "encoding");
    let mut cursor = user.cursor_front();
    while let Some((value, parts)) = cursor.current().zip(cursor.current_raw()) {
        let [prevlen, encoding, content] = parts.map(|bytes| format!("{bytes:02x?}"));
        println!("{:<10}{prevlen:<10}{encoding:<10}{content}", format!("{value:?}"));
        cursor.move_next();
    }
    Ok(())
}
