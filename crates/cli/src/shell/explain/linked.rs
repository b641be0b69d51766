//! The structures that are nodes and links.

use redroot::Kind;
use redroot::object::{Collection, List};
use redroot::quicklist::{Form, Quicklist};
use redroot::ziplist::ZiplistRef;

use super::{abridged, bytes, counted, draw_ends};

/// The most nodes of a skip list that are drawn, and the columns that each gets.
const TOWERS: usize = 8;
const COLUMN: usize = 9;

pub(super) fn quicklist(page: &mut String, list: &Quicklist) {
    let (nodes, options) = (list.nodes().len(), list.options());
    let cap = match usize::try_from(options.fill()) {
        Ok(elements) => counted(elements, "element"),
        Err(_) => format!("{} KiB", 2 << options.fill().unsigned_abs().min(5)),
    };
    line!(
        page,
        "quicklist: {} in {} of up to {cap}, linked both ways",
        counted(list.len(), "element"),
        counted(nodes, "node")
    );
    draw_ends(page, (nodes, "node"), list.nodes(), |page, index, node| {
        let form = match node.form() {
            Form::Ziplist(_) => "ziplist".into(),
            Form::Plain(_) => "plain".into(),
            Form::CompressedZiplist(lzf) => format!("ziplist, held in {} bytes of LZF", lzf.len()),
            Form::CompressedPlain(lzf) => format!("plain, held in {} bytes of LZF", lzf.len()),
        };
        let (link, len) = (if index == 0 { "head" } else { "⇅" }, counted(node.len(), "element"));
        line!(page, "  {link:>6}  [ node {index}: {len}, {} bytes, {form} ]", node.size());
    });
    if let Some(Form::Ziplist(head)) = list.nodes().next().map(|node| node.form()) {
        page.push_str("\nnode 0's ");
        bytes::ziplist(page, head, Kind::List);
    }
}

pub(super) fn short_list(page: &mut String, node: ZiplistRef<'_>) {
    let len = counted(node.len(), "element");
    line!(page, "quicklist: {len} in 1 node of up to 8 KiB, which the object points straight to");
    page.push_str("\nnode 0's ");
    bytes::ziplist(page, node, Kind::List);
}

pub(super) fn list(page: &mut String, list: &List) {
    line!(page, "linked list: {}, each with an sds, linked both ways", counted(list.len(), "node"));
    draw_ends(page, (list.len(), "node"), list.iter(), |page, index, element| {
        line!(page, "  {:>6}  [ {} ]", if index == 0 { "head" } else { "⇅" }, abridged(&element));
    });
}

/// Draws the first towers. Each is a node's number of entries, and its links' spans.
pub(super) fn skip_list(page: &mut String, towers: &[(usize, Vec<usize>)]) {
    let entries: usize = towers.iter().map(|tower| tower.0).sum();
    let (shown, levels) =
        (&towers[..towers.len().min(TOWERS)], towers.first().map_or(0, |head| head.1.len()));
    line!(
        page,
        "skip list: {} in {} on {}; a link's span is the entries that it passes",
        counted(entries, "entry"),
        counted(towers.len(), "node"),
        counted(levels, "level")
    );
    for level in (0..levels).rev() {
        let cells = shown.iter().map(|(_, spans)| match spans.get(level) {
            Some(span) => format!("■{:─<1$}", format!("─{span}"), COLUMN - 1),
            None => "─".repeat(COLUMN),
        });
        let on_level = towers.iter().filter(|tower| tower.1.len() > level).count();
        let end = if shown.len() < towers.len() {
            format!("⋯ {}", counted(on_level, "tower"))
        } else {
            "┤".into()
        };
        line!(page, "  level {:<2} {}{end}", level + 1, String::from_iter(cells));
    }
    let lens = String::from_iter(shown.iter().map(|(len, _)| format!("{len:<COLUMN$}")));
    line!(page, "  entries  {}", lens.trim_end());
}
