//! Writing numbers, lists, strings and `if` as users do.

use crate::{BigUint, Notation, Numerals, Origin, Symbol, Term};
use std::fmt::{self, Display, Formatter, Write};

/// The part that a constructor has in a short form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ShortForm {
    /// `0`
    Zero,
    /// `s`
    Successor,
    /// `[]`
    Nil,
    /// `[x | l]`
    Cons,
    /// The integer `n`.
    Positive,
    /// The integer `-1 - n`.
    Negative,
    /// The string with a list of code points.
    Text,
}

pub(crate) struct Abbreviator<'a>(pub(crate) &'a dyn Notation);

impl Abbreviator<'_> {
    fn form(&self, term: &Term) -> Option<ShortForm> {
        self.0.short_form(term.root()?.generic())
    }

    /// Nothing, and no text, if `term` has no short form.
    pub(crate) fn write(&self, term: &Term, out: &mut Formatter<'_>) -> Option<fmt::Result> {
        let root = term.root()?;
        match (root.origin(), term.args()) {
            (Some(Origin::Choice(..)), [condition, yes, no]) => {
                let [condition, yes, no] = [condition, yes, no].map(|part| part.show(self.0));
                return Some(write!(out, "if {condition} then {yes} else {no}"));
            }
            (Some(Origin::Atom), _) => return Some(self.atom(term, root, out)),
            (Some(Origin::Numeral(_)), _) => {
                let (numerals, number) = root.numeral()?;
                return Some(self.natural(numerals, number, out));
            }
            _ => {}
        }
        match (self.form(term)?, term.args()) {
            (ShortForm::Successor, _) => {
                let numerals = self.numerals(root)?;
                if let Some(number) = numerals.value(term) {
                    return Some(self.natural(numerals, number, out));
                }
                let (count, rest) = term.peel(root);
                Some(self.repeated(root, count, &rest.show(self.0), out))
            }
            (ShortForm::Nil | ShortForm::Cons, _) => Some(self.list(term, out)),
            (ShortForm::Positive, [size]) => {
                let digits = self.number(size)?.to_string();
                let is_free = digits == "0" || !self.0.is_declared(&digits);
                is_free.then(|| out.write_str(&digits))
            }
            (ShortForm::Negative, [size]) => Some(write!(out, "-{}", self.number(size)? + 1u8)),
            (ShortForm::Text, [codes]) => Some(write_string(&self.text(codes)?, out)),
            _ => None,
        }
    }

    fn numerals(&self, successor: Symbol) -> Option<Numerals> {
        let numerals = Numerals::of(successor)?;
        (self.0.short_form(numerals.zero) == Some(ShortForm::Zero)).then_some(numerals)
    }

    fn number(&self, term: &Term) -> Option<BigUint> {
        if self.form(term) == Some(ShortForm::Zero) {
            return Some(BigUint::ZERO);
        }
        let root = term.root()?;
        match root.numeral() {
            Some((_, number)) => Some(number),
            None => self.numerals(root)?.value(term),
        }
    }

    /// Digits that the module has declared as a name mean something else.
    fn natural(&self, numerals: Numerals, mut number: BigUint, out: &mut Formatter) -> fmt::Result {
        let mut count = 0;
        while number != BigUint::ZERO {
            let digits = number.to_string();
            if !self.0.is_declared(&digits) {
                return self.repeated(numerals.successor, count, &digits, out);
            }
            number -= 1u8;
            count += 1;
        }
        self.repeated(numerals.successor, count, &numerals.zero.show(self.0), out)
    }

    fn repeated(
        &self,
        symbol: Symbol,
        count: usize,
        inner: &dyn Display,
        out: &mut Formatter<'_>,
    ) -> fmt::Result {
        let name = self.0.name(symbol);
        (0..count).try_for_each(|_| write!(out, "{name}("))?;
        inner.fmt(out)?;
        (0..count).try_for_each(|_| out.write_char(')'))
    }

    /// The values of the parameter `A` are `A#1`, `A#2` and so on.
    fn atom(&self, term: &Term, root: Symbol, out: &mut Formatter<'_>) -> fmt::Result {
        let (count, rest) = term.peel(root);
        if rest.root().and_then(Symbol::origin) == Some(&Origin::Atom) {
            return write!(out, "{}#{}", root.result_sort(), count + 1);
        }
        write!(
            out,
            "{}#({} + {count})",
            root.result_sort(),
            rest.show(self.0)
        )
    }

    fn list(&self, mut term: &Term, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_char('[')?;
        let mut separator = "";
        while let (Some(ShortForm::Cons), [item, rest]) = (self.form(term), term.args()) {
            out.write_str(separator)?;
            self.item(item, out)?;
            separator = ", ";
            term = rest;
        }
        if self.form(term) != Some(ShortForm::Nil) {
            out.write_str(" | ")?;
            self.item(term, out)?;
        }
        out.write_char(']')
    }

    /// Between square brackets, an operator `|` needs round ones.
    fn item(&self, item: &Term, out: &mut Formatter<'_>) -> fmt::Result {
        let is_infix = item.root().and_then(|root| self.0.fixity(root)).is_some();
        if is_infix && self.0.is_declared("|") {
            return write!(out, "({})", item.show(self.0));
        }
        item.show(self.0).fmt(out)
    }

    fn text(&self, mut codes: &Term) -> Option<String> {
        let mut text = String::new();
        while let (ShortForm::Cons, [code, rest]) = (self.form(codes)?, codes.args()) {
            text.push(char::from_u32(self.number(code)?.try_into().ok()?)?);
            codes = rest;
        }
        Some(text)
    }
}

fn write_string(text: &str, out: &mut Formatter<'_>) -> fmt::Result {
    out.write_char('"')?;
    for character in text.chars() {
        match character {
            '\'' => out.write_char(character)?,
            char::REPLACEMENT_CHARACTER => character.escape_unicode().fmt(out)?,
            _ => character.escape_debug().fmt(out)?,
        }
    }
    out.write_char('"')
}
