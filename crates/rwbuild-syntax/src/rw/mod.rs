//! The `.rw` language.

mod advice;
mod caret;
mod hints;
mod items;
mod lexer;
mod measures;
mod parser;

pub(crate) use advice::unknown_name_help;
pub use caret::{Caret, Expected};
pub(crate) use items::{KEYWORDS, SOFT_KEYWORDS};
pub(crate) use lexer::{is_word, run, tokens};
pub use lexer::{spell, spell_module, spell_qualified};
pub(crate) use parser::parse;
