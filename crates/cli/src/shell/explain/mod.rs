//! `explain KEY`: how a value lies in memory, drawn from the live structure.

/// Adds a line to a drawing.
macro_rules! line {
    ($page:expr, $($format:tt)*) => {{
        use std::fmt::Write;
        _ = writeln!($page, $($format)*);
    }};
}

mod bytes;
mod linked;
mod table;

use redroot::object::{Anatomy, Object, StringRef};
use redroot::sds::quote;
use redroot::{Encoding, Keyspace, Kind, Limits, ObjectRef, Record};

/// The most bytes of a text that are shown.
const TEXT: usize = 24;
/// The rows that are shown at the start and at the end of a long structure.
const ROWS: [usize; 2] = [6, 2];

/// Quotes a text, or its start.
fn abridged(text: &[u8]) -> String {
    format!("{}{}", quote(&text[..text.len().min(TEXT)]), if text.len() > TEXT { "…" } else { "" })
}

fn counted(count: usize, noun: &str) -> String {
    match (count, noun.strip_suffix('y')) {
        (1, _) => format!("1 {noun}"),
        (_, Some(stem)) => format!("{count} {stem}ies"),
        _ => format!("{count} {noun}s"),
    }
}

/// Draws the first and the last of `len` items, and a line in place of the others.
fn draw_ends<T>(
    page: &mut String,
    (len, noun): (usize, &str),
    items: impl Iterator<Item = T>,
    mut draw: impl FnMut(&mut String, usize, T),
) {
    let skipped = if len > ROWS[0] + ROWS[1] + 1 { ROWS[0]..len - ROWS[1] } else { 0..0 };
    for (index, item) in items.enumerate() {
        if !skipped.contains(&index) {
            draw(page, index, item);
        } else if index == skipped.start {
            line!(page, "       ⋮  {} not shown", counted(skipped.len(), noun));
        }
    }
}

/// Draws fields side by side in a box, each over its note.
fn draw_box(page: &mut String, fields: &[(String, String)]) {
    let width = |(text, note): &(String, String)| text.chars().count().max(note.chars().count());
    let rules = Vec::from_iter(fields.iter().map(|field| "─".repeat(width(field) + 2)));
    let cells = |pick: fn(&(String, String)) -> &String| {
        Vec::from_iter(fields.iter().map(|field| format!(" {:1$} ", pick(field), width(field))))
    };
    line!(page, "  ┌{}┐", rules.join("┬"));
    line!(page, "  │{}│", cells(|field| &field.0).join("│"));
    line!(page, "  └{}┘", rules.join("┴"));
    line!(page, "   {}", cells(|field| &field.1).join(" ").trim_end());
}

pub(super) fn key(keyspace: &Keyspace, db: usize, key: &[u8]) -> Result<String, String> {
    let database = &keyspace.databases()[db];
    let found = database.record(key).zip(database.entry_bytes(key)).zip(database.memory_usage(key));
    let ((record, entry_bytes), bytes) = found.ok_or("ERR no such key")?;
    let (value, object, page) = (record.value, database.object(key), &mut String::new());
    let (kind, encoding) = (value.kind().name(), value.encoding());
    line!(
        page,
        "{} is a {kind} in the {encoding} encoding, and takes {bytes} bytes in all.\n",
        abridged(key)
    );
    draw_entry(page, record, object, entry_bytes);
    page.push('\n');
    match object.map(Object::anatomy) {
        Some(Anatomy::Sds(string)) => bytes::sds(page, string),
        Some(Anatomy::Ziplist(list)) => bytes::ziplist(page, list.view(), value.kind()),
        Some(Anatomy::IntSet(set)) => bytes::intset(page, set),
        Some(Anatomy::Quicklist(list)) => linked::quicklist(page, list),
        Some(Anatomy::ShortList(node)) => linked::short_list(page, node),
        Some(Anatomy::StrippedList(list)) => linked::stripped_list(page, list),
        Some(Anatomy::LinkedList(list)) => linked::list(page, list),
        Some(Anatomy::Block(set)) => bytes::block(page, set),
        Some(Anatomy::Packed(stats)) => table::packed(page, &stats),
        Some(Anatomy::Ranked { members, levels }) => {
            linked::tree(page, &levels);
            page.push('\n');
            table::packed(page, &members);
        }
        _ => _ = page.pop(),
    }
    line!(page, "\nNext: {}", next_conversion(value, object.is_some(), &keyspace.config().limits));
    Ok(std::mem::take(page))
}

