//! Sorts, and the check that terms respect them.

use crate::intern::{Entry, Interner, interned};
use crate::{OrderedSet, Symbol, Term, Var, View};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::fmt;
use std::sync::LazyLock;

#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
struct SortData {
    name: Box<str>,
    module: Box<str>,
    arguments: Box<[Sort]>,
    is_parameter: bool,
    /// Whether it is a parameter or has one among its arguments.
    is_generic: bool,
    size: usize,
}

static SORTS: Interner<SortData, ()> = Interner::new();

/// A sort, identified by its name, the module that declares it, and the sorts that it is applied
/// to.
#[derive(Clone, Copy)]
pub struct Sort(&'static Entry<SortData, ()>);

interned!(Sort);

impl Sort {
    /// The most names that a sort such as `Map(Nat, List(Nat))` may be written with.
    pub const LARGEST: usize = 256;

    /// The sort that `module` declares as `name`.
    pub fn new(module: &str, name: &str) -> Self {
        Self::intern(module, name, Vec::new(), false)
    }

    /// A sort parameter, which stands for any sort.
    pub fn parameter(module: &str, name: &str) -> Self {
        Self::intern(module, name, Vec::new(), true)
    }

    fn intern(module: &str, name: &str, arguments: Vec<Self>, is_parameter: bool) -> Self {
        let sizes = arguments.iter().map(|sort| sort.size());
        Self(SORTS.intern(SortData {
            name: name.into(),
            module: module.into(),
            is_parameter,
            is_generic: is_parameter || arguments.iter().any(|sort| sort.is_generic()),
            size: sizes.fold(1, usize::saturating_add),
            arguments: arguments.into(),
        }))
    }

    /// The same declaration, applied to other sorts.
    pub fn with_arguments(self, arguments: Vec<Self>) -> Self {
        if self.arguments() == arguments {
            return self;
        }
        Self::intern(self.module(), self.name(), arguments, false)
    }

    /// `Nat` in `List(Nat)`.
    pub fn arguments(self) -> &'static [Self] {
        &self.0.value.arguments
    }

    /// What all instances of one declaration share: `List` in `List(Nat)`.
    pub fn head(self) -> Self {
        self.with_arguments(Vec::new())
    }

    /// Whether it is declared with `param`.
    pub fn is_parameter(self) -> bool {
        self.0.value.is_parameter
    }

    /// Whether a parameter occurs in it.
    pub fn is_generic(self) -> bool {
        self.0.value.is_generic
    }

    /// How many names it is written with.
    pub fn size(self) -> usize {
        self.0.value.size
    }

    /// The sort and all that it is applied to, each once.
    pub fn parts(self) -> OrderedSet<Self> {
        let mut parts = OrderedSet::from_iter([self]);
        let mut next = 0;
        while let Some(&part) = parts.get_index(next) {
            parts.extend(part.arguments());
            next += 1;
        }
        parts
    }

    /// `Term`, the one sort of the unsorted style. It belongs to no module.
    pub fn term() -> Self {
        static TERM: LazyLock<Sort> = LazyLock::new(|| Sort::new("", "Term"));
        *TERM
    }

    /// Whether a term of this sort may stand in a place that asks for the sort `place`.
    ///
    /// This and [`Sort::is_comparable_with`] are the only questions of sorting. `==` says whether
    /// two sorts are the same declaration.
    pub fn fits(self, place: Self) -> bool {
        self == place
    }

    /// Whether terms of the two sorts may be the sides of a rule, an equation or a condition.
    pub fn is_comparable_with(self, other: Self) -> bool {
        self == other
    }

    /// The name as declared, without its module.
    pub fn name(self) -> &'static str {
        &self.0.value.name
    }

    /// The full name of the module that declares it.
    pub fn module(self) -> &'static str {
        &self.0.value.module
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())?;
        for (index, argument) in self.arguments().iter().enumerate() {
            out.write_str(if index == 0 { "(" } else { ", " })?;
            argument.fmt(out)?;
        }
        if !self.arguments().is_empty() {
            out.write_str(")")?;
        }
        Ok(())
    }
}

/// The stored form is flat. A parameter, or a sort with arguments, has more fields after its
/// module.
#[derive(Serialize, Deserialize)]
struct Stored<Text> {
    name: Text,
    module: Text,
}

/// No name has it.
const SEPARATOR: &str = "\0";
/// Stands in place of the number of arguments.
const PARAMETER: &str = "?";

impl SortData {
    /// Appends the module, the number of arguments, and each of those after its name.
    fn write_fields(&self, fields: &mut Vec<String>) {
        fields.push(self.module.to_string());
        if self.is_parameter {
            fields.push(PARAMETER.into());
            return;
        }
        fields.push(self.arguments.len().to_string());
        for argument in &self.arguments {
            fields.push(argument.name().into());
            argument.0.value.write_fields(fields);
        }
    }
}

impl Sort {
    fn read_fields<'a>(
        name: &str,
        fields: &mut impl Iterator<Item = &'a str>,
        depth: usize,
    ) -> Option<Self> {
        let module = fields.next().filter(|_| depth < 2 * Self::LARGEST)?;
        let count = fields.next()?;
        if count == PARAMETER {
            return Some(Self::parameter(module, name));
        }
        let mut arguments = Vec::new();
        for _ in 0..count.parse::<usize>().ok()? {
            arguments.push(Self::read_fields(fields.next()?, fields, depth + 1)?);
        }
        Some(Self::intern(module, name, arguments, false))
    }
}

impl Serialize for SortData {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let name = &*self.name;
        if !self.is_parameter && self.arguments.is_empty() {
            let module = &*self.module;
            return Stored { name, module }.serialize(serializer);
        }
        let mut fields = Vec::new();
        self.write_fields(&mut fields);
        let module = &*fields.join(SEPARATOR);
        Stored { name, module }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Sort {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored { name, module } = Stored::<String>::deserialize(deserializer)?;
        if !module.contains(SEPARATOR) {
            return Ok(Self::new(&module, &name));
        }
        Self::read_fields(&name, &mut module.split(SEPARATOR), 0)
            .ok_or_else(|| de::Error::custom("malformed sort"))
    }
}

/// The sorts of variables, learnt from the places where they stand.
#[derive(Clone, Debug, Default)]
pub struct SortContext(FxHashMap<Var, Sort>);

impl SortContext {
    /// Nothing if the variable has not been met.
    pub fn sort_of_var(&self, var: Var) -> Option<Sort> {
        self.0.get(&var).copied()
    }

    /// The sort of the root, or of a variable that has been met.
    pub fn sort_of(&self, term: &Term) -> Option<Sort> {
        match term.view() {
            View::Var(var) => self.sort_of_var(var),
            View::App(symbol, _) => Some(symbol.result_sort()),
        }
    }

    /// Whether `term` is well-sorted and of sort `sort`, given and extending what is known of its
    /// variables.
    pub fn admits(&mut self, term: &Term, sort: Sort) -> bool {
        self.fits(term, sort)
            && term.distinct_subterms().all(|subterm| {
                let places = subterm.root().map_or(&[][..], Symbol::argument_sorts);
                subterm
                    .args()
                    .iter()
                    .zip(places)
                    .all(|(arg, &place)| self.fits(arg, place))
            })
    }

    /// Looks at the root alone. A new variable takes the sort of its place.
    fn fits(&mut self, term: &Term, place: Sort) -> bool {
        let sort = match term.view() {
            View::Var(var) => *self.0.entry(var).or_insert(place),
            View::App(symbol, _) => symbol.result_sort(),
        };
        sort.fits(place)
    }
}
