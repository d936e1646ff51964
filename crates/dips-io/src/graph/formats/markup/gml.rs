//! GML: keys with values, and lists of them in brackets.

use html_escape::decode_html_entities;

use crate::graph::formats::builder::{Builder, MAX_DEPTH, first_graph};
use crate::source::{decode, quote};
use crate::text::Words;
use crate::{Result, bail};

#[derive(PartialEq)]
enum Token {
    Open,
    Close,
    Word,
    Text,
    End,
}

/// What a node or an edge has said so far.
#[derive(Default)]
struct Item {
    id: Option<String>,
    label: Option<String>,
    source: Option<u32>,
    target: Option<u32>,
    both_ways: Option<bool>,
    value: Option<f64>,
}

#[derive(Clone, Copy, PartialEq)]
enum List {
    Graph,
    Node,
    Edge,
    Other,
}

pub(in super::super) fn read(words: &mut Words, graph: &mut Builder) -> Result<()> {
    let (mut open, mut item, mut has_graph) = (Vec::new(), Item::default(), false);
    let (mut key, mut value) = (Vec::new(), Vec::new());
    graph.list.is_undirected = true;
    words.next_line()?;
    loop {
        match token(words, &mut key)? {
            Token::Word => {}
            Token::End if !open.is_empty() => {
                bail!("the file is cut off: a [ is not closed");
            }
            Token::End if !has_graph => bail!("the file has no `graph [`"),
            Token::End => return Ok(()),
            Token::Close => {
                close(open.pop().ok_or("this ] closes nothing")?, &mut item, words.line, graph)?;
                continue;
            }
            Token::Open | Token::Text => bail!("expected a key"),
        }
        match (token(words, &mut value)?, open.last(), &key[..]) {
            (Token::End | Token::Close, ..) => bail!("{} has no value", quote(&key)),
            (Token::Open, ..) if open.len() == MAX_DEPTH => {
                bail!("lists are nested more than {MAX_DEPTH} deep");
            }
            (Token::Open, None, b"graph") => {
                first_graph(&mut has_graph)?;
                open.push(List::Graph);
            }
            (Token::Open, Some(List::Graph), b"node") => open.push(List::Node),
            (Token::Open, Some(List::Graph), b"edge") => open.push(List::Edge),
            (Token::Open, ..) => open.push(List::Other),
            (_, Some(List::Graph), b"directed") => graph.list.is_undirected = !flag(&value)?,
            (_, Some(List::Node), b"id") => item.id = Some(unescaped(&value)),
            (_, Some(List::Node), b"label") => item.label = Some(unescaped(&value)),
            (_, Some(List::Node), b"name") => {
                _ = item.label.get_or_insert_with(|| unescaped(&value))
            }
            (_, Some(List::Edge), b"source") => {
                item.source = Some(graph.refer(unescaped(&value).as_bytes(), words.line)?)
            }
            (_, Some(List::Edge), b"target") => {
                item.target = Some(graph.refer(unescaped(&value).as_bytes(), words.line)?)
            }
            (_, Some(List::Edge), b"directed") => item.both_ways = Some(!flag(&value)?),
            (_, Some(List::Edge), name) if graph.wants(&decode(name)) => {
                item.value = Some(graph.value(&value, words.line)?);
            }
            _ => {}
        }
    }
}

/// Adds the node or the edge, if the `list` that has ended is one.
fn close(list: List, item: &mut Item, line: u64, graph: &mut Builder) -> Result<()> {
    if matches!(list, List::Graph | List::Other) {
        return Ok(());
    }
    let Item { id, label, source, target, both_ways, value } = std::mem::take(item);
    if list == List::Node {
        let node = graph.declare(id.ok_or("the node has no id")?.as_bytes())?;
        graph.label(node, label.unwrap_or_default().as_bytes());
    } else {
        let ends = source.zip(target).ok_or("the edge lacks a source or a target")?;
        graph.arc(ends, both_ways, value, line);
    }
    Ok(())
}

fn flag(value: &[u8]) -> Result<bool> {
    match value {
        b"1" | b"true" | b"True" => Ok(true),
        b"0" | b"false" | b"False" => Ok(false),
        _ => bail!("directed is {}, not 0 or 1", quote(value)),
    }
}

/// A text with its character references resolved. Many writers leave a bare `&` as it is.
fn unescaped(text: &[u8]) -> String {
    decode_html_entities(&decode(text)).into_owned()
}

/// Reads the next token, and puts a word or a text in `text`.
fn token(words: &mut Words, text: &mut Vec<u8>) -> Result<Token> {
    text.clear();
    while matches!(words.first_byte()?, None | Some(b'#')) {
        if !words.next_line()? {
            return Ok(Token::End);
        }
    }
    if words.take(b'[')? {
        Ok(Token::Open)
    } else if words.take(b']')? {
        Ok(Token::Close)
    } else if words.take(b'"')? {
        let line = words.line;
        loop {
            words.read_until(text, |byte| byte == b'"')?;
            if words.take(b'"')? {
                return Ok(Token::Text);
            }
            if !words.next_line()? {
                bail!("the quote on line {line} is not closed");
            }
            text.push(b' ');
        }
    } else {
        words.read_until(text, |byte| matches!(byte, b' ' | b'\t' | b'[' | b']' | b'"'))?;
        Ok(Token::Word)
    }
}
