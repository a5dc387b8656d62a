//! Lining up the arrows, guards and comments of neighbouring lines.

use super::layout::Line;
use unicode_width::UnicodeWidthStr;

#[derive(Clone, Copy)]
enum Column {
    Arrow,
    Guard,
    Comment,
}

impl Column {
    fn offset(self, line: &Line) -> Option<usize> {
        match self {
            Self::Arrow => line.arrow,
            Self::Guard => line.guard,
            Self::Comment => line.comment,
        }
    }

    /// What starts further right stays there, so that one long line does not stretch all others.
    fn limit(self) -> usize {
        match self {
            Self::Arrow => 50,
            Self::Guard | Self::Comment => 80,
        }
    }

    /// How wide the line is before this column, if it takes part.
    fn width(self, line: &Line) -> Option<usize> {
        let width = line.text[..self.offset(line)?].width();
        (width <= self.limit()).then_some(width)
    }

    fn align(self, lines: &mut [Line]) {
        let Some(widest) = lines.iter().filter_map(|line| self.width(line)).max() else {
            return;
        };
        for line in lines {
            let (Some(offset), Some(width)) = (self.offset(line), self.width(line)) else {
                continue;
            };
            let padding = widest - width;
            line.text.insert_str(offset, &" ".repeat(padding));
            for later in [&mut line.guard, &mut line.comment].into_iter().flatten() {
                if *later >= offset {
                    *later += padding;
                }
            }
        }
    }
}

/// The number of lines up to an empty one, an item of another kind, or a right side that has lines
/// of its own.
fn neighbours(lines: &[Line]) -> usize {
    let keyword = lines[0].keyword;
    let are_apart = |pair: &[Line]| {
        let is_of_other_kind = pair[1].keyword.is_some() && pair[1].keyword != keyword;
        pair[0].ends_with_arrow || pair[1].text.is_empty() || is_of_other_kind
    };
    let last = lines.windows(2).position(are_apart);
    last.map_or(lines.len(), |last| last + 1)
}

pub(super) fn align(lines: &mut [Line]) {
    let mut rest = &mut *lines;
    while !rest.is_empty() {
        let (group, later) = rest.split_at_mut(neighbours(rest));
        Column::Arrow.align(group);
        Column::Guard.align(group);
        rest = later;
    }
    for group in lines.chunk_by_mut(|one, next| one.comment.is_some() && next.comment.is_some()) {
        Column::Comment.align(group);
    }
}
