//! An XML text as a tree of just the elements that are wanted. It takes no DTD, so it defines no
//! entity and loads nothing.

use std::borrow::Cow;

use jiff::civil::{DateTime, Time};
use quick_xml::events::Event;

use crate::Error;
use crate::schedule::Line;

const MAX_DEPTH: usize = 64;
const MAX_ELEMENTS: usize = 10_000_000;

pub(super) struct Document<'a> {
    text: &'a str,
    /// In the order of their opening tags.
    nodes: Vec<Node<'a>>,
}

struct Node<'a> {
    name: &'static str,
    content: Cow<'a, str>,
    /// The first node that is not inside it.
    end: u32,
    /// The byte after its opening tag.
    offset: u32,
    line: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    document: &'a Document<'a>,
    index: usize,
}

impl<'a> Document<'a> {
    /// Keeps the root, and each element whose name is among the words of `wanted` and whose parent
    /// is kept.
    pub fn parse(text: &'a str, root: &'static str, wanted: &'static str) -> Result<Self, Error> {
        let wanted: hashbrown::HashSet<_> = wanted.split_whitespace().chain([root]).collect();
        let mut reader = quick_xml::Reader::from_str(text);
        reader.config_mut().expand_empty_elements = true;
        let (mut nodes, mut open) = (Vec::<Node<'a>>::new(), Vec::<Option<usize>>::new());
        let (mut line, mut counted) = (1, 0);
        loop {
            let (before, event) = (reader.buffer_position() as usize, reader.read_event());
            let offset = (reader.buffer_position() as usize).min(text.len());
            let refuse = |message: String| Err(Error::input(message).at(text, before..offset));
            let content = match event {
                Ok(Event::Start(tag)) => {
                    let name = wanted.get(tag.local_name().into_inner()).copied();
                    if open.is_empty() && (name != Some(root) || !nodes.is_empty()) {
                        return refuse(format!(
                            "this is not an MS Project file, which is one `{root}` element"
                        ));
                    }
                    if open.len() >= MAX_DEPTH || nodes.len() >= MAX_ELEMENTS {
                        return refuse(format!(
                            "the XML is more than {MAX_DEPTH} levels deep, or has more than {MAX_ELEMENTS} elements to read"
                        ));
                    }
                    let name = name.filter(|_| open.last() != Some(&None));
                    open.push(name.map(|_| nodes.len()));
                    if let Some(name) = name {
                        line += text.as_bytes()[counted..offset]
                            .iter()
                            .filter(|&&it| it == b'\n')
                            .count() as u32;
                        counted = offset;
                        nodes.push(Node {
                            name,
                            content: "".into(),
                            end: 0,
                            offset: offset as u32,
                            line,
                        });
                    }
                    continue;
                }
                Ok(Event::End(_)) => {
                    open.pop()
                        .flatten()
                        .into_iter()
                        .for_each(|at| nodes[at].end = nodes.len() as u32);
                    continue;
                }
                Ok(Event::Text(content)) => content.into_inner(),
                Ok(Event::CData(content)) => content.into_inner(),
                Ok(Event::GeneralRef(name)) => {
                    match (name.resolve_char_ref(), quick_xml::escape::resolve_xml_entity(&name)) {
                        (Ok(Some(letter)), _) => letter.to_string().into(),
                        (_, Some(text)) => text.into(),
                        _ => {
                            return refuse(format!(
                                "`&{};` is not an entity of XML itself",
                                &*name
                            ));
                        }
                    }
                }
                Ok(Event::DocType(_)) => {
                    return refuse("a DOCTYPE is not read: it could load other files".into());
                }
                Ok(Event::Eof) if open.is_empty() && !nodes.is_empty() => {
                    return Ok(Document { text, nodes });
                }
                Ok(Event::Eof) => return refuse(format!("the file ends before its `</{root}>`")),
                Ok(_) => continue,
                Err(cause) => return refuse(format!("this is not well-formed XML: {cause}")),
            };
            // Only an element with none inside it has text that matters.
            if let Some(&Some(at)) = open.last().filter(|it| **it == Some(nodes.len() - 1)) {
                match nodes[at].content.is_empty() {
                    true => nodes[at].content = content,
                    false => nodes[at].content.to_mut().push_str(&content),
                }
            }
        }
    }

    pub fn root(&'a self) -> Element<'a> {
        Element { document: self, index: 0 }
    }
}

impl<'a> Element<'a> {
    fn node(self) -> &'a Node<'a> {
        &self.document.nodes[self.index]
    }

    pub fn line(self) -> Line {
        Some(self.node().line)
    }

    pub fn children(self, name: &'static str) -> impl Iterator<Item = Element<'a>> + Clone {
        let (document, end) = (self.document, self.node().end as usize);
        let inside = move |index: usize| (index < end).then_some(index);
        let all = std::iter::successors(inside(self.index + 1), move |&it| {
            inside(document.nodes[it].end as usize)
        });
        all.map(move |index| Element { document, index }).filter(move |it| it.node().name == name)
    }

    /// The elements `item` within its child `list`.
    pub fn items(
        self,
        list: &'static str,
        item: &'static str,
    ) -> impl Iterator<Item = Element<'a>> + Clone {
        self.children(list).flat_map(move |list| list.children(item))
    }

    /// The text of its child `name`, unless that is missing or empty.
    pub fn text(self, name: &'static str) -> Option<&'a str> {
        Some(self.children(name).next()?.node().content.trim()).filter(|it| !it.is_empty())
    }

    pub fn is(self, name: &'static str) -> bool {
        self.text(name).is_some_and(|it| it == "1" || it.eq_ignore_ascii_case("true"))
    }

    pub fn error(self, message: String) -> Error {
        let (start, length) = (self.node().offset as usize, self.node().content.trim().len());
        Error::input(message).at(self.document.text, start..start + length)
    }

    /// Its child `name`, which must be `what` if it is there.
    pub fn value<T>(
        self,
        name: &'static str,
        what: &str,
        read: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>, Error> {
        let Some(text) = self.text(name) else { return Ok(None) };
        let refusal = || {
            let (child, quoted) =
                (self.children(name).next().unwrap_or(self), text.chars().take(60));
            child
                .error(format!("`{name}` is `{}`, which is not {what}", quoted.collect::<String>()))
        };
        read(text).map(Some).ok_or_else(refusal)
    }

    pub fn number(self, name: &'static str) -> Result<Option<f64>, Error> {
        let read =
            |text: &str| text.replace(',', ".").parse().ok().filter(|it: &f64| it.abs() <= 1e12);
        self.value(name, "a number within 10^12", read)
    }

    pub fn whole(self, name: &'static str) -> Result<Option<i64>, Error> {
        Ok(self.number(name)?.map(|it| it.round() as i64))
    }

    pub fn date(self, name: &'static str) -> Result<Option<DateTime>, Error> {
        if self.text(name) == Some("NA") {
            return Ok(None);
        }
        let whole_seconds = |date: DateTime| date.with().subsec_nanosecond(0).build().ok();
        self.value(name, "a date", |text| whole_seconds(text.trim_end_matches('Z').parse().ok()?))
    }

    /// Seconds since midnight.
    pub fn time_of_day(self, name: &'static str) -> Result<Option<i64>, Error> {
        let seconds = |time: Time| time.duration_since(Time::midnight()).as_secs();
        let read = |text: &str| {
            if text.starts_with("24:00") { Some(0) } else { text.parse().ok().map(seconds) }
        };
        self.value(name, "a time of day", read)
    }

    /// The seconds in one such as `PT7H30M0S`.
    pub fn duration(self, name: &'static str) -> Result<Option<i64>, Error> {
        let read = |text: &str| {
            let (days, time) = text.strip_prefix('P')?.split_once('T').unwrap_or((&text[1..], ""));
            let part = |part: &str| {
                let (amount, unit) = part.split_at_checked(part.len() - 1)?;
                let seconds = [("D", 86_400.0), ("H", 3600.0), ("M", 60.0), ("S", 1.0)];
                Some(amount.parse::<f64>().ok()? * seconds.iter().find(|it| it.0 == unit)?.1)
            };
            let days =
                days.split_inclusive(char::is_alphabetic).filter(|it| !matches!(*it, "0Y" | "0M"));
            let days = days.map(|it| part(it).filter(|_| it.ends_with('D')));
            let total: f64 = days
                .chain(time.split_inclusive(char::is_alphabetic).map(part))
                .sum::<Option<f64>>()?;
            (0.0..=1e12).contains(&total).then_some(total.round() as i64)
        };
        self.value(name, "a duration such as PT8H0M0S", read)
    }
}
