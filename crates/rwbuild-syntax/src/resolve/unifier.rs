//! Sorts with unknown parts, and making two of them equal. Any step can be taken back.

use rwbuild_term::{Sort, deep};
use std::cell::Cell;
use std::ops::Range;

/// The work that any input may take, and that which each name in it adds.
const LEAST_WORK: usize = 2_000_000;
const WORK_PER_NAME: usize = 2_000;

/// A sort as far as it is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Slot(u32);

#[derive(Clone)]
enum Entry {
    /// `default` stands in if nothing decides it. `rank` keeps chains of links short.
    Unknown {
        default: Sort,
        rank: u8,
    },
    Link(Slot),
    /// The head of a sort, and a range of [`Unifier::arguments`].
    Applied(Sort, Range<usize>),
}

pub(super) struct Unifier {
    entries: Vec<Entry>,
    arguments: Vec<Slot>,
    /// What was overwritten.
    trail: Vec<(Slot, Entry)>,
    work_left: Cell<usize>,
}

impl Unifier {
    pub(super) fn for_names(count: usize) -> Self {
        Self {
            entries: Vec::new(),
            arguments: Vec::new(),
            trail: Vec::new(),
            work_left: Cell::new(LEAST_WORK + count * WORK_PER_NAME),
        }
    }

    /// From then on nothing unifies.
    pub(super) fn is_exhausted(&self) -> bool {
        self.work_left.get() == 0
    }

    fn step(&self) -> bool {
        self.work_left.set(self.work_left.get().saturating_sub(1));
        !self.is_exhausted()
    }

    fn push(&mut self, entry: Entry) -> Slot {
        self.entries.push(entry);
        Slot(self.entries.len() as u32 - 1)
    }

    pub(super) fn unknown(&mut self, default: Sort) -> Slot {
        self.push(Entry::Unknown { default, rank: 0 })
    }

    /// `sort`, with slots in place of some parameters. The others equal only themselves.
    pub(super) fn slot(&mut self, sort: Sort, parameters: &[(Sort, Slot)]) -> Slot {
        if let Some(&(_, slot)) = parameters.iter().find(|pair| pair.0 == sort) {
            return slot;
        }
        let arguments = sort.arguments().iter();
        let arguments: Vec<Slot> = arguments.map(|&one| self.slot(one, parameters)).collect();
        let first = self.arguments.len();
        self.arguments.extend(arguments);
        self.push(Entry::Applied(sort.head(), first..self.arguments.len()))
    }

    /// Tells whether `attempt` succeeds, and takes back all that it did.
    pub(super) fn would(&mut self, attempt: impl FnOnce(&mut Self) -> bool) -> bool {
        let entries = self.entries.len();
        let arguments = self.arguments.len();
        let trail = self.trail.len();
        let succeeds = attempt(self);
        for (slot, entry) in self.trail.drain(trail..).rev() {
            self.entries[slot.0 as usize] = entry;
        }
        self.entries.truncate(entries);
        self.arguments.truncate(arguments);
        succeeds
    }

    fn find(&self, mut slot: Slot) -> (Slot, Entry) {
        loop {
            match &self.entries[slot.0 as usize] {
                Entry::Link(next) => slot = *next,
                entry => return (slot, entry.clone()),
            }
        }
    }

    fn set(&mut self, slot: Slot, entry: Entry) {
        let old = std::mem::replace(&mut self.entries[slot.0 as usize], entry);
        self.trail.push((slot, old));
    }

    /// On failure some parts may have been made equal.
    pub(super) fn unify(&mut self, left: Slot, right: Slot) -> bool {
        let (left, left_entry) = self.find(left);
        let (right, right_entry) = self.find(right);
        if !self.step() {
            return false;
        }
        match (left_entry, right_entry) {
            _ if left == right => true,
            (Entry::Applied(one, lefts), Entry::Applied(other, rights)) => {
                let mut pairs = lefts.zip(rights);
                one == other
                    && deep(|| pairs.all(|(l, r)| self.unify(self.arguments[l], self.arguments[r])))
            }
            (
                Entry::Unknown { default, rank },
                Entry::Unknown {
                    default: other,
                    rank: theirs,
                },
            ) => {
                let default = if default.is_parameter() {
                    default
                } else {
                    other
                };
                let (upper, lower) = if rank >= theirs {
                    (left, right)
                } else {
                    (right, left)
                };
                let rank = rank.max(theirs) + u8::from(rank == theirs);
                self.set(upper, Entry::Unknown { default, rank });
                self.set(lower, Entry::Link(upper));
                true
            }
            (Entry::Unknown { .. }, _) => self.bind(left, right),
            _ => self.bind(right, left),
        }
    }

    fn bind(&mut self, unknown: Slot, value: Slot) -> bool {
        let mut pending = vec![value];
        while let Some(part) = pending.pop() {
            let (part, entry) = self.find(part);
            if part == unknown || !self.step() {
                return false;
            }
            if let Entry::Applied(_, arguments) = entry {
                pending.extend(&self.arguments[arguments]);
            }
        }
        self.set(unknown, Entry::Link(value));
        true
    }

    /// Whether nothing at all is known of it.
    pub(super) fn is_unknown(&self, slot: Slot) -> bool {
        matches!(self.find(slot).1, Entry::Unknown { .. })
    }

    /// With defaults for what is unknown. Nothing if it is larger than [`Sort::LARGEST`].
    pub(super) fn sort(&self, slot: Slot) -> Option<Sort> {
        self.read(slot, &|default| default, &mut 0)
    }

    /// The same with `_` for what is unknown.
    pub(super) fn outline(&self, slot: Slot) -> Sort {
        let blank = Sort::parameter("", "_");
        self.read(slot, &|_| blank, &mut 0).unwrap_or(blank)
    }

    fn read(&self, slot: Slot, fill: &dyn Fn(Sort) -> Sort, size: &mut usize) -> Option<Sort> {
        *size += 1;
        if *size > Sort::LARGEST {
            return None;
        }
        match self.find(slot).1 {
            Entry::Unknown { default, .. } => Some(fill(default)),
            Entry::Applied(head, arguments) => {
                let arguments = self.arguments[arguments].iter();
                let sorts = arguments.map(|&argument| self.read(argument, fill, size));
                Some(head.with_arguments(sorts.collect::<Option<_>>()?))
            }
            Entry::Link(_) => unreachable!("links have been followed"),
        }
    }
}
