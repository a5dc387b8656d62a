//! The elements that all parts of a CPF document are made of: symbols, terms, rules and positions.

use super::Version;
use rwbuild_term::{OrderedMap, OrderedSet, Rule, Substitution, Symbol, Term, Var, View, deep};
use std::fmt::{Display, Write};

pub(super) struct Xml {
    pub(super) version: Version,
    /// Whether the document is about rewriting modulo axioms, which has elements of its own.
    pub(super) has_axioms: bool,
    /// The successors that CeTA finds for each pair, where it may find more than the proofs did.
    pub(super) successors: OrderedMap<Rule, Vec<Rule>>,
    out: String,
    names: OrderedMap<Symbol, String>,
    taken: OrderedSet<String>,
}

fn is_unsafe_in_xml(c: char) -> bool {
    c.is_control() || c.is_whitespace() || matches!(c, '\u{FFFE}' | '\u{FFFF}')
}

/// Text in ASCII, without what XML forbids or a reader might trim.
fn escape(name: &str) -> String {
    let character = |c: char| match c {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        '!'..='~' => c.to_string(),
        other if is_unsafe_in_xml(other) => format!("_{:X}_", other as u32),
        other => format!("&#{};", other as u32),
    };
    if name.is_empty() {
        "_".into()
    } else {
        name.chars().map(character).collect()
    }
}

impl Xml {
    pub(super) fn new(version: Version, has_axioms: bool) -> Self {
        Self {
            version,
            has_axioms,
            successors: OrderedMap::default(),
            out: super::OPENING.into(),
            names: OrderedMap::default(),
            taken: OrderedSet::default(),
        }
    }

    pub(super) fn finish(self) -> String {
        self.out + "\n"
    }

    pub(super) fn element<R>(&mut self, tag: &str, content: impl FnOnce(&mut Self) -> R) -> R {
        self.nested(&[tag], content)
    }

    pub(super) fn nested<R>(&mut self, tags: &[&str], content: impl FnOnce(&mut Self) -> R) -> R {
        for tag in tags {
            self.out.extend(["<", tag, ">"]);
        }
        let result = deep(|| content(self));
        for tag in tags.iter().rev() {
            self.out.extend(["</", tag, ">"]);
        }
        result
    }

    /// Elements around the content that CPF 3 has dropped.
    pub(super) fn wrapped<R>(&mut self, tags: &[&str], content: impl FnOnce(&mut Self) -> R) -> R {
        self.nested(
            if self.version == Version::Two {
                tags
            } else {
                &[]
            },
            content,
        )
    }

    pub(super) fn empty(&mut self, tag: &str) {
        self.out.extend(["<", tag, "/>"]);
    }

    /// `value` must need no escaping.
    pub(super) fn text(&mut self, tag: &str, value: impl Display) {
        write!(self.out, "<{tag}>{value}</{tag}>").expect("a string accepts any text");
    }

    /// Symbols of different modules or profiles may share a name; later ones get a number.
    pub(super) fn symbol(&mut self, symbol: Symbol) {
        if let Some(unmarked) = symbol.unmarked() {
            return self.element("sharp", |xml| xml.symbol(unmarked));
        }
        if let Some((unlabelled, label)) = symbol.unlabelled() {
            return self.element("labeledSymbol", |xml| {
                xml.symbol(unlabelled);
                xml.element("numberLabel", |xml| {
                    for value in label {
                        xml.text("number", value);
                    }
                });
            });
        }
        let name = self.names.entry(symbol).or_insert_with(|| {
            let plain = escape(&symbol.to_string());
            let mut candidates = std::iter::once(plain.clone())
                .chain((2..).map(|number| format!("{plain}_{number}")));
            candidates
                .find(|name| self.taken.insert(name.clone()))
                .expect("there are infinitely many")
        });
        self.out.extend(["<name>", name, "</name>"]);
    }

    pub(super) fn symbol_and_arity(&mut self, symbol: Symbol) {
        self.symbol(symbol);
        self.text("arity", symbol.arity());
    }

    fn var(&mut self, var: Var) {
        self.text("var", format_args!("x{}", var.0));
    }

    pub(super) fn term(&mut self, term: &Term) {
        match term.view() {
            View::Var(var) => self.var(var),
            View::App(symbol, args) => self.element("funapp", |xml| {
                xml.symbol(symbol);
                for arg in args {
                    xml.wrapped(&["arg"], |xml| xml.term(arg));
                }
            }),
        }
    }

    pub(super) fn rule(&mut self, rule: &Rule) {
        self.element("rule", |xml| {
            xml.wrapped(&["lhs"], |xml| xml.term(&rule.lhs));
            xml.wrapped(&["rhs"], |xml| xml.term(&rule.rhs));
        });
        self.out.push('\n');
    }

    pub(super) fn rules<'a>(&mut self, tag: &str, rules: impl IntoIterator<Item = &'a Rule>) {
        self.nested(&[tag, "rules"], |xml| {
            for rule in rules {
                xml.rule(rule);
            }
        });
    }

    /// Argument indices, which CPF counts from one.
    pub(super) fn positions(&mut self, tag: &str, indices: &[usize]) {
        self.element(tag, |xml| {
            for index in indices {
                xml.text("position", index + 1);
            }
        });
    }

    pub(super) fn substitution(&mut self, substitution: &Substitution) {
        self.element("substitution", |xml| {
            for (var, value) in substitution.bindings() {
                xml.element("substEntry", |xml| {
                    xml.var(var);
                    xml.term(value);
                });
            }
        });
    }

    pub(super) fn rewrite_step(&mut self, position: &[usize], rule: &Rule, result: &Term) {
        self.element("rewriteStep", |xml| {
            xml.positions("positionInTerm", position);
            xml.rule(rule);
            xml.term(result);
        });
    }

    /// A step lists what it removes in CPF 3 and modulo axioms, and otherwise what it keeps.
    pub(super) fn change<'a>(
        &mut self,
        tag: &str,
        all: impl IntoIterator<Item = &'a Rule>,
        is_removed: impl Fn(&Rule) -> bool,
    ) {
        let lists_removed = self.version == Version::Three || self.has_axioms;
        self.rules(
            tag,
            all.into_iter()
                .filter(|rule| is_removed(rule) == lists_removed),
        );
    }
}
