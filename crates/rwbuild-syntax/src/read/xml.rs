//! Reading XML element by element. Entities other than the five predefined ones are never expanded.

use crate::ast::Parsed;
use crate::decode::is_blank;
use crate::diagnostic::quoted;
use crate::{Code, Diagnostic, Span};
use quick_xml::Reader;
use quick_xml::events::Event;
use std::borrow::Cow;
use std::io::BufRead;

/// A start tag.
#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    pub(super) name: &'a str,
    pub(super) span: Span,
}

impl Element<'_> {
    pub(super) fn misplaced(&self) -> Box<Diagnostic> {
        let message = format!("the element {} does not belong here", quoted(self.name));
        Diagnostic::error(Code::Syntax, self.span, message)
            .with_help("the file must follow the XTC schema")
            .into()
    }
}

pub(super) struct Xml<'a> {
    source: &'a str,
    /// Where the reader starts: after any blanks, which XML itself would not allow there.
    offset: usize,
    reader: Reader<&'a [u8]>,
    open: Vec<Span>,
    /// The tag read last.
    pub(super) last: Span,
}

impl<'a> Xml<'a> {
    pub(super) fn new(source: &'a str) -> Self {
        let rest = source.trim_start_matches(is_blank);
        let mut reader = Reader::from_str(rest);
        reader.config_mut().expand_empty_elements = true;
        Self {
            source,
            offset: source.len() - rest.len(),
            reader,
            open: Vec::new(),
            last: Span::default(),
        }
    }

    fn boundary(&self, position: u64) -> usize {
        self.source
            .floor_char_boundary(self.offset + position as usize)
    }

    fn position(&self) -> usize {
        self.boundary(self.reader.buffer_position())
    }

    /// The next child of the current element, which becomes the current one; or `None`, which
    /// closes the current one.
    pub(super) fn child(&mut self) -> Parsed<Option<Element<'a>>> {
        self.next(false)
    }

    fn next(&mut self, allow_text: bool) -> Parsed<Option<Element<'a>>> {
        loop {
            let start = self.position();
            let event = self.reader.read_event().map_err(|error| {
                let at = self.boundary(self.reader.error_position());
                let cause: String = error.to_string().chars().take(200).collect();
                Diagnostic::error(
                    Code::Syntax,
                    Span::new(at, at),
                    format!("malformed XML: {cause}"),
                )
            })?;
            let span = Span::new(start, self.position());
            let written = &self.source[span.range()];
            let complaint = match event {
                Event::Start(_) => {
                    let name = written
                        .trim_start_matches('<')
                        .split([' ', '\t', '\r', '\n', '/', '>'])
                        .next();
                    self.open.push(span);
                    self.last = span;
                    return Ok(Some(Element {
                        name: name.unwrap_or(""),
                        span,
                    }));
                }
                Event::End(_) => {
                    self.open.pop();
                    self.last = span;
                    return Ok(None);
                }
                Event::Eof => match self.open.last() {
                    Some(&open) => {
                        return Err(Diagnostic::error(
                            Code::Syntax,
                            open,
                            "this element is never closed",
                        )
                        .into());
                    }
                    None => return Ok(None),
                },
                Event::DocType(_) if written.contains('[') => {
                    "XML entities are not expanded; remove their declarations"
                }
                Event::Text(_) if written.chars().all(is_blank) => continue,
                Event::Text(_) | Event::CData(_) | Event::GeneralRef(_) if !allow_text => {
                    "expected an element"
                }
                _ => continue,
            };
            return Err(Diagnostic::error(Code::Syntax, span, complaint).into());
        }
    }

    /// The next child, which must exist.
    pub(super) fn some_child(&mut self, wanted: &str) -> Parsed<Element<'a>> {
        self.child()?.ok_or_else(|| {
            Diagnostic::error(Code::Syntax, self.last, format!("expected {wanted}")).into()
        })
    }

    /// The next child, which must have this name.
    pub(super) fn named_child(&mut self, name: &str) -> Parsed<Element<'a>> {
        match self.child()? {
            Some(element) if element.name == name => Ok(element),
            _ => Err(
                Diagnostic::error(Code::Syntax, self.last, format!("expected `<{name}>`")).into(),
            ),
        }
    }

    /// Closes the current element, which must have no more children.
    pub(super) fn close(&mut self) -> Parsed<()> {
        self.child()?
            .map_or(Ok(()), |element| Err(element.misplaced()))
    }

    /// Closes the current element, whatever is in it.
    pub(super) fn skip(&mut self) -> Parsed<()> {
        let depth = self.open.len();
        while self.open.len() >= depth.max(1) {
            self.next(true)?;
        }
        Ok(())
    }

    /// The text in the current element, which it closes. Lambdapi does not escape names such as `<`
    /// and `&&`, so the text simply runs to the next end tag.
    pub(super) fn text(&mut self) -> Parsed<(Cow<'a, str>, Span)> {
        let start = self.position();
        let is_empty = self.source[self.last.range()].ends_with("/>");
        let rest = &self.source[start..];
        let length = if is_empty {
            0
        } else {
            rest.find("</").unwrap_or(rest.len())
        };
        self.reader.stream().consume(length);
        self.close()?;
        let raw = rest[..length].trim_matches(is_blank);
        let span = Span::new(start, start + length);
        if let Some(data) = raw
            .strip_prefix("<![CDATA[")
            .and_then(|rest| rest.strip_suffix("]]>"))
        {
            return Ok((data.into(), span));
        }
        match quick_xml::escape::unescape(raw) {
            Ok(text) if !raw.contains("<!") => Ok((text, span)),
            Err(_) if !raw.contains(';') => Ok((raw.into(), span)),
            _ => Err(Diagnostic::error(
                Code::Syntax,
                span,
                "expected plain text: XML entities are not expanded",
            )
            .into()),
        }
    }
}
