//! The `.rw` language.

mod advice;
mod caret;
mod format;
mod hints;
mod imports;
mod items;
mod lexer;
mod measures;
mod parser;
mod sorts;
mod strings;

pub(crate) use advice::unknown_name_help;
pub use caret::{Caret, Expected};
pub use format::{format, format_file};
pub(crate) use items::{KEYWORDS, SOFT_KEYWORDS};
pub(crate) use lexer::{is_word, run, tokens};
pub use lexer::{spell, spell_module, spell_qualified, spell_sort};
pub(crate) use parser::parse;
pub(crate) use sorts::sort;
pub(crate) use strings::read_string;
