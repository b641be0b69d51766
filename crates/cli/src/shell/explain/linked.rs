//! The structures that are nodes and links.

use redroot::Kind;
use redroot::object::{Collection, List};
use redroot::quicklist::{Form, Quicklist};
use redroot::ziplist::ZiplistRef;

use super::{abridged, bytes, counted, draw_ends};

/// The most nodes that are drawn on each level of a tree.
const NODES_A_LEVEL: usize = 6;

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

pub(super) fn stripped_list(page: &mut String, list: &List) {
    let len = counted(list.len(), "element");
    line!(page, "quicklist: {len} in one allocation of {} bytes", list.heap_bytes());
    let elements =
        String::from_iter(list.iter().map(|element| format!(" {} │", abridged(&element))));
    line!(page, "  │ size │ count │{elements}");
    line!(
        page,
        "  It is a ziplist without its prevlens, which come back when it grows or is saved."
    );
}

pub(super) fn list(page: &mut String, list: &List) {
    line!(
        page,
        "linked list: {}, each with an sds, linked both ways in runs that copies share",
        counted(list.len(), "node")
    );
    draw_ends(page, (list.len(), "node"), list.iter(), |page, index, element| {
        line!(page, "  {:>6}  [ {} ]", if index == 0 { "head" } else { "⇅" }, abridged(&element));
    });
}

/// Draws the first nodes of each level, from the root down.
pub(super) fn tree(page: &mut String, levels: &[Vec<usize>]) {
    let entries = levels.first().map_or(0, |root| root.iter().sum());
    line!(
        page,
        "B+-tree: {} on {}; a node shows the entries in or under it",
        counted(entries, "entry"),
        counted(levels.len(), "level")
    );
    for (depth, nodes) in levels.iter().enumerate() {
        let name = match depth {
            0 => "root",
            _ if depth == levels.len() - 1 => "leaves",
            _ => "branches",
        };
        let shown = nodes.iter().take(NODES_A_LEVEL).map(|len| format!(" [ {len} ]"));
        let rest = (nodes.len() > NODES_A_LEVEL).then(|| format!(" ⋯ {} in all", nodes.len()));
        line!(page, "  {name:12}{}", String::from_iter(shown.chain(rest)));
    }
    line!(
        page,
        "  An entry is a score and the id of a record, which holds the score and the member."
    );
}
