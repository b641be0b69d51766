//! The table's syntax lines, read as a grammar. So no option is documented without being tried.

use std::iter::Peekable;

#[derive(Debug)]
pub(super) enum Node {
    /// A word in upper case, which stands for itself.
    Keyword(&'static str),
    /// The name of a kind of argument.
    Placeholder(&'static str),
    /// `<a | b>`.
    Choice(Vec<Vec<Node>>),
    /// `[a | b]`.
    Optional(Vec<Vec<Node>>),
    /// `[a ...]`.
    Repeated(Vec<Node>),
}

pub(super) fn parse(syntax: &'static str) -> Vec<Node> {
    const BRACKETS: [char; 4] = ['[', ']', '<', '>'];
    let tokens = syntax.split(' ').flat_map(|word| word.split_inclusive(BRACKETS)).flat_map(|it| {
        let word = it.trim_end_matches(BRACKETS);
        [word, &it[word.len()..]]
    });
    alternatives(&mut tokens.filter(|token| !token.is_empty()).peekable()).remove(0)
}

/// Reads up to a closing bracket or a `...`, and leaves that.
fn alternatives(tokens: &mut Peekable<impl Iterator<Item = &'static str>>) -> Vec<Vec<Node>> {
    let (mut all, mut current) = (Vec::new(), Vec::new());
    while let Some(token) = tokens.next_if(|token| !matches!(*token, "]" | ">" | "...")) {
        match token {
            "|" => all.push(std::mem::take(&mut current)),
            "[" | "<" => {
                let mut inner = alternatives(tokens);
                current.push(match tokens.next() {
                    Some(">") => Node::Choice(inner),
                    Some("]") => Node::Optional(inner),
                    _ => {
                        assert_eq!(tokens.next(), Some("]"), "a bracket is left open");
                        Node::Repeated(inner.remove(0))
                    }
                });
            }
            _ if token.starts_with(char::is_uppercase) => current.push(Node::Keyword(token)),
            _ => current.push(Node::Placeholder(token)),
        }
    }
    all.push(current);
    all
}

/// Returns every keyword, however deep.
pub(super) fn keywords(nodes: &[Node]) -> Vec<&'static str> {
    let within = |node: &Node| match node {
        Node::Keyword(word) => vec![*word],
        Node::Placeholder(_) => Vec::new(),
        Node::Choice(all) | Node::Optional(all) => all.iter().flat_map(|it| keywords(it)).collect(),
        Node::Repeated(nodes) => keywords(nodes),
    };
    nodes.iter().flat_map(within).collect()
}