fn draw_entry(page: &mut String, record: Record<'_>, object: Option<&Object>, bytes: usize) {
    let key_len = (record.key.len() >= 255).then_some(size_of::<usize>());
    let mut fields = vec![("clock, flags".into(), 4), ("lengths".into(), 2)];
    fields.extend(key_len.map(|size| ("key length".into(), size)));
    fields.push((abridged(record.key), record.key.len()));
    let pad_to = |fields: &mut Vec<(String, usize)>, end: &dyn Fn(usize) -> usize| {
        let used = fields.iter().map(|field| field.1).sum();
        fields.extend((end(used) > used).then(|| ("pad".into(), end(used) - used)));
    };
    let value = match record.value.string().filter(|_| object.is_none()) {
        Some(StringRef::Int(number)) => {
            (number.to_string(), if i32::try_from(number).is_ok() { 4 } else { 8 })
        }
        Some(string) => (abridged(&string.value()), string.value().len()),
        None => {
            pad_to(&mut fields, &|used| used.next_multiple_of(align_of::<Object>()));
            ("object ─▶".into(), size_of::<Object>())
        }
    };
    fields.push(value);
    let deadline = |last: i64| (format!("until {last}"), if last >> 48 == 0 { 6 } else { 8 });
    fields.extend(record.deadline_ms.map(deadline));
    pad_to(&mut fields, &|_| bytes);
    let fields = Vec::from_iter(fields.into_iter().map(|(text, size)| (text, size.to_string())));
    line!(page, "entry: a record of {bytes} bytes in the packed table of keys");
    draw_box(page, &fields);
}

fn next_conversion(value: ObjectRef<'_>, is_object: bool, limits: &Limits) -> String {
    let past =
        |next: &str, [items, bytes]: [usize; 2], (prefix, noun, texts): (&str, &str, &str)| {
            format!(
                "it becomes a {next} past {} ({prefix}-max-ziplist-entries; it has {}),\n\
             or with {texts} over {bytes} bytes ({prefix}-max-ziplist-value).",
                counted(items, noun),
                value.len()
            )
        };
    match (value.encoding(), value.kind()) {
        (Encoding::Int, _) => {
            "INCR keeps it an int. An edit in place, such as APPEND, makes it raw.".into()
        }
        (Encoding::Embstr, _) => {
            "an edit in place, such as APPEND, makes it raw. So does a SET of over 44 bytes.".into()
        }
        (Encoding::Raw, _) if !is_object => {
            "an edit in place, such as APPEND, moves it out of the entry into an sds.".into()
        }
        (Encoding::Raw, _) => {
            "it stays raw until it is set again. Outgrowing its spare room reallocates it,\n\
                               with as much again to spare, up to 1 MiB."
                .into()
        }
        (Encoding::Intset, _) => format!(
            "it becomes a hashtable past {} (set-max-intset-entries; it has {}),\n\
             or with a member that is no 64-bit integer.",
            counted(limits.set_max_intset_entries, "member"),
            value.len()
        ),
        (Encoding::Ziplist, Kind::Hash) => {
            let limits = [limits.hash_max_ziplist_entries, limits.hash_max_ziplist_value];
            past("hashtable", limits, ("hash", "field", "a field or value"))
        }
        (Encoding::Ziplist, Kind::SortedSet) => {
            let limits = [limits.zset_max_ziplist_entries, limits.zset_max_ziplist_value];
            past("skiplist", limits, ("zset", "member", "a member"))
        }
        (Encoding::Ziplist, _) => {
            let limits = [limits.list_max_ziplist_entries, limits.list_max_ziplist_value];
            past("linkedlist", limits, ("list", "element", "an element"))
        }
        (Encoding::Quicklist, _) => {
            "it stays a quicklist. A push onto a full node starts another (list-max-ziplist-size)."
                .into()
        }
        (encoding, _) => format!("it stays a {encoding}, since removal never converts back."),
    }
}
