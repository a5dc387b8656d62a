//! Putting tokens and comments on lines.

use super::indentation::Indentation;
use super::spacing::Spacing;
use crate::cursor::{ARROW, Kind, Token};

/// A line of the result. Its offsets are those of what may move right, to meet its neighbours.
#[derive(Default)]
pub(super) struct Line<'a> {
    pub(super) text: String,
    /// That of the item which starts here.
    pub(super) keyword: Option<&'a str>,
    /// The arrow of that item, if it is a rule or a test.
    pub(super) arrow: Option<usize>,
    /// Whether the right side starts on a later line.
    pub(super) ends_with_arrow: bool,
    /// The `when` or `otherwise` after that arrow.
    pub(super) guard: Option<usize>,
    /// A comment after a token.
    pub(super) comment: Option<usize>,
}

/// The comment in a piece of a line that holds no token.
pub(super) fn comment(piece: &str) -> Option<&str> {
    piece.find("//").map(|start| piece[start..].trim_end())
}

struct Page<'a> {
    text: &'a str,
    lines: Vec<Line<'a>>,
    /// How much of the text has been laid out.
    done: usize,
    /// Whether the last token is a name that a space after it could turn into a keyword.
    is_fragile: bool,
}

pub(super) fn lines<'a>(text: &'a str, items: &[&[Token]]) -> Vec<Line<'a>> {
    let mut page = Page {
        text,
        lines: Vec::new(),
        done: 0,
        is_fragile: false,
    };
    for item in items {
        page.item(item);
    }
    page.break_line(text.len(), 0);
    while page.lines.last().is_some_and(|line| line.text.is_empty()) {
        page.lines.pop();
    }
    page.lines
}

impl<'a> Page<'a> {
    fn item(&mut self, tokens: &[Token]) {
        let text = self.text;
        let keyword = &text[tokens[0].span.range()];
        let has_sides = matches!(keyword, "rule" | "test");
        let mut spacing = Spacing::new(keyword);
        let mut indentation = Indentation::default();
        let mut has_met_arrow = false;

        self.break_line(tokens[0].span.range().start, 0);
        self.write(&tokens[0]).keyword = Some(keyword);
        self.is_fragile = false;
        for (index, token) in tokens.iter().enumerate().skip(1) {
            let word = &text[token.span.range()];
            let next = tokens.get(index + 1);
            let touches = self.done == token.span.range().start;
            let (role, space) = spacing.next(token.kind, word, touches);
            let is_otherwise = word == "otherwise" && next.is_none() && role.is_operator();
            let is_guard = token.kind == Kind::When || is_otherwise;
            let indent = indentation.next(token, word, role, is_guard);
            if token.starts_line {
                self.break_line(token.span.range().start, indent);
            } else if !(self.is_fragile && touches) {
                self.line().text += space;
            }
            self.is_fragile = token.starts_line && crate::rw::KEYWORDS.contains(&word);

            let line = self.write(token);
            let start = line.text.len() - word.len();
            if has_sides && token.kind == ARROW && !has_met_arrow {
                has_met_arrow = true;
                if line.keyword.is_some() {
                    line.arrow = Some(start);
                    line.ends_with_arrow = next.is_some_and(|next| next.starts_line);
                }
            } else if is_guard && line.arrow.is_some() {
                line.guard.get_or_insert(start);
            }
        }
    }

    fn line(&mut self) -> &mut Line<'a> {
        self.lines.last_mut().expect("a line has been started")
    }

    fn write(&mut self, token: &Token) -> &mut Line<'a> {
        let word = &self.text[token.span.range()];
        self.done = token.span.range().end;
        let line = self.line();
        line.text += word;
        line
    }

    /// Lays out the comments and empty lines up to the offset `end`, and starts a line.
    fn break_line(&mut self, end: usize, indent: usize) {
        let mut pieces = self.text[self.done..end].split('\n').peekable();
        if !self.lines.is_empty()
            && let Some(piece) = pieces.next()
            && let Some(comment) = comment(piece)
        {
            let must_touch = self.is_fragile && piece.starts_with("//");
            let line = self.line();
            if !must_touch {
                line.text += "  ";
                line.comment = Some(line.text.len());
            }
            line.text += comment;
        }
        while let Some(piece) = pieces.next() {
            let follows_text = self.lines.last().is_some_and(|line| !line.text.is_empty());
            if let Some(comment) = comment(piece) {
                self.start_line(indent);
                self.line().text += comment;
            } else if follows_text && pieces.peek().is_some() {
                self.start_line(0);
            }
        }
        self.start_line(indent);
    }

    fn start_line(&mut self, indent: usize) {
        self.lines.push(Line {
            text: " ".repeat(indent),
            ..Line::default()
        });
    }
}
