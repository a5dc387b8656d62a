//! Terms without theories in one vector, with a copying collector.
//!
//! A node is its head followed by the addresses of its arguments. The node of a constant is at the
//! address that equals its head, and never moves.

use super::Halt;
use super::code::{Head, Program};
use super::store::Store;
use rustc_hash::{FxHashMap, FxHashSet};
use rwbuild_term::{Term, deep};

/// Marks a node that has been copied; the other bits are its new address.
const MOVED: u32 = 1 << 31;
/// Words that may be allocated between two collections, however little is live. Few enough to stay
/// in the cache.
const NURSERY: usize = 1 << 17;
/// After this many nodes, a comparison starts to remember the pairs it has seen, or sharing could
/// make it exponential.
const FORGETFUL: usize = 1 << 14;

pub(super) struct Arena<'a> {
    program: &'a Program,
    arities: Vec<usize>,
    words: Vec<u32>,
    spare: Vec<u32>,
    next_collection: usize,
    space: usize,
    pairs: Vec<(u32, u32)>,
    compared: u64,
}

impl<'a> Arena<'a> {
    pub(super) fn new(program: &'a Program, space: usize) -> Self {
        let arities: Vec<_> = program.roots.iter().map(|root| root.arity()).collect();
        let words = (0..arities.len() as Head).collect();
        let next_collection = arities.len() + NURSERY;
        let space = space.min(MOVED as usize / 8);
        Self {
            program,
            arities,
            words,
            spare: Vec::new(),
            next_collection,
            space,
            pairs: Vec::new(),
            compared: 0,
        }
    }

    fn arguments(&self, node: u32) -> &[u32] {
        &self.words[node as usize + 1..][..self.arities[self.head(&node) as usize]]
    }

    #[inline]
    fn evacuate(&mut self, node: u32) -> u32 {
        let address = node as usize;
        if address < self.arities.len() {
            return node;
        }
        let head = self.words[address];
        if head & MOVED != 0 {
            return head & !MOVED;
        }
        let new = self.spare.len() as u32;
        // Most nodes are too short to be worth a call of `memcpy`.
        for offset in 0..=self.arities[head as usize] {
            self.spare.push(self.words[address + offset]);
        }
        self.words[address] = new | MOVED;
        new
    }

    /// Cheney's algorithm.
    fn collect(&mut self, roots: &mut [u32]) {
        self.spare.clear();
        self.spare.extend(0..self.arities.len() as Head);
        let mut next = self.spare.len();
        for root in roots {
            *root = self.evacuate(*root);
        }
        while let Some(&head) = self.spare.get(next) {
            let end = next + 1 + self.arities[head as usize];
            for word in next + 1..end {
                self.spare[word] = self.evacuate(self.spare[word]);
            }
            next = end;
        }
        std::mem::swap(&mut self.words, &mut self.spare);
    }

    fn read(&self, node: u32, terms: &mut FxHashMap<u32, Term>) -> Term {
        if let Some(term) = terms.get(&node) {
            return term.clone();
        }
        let root = self.program.roots[self.head(&node) as usize];
        let term = deep(|| {
            root.over(
                self.arguments(node)
                    .iter()
                    .map(|&arg| self.read(arg, terms)),
            )
        });
        terms.insert(node, term.clone());
        term
    }

    fn are_copies(&mut self, left: u32, right: u32) -> bool {
        let mut seen = FxHashSet::default();
        let mut count = 0;
        self.pairs.clear();
        self.pairs.push((left, right));
        while let Some((left, right)) = self.pairs.pop() {
            let head = self.head(&left);
            if head != self.head(&right) {
                return false;
            }
            let arity = self.arities[head as usize];
            count += 1;
            self.compared += 1;
            if left != right && (arity < 2 || count < FORGETFUL || seen.insert((left, right))) {
                let pair = |offset| {
                    (
                        self.words[left as usize + offset],
                        self.words[right as usize + offset],
                    )
                };
                self.pairs.extend((1..=arity).rev().map(pair));
            }
        }
        true
    }
}

impl Store for Arena<'_> {
    type Node = u32;

    fn blank() -> u32 {
        0
    }

    #[inline(always)]
    fn head(&self, node: &u32) -> Head {
        self.words[*node as usize]
    }

    #[inline(always)]
    fn argument(&self, node: &u32, index: usize) -> u32 {
        self.words[*node as usize + 1 + index]
    }

    #[inline(always)]
    fn constant(&self, head: Head) -> u32 {
        head
    }

    #[inline(always)]
    fn build<const N: usize>(&mut self, head: Head, args: [u32; N]) -> u32 {
        let node = self.words.len() as u32;
        self.words.push(head);
        self.words.extend_from_slice(&args);
        node
    }

    #[inline]
    fn build_from(&mut self, head: Head, args: impl Iterator<Item = u32>) -> u32 {
        let node = self.words.len() as u32;
        self.words.push(head);
        self.words.extend(args);
        node
    }

    #[inline]
    fn equal(&mut self, left: &u32, right: &u32) -> bool {
        left == right || (self.head(left) == self.head(right) && self.are_copies(*left, *right))
    }

    fn term(&self, node: &u32) -> Term {
        self.read(*node, &mut FxHashMap::default())
    }

    fn adopt(&self, _: Term) -> u32 {
        unreachable!("a program with theories does not run on the arena")
    }

    #[inline(always)]
    fn overflows(&self) -> bool {
        self.words.len() > self.next_collection + 2 * self.space
    }

    fn tidy(&mut self, stack: &mut [u32], live: usize) -> Result<u64, Halt> {
        if self.words.len() >= self.next_collection {
            let (roots, free) = stack.split_at_mut(live);
            self.collect(roots);
            // A slot that is skipped on the way up would otherwise be a dangling root next time.
            free.fill(Self::blank());
            if self.words.len() > self.space {
                return Err(Halt::Space);
            }
            // A collection holds two copies, so neither may grow much beyond the limit.
            let wanted = 3 * self.words.len() + stack.len();
            self.next_collection = NURSERY + wanted.min(self.space + self.space / 4);
        }
        Ok(std::mem::take(&mut self.compared) / 64)
    }
}
