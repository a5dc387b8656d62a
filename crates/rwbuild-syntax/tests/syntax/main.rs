//! The tests of reading and writing, in one binary.

mod codes;
mod files;
mod formats;
mod fuzz;
mod hints;
mod language;
mod layout;
mod slips;
mod strings;
mod suggestions;
mod support;
mod values;
mod writing;
