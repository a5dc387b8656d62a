//! Terms without theories in one vector, with a copying collector.
//!
//! A node is its head followed by the addresses of its arguments. The node of a constant is at the
//! address that equals its head, and never moves. With `NUMBERS`, a closed chain of successors is
//! one node: the marked head of the successor, a count of words, and the number, lowest word first.

use super::Halt;
use super::code::{Computation, Head, Peano, Program, Root};
use super::numbers::Answer;
use super::store::Store;
use rustc_hash::{FxHashMap, FxHashSet};
use rwbuild_term::{BigUint, Numerals, Term, deep};

/// Marks a node that has been copied; the other bits are its new address.
const MOVED: u32 = 1 << 31;
/// Marks the head of a number.
const NUMBER: u32 = 1 << 30;
/// Words that may be allocated between two collections, however little is live. Few enough to stay
/// in the cache.
const NURSERY: usize = 1 << 17;
/// After this many nodes, a comparison starts to remember the pairs it has seen, or sharing could
/// make it exponential.
const FORGETFUL: usize = 1 << 14;

/// After this much work on large numbers, the limits are checked however few steps it took.
const CROWDED: u64 = 1 << 20;

pub(super) struct Arena<'a, const NUMBERS: bool> {
    program: &'a Program,
    arities: Vec<usize>,
    words: Vec<u32>,
    spare: Vec<u32>,
    next_collection: usize,
    space: usize,
    pairs: Vec<(u32, u32)>,
    compared: u64,
}

impl<'a, const NUMBERS: bool> Arena<'a, NUMBERS> {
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

    /// The words of a number above zero.
    #[inline(always)]
    fn digits(&self, node: u32) -> Option<&[u32]> {
        let address = node as usize;
        if !NUMBERS || self.words[address] & NUMBER == 0 {
            return None;
        }
        Some(&self.words[address + 2..][..self.words[address + 1] as usize])
    }

    /// The same for any number.
    #[inline(always)]
    fn digits_in(&self, peano: Peano, node: u32) -> Option<&[u32]> {
        if node == peano.zero {
            Some(&[])
        } else {
            self.digits(node)
        }
    }

    #[inline(always)]
    fn small_number(&mut self, peano: Peano, number: u32) -> u32 {
        if number == 0 {
            return peano.zero;
        }
        let node = self.words.len() as u32;
        self.words
            .extend_from_slice(&[peano.successor | NUMBER, 1, number]);
        node
    }

    fn large_number(&mut self, peano: Peano, number: &BigUint) -> u32 {
        let digits = number.iter_u32_digits();
        if digits.len() == 0 {
            return peano.zero;
        }
        self.compared += digits.len() as u64;
        let node = self.words.len() as u32;
        self.words
            .extend([peano.successor | NUMBER, digits.len() as u32]);
        self.words.extend(digits);
        node
    }

    /// The number after `node`, if that is one and `head` its successor.
    #[inline(always)]
    fn next_number(&mut self, head: Head, node: u32) -> Option<u32> {
        let peano = Peano {
            zero: self.program.zeros[head as usize]?,
            successor: head,
        };
        Some(match *self.digits_in(peano, node)? {
            [] => self.small_number(peano, 1),
            [small] if small < u32::MAX => self.small_number(peano, small + 1),
            ref digits => self.large_number(peano, &(BigUint::from_slice(digits) + 1u8)),
        })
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
        if NUMBERS && head & NUMBER != 0 {
            let length = 2 + self.words[address + 1] as usize;
            self.spare
                .extend_from_slice(&self.words[address..][..length]);
        } else {
            // Most nodes are too short to be worth a call of `memcpy`.
            for offset in 0..=self.arities[head as usize] {
                self.spare.push(self.words[address + offset]);
            }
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
            if NUMBERS && head & NUMBER != 0 {
                next += 2 + self.spare[next + 1] as usize;
                continue;
            }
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
            if let (Some(digits), Root::Symbol(successor)) = (self.digits(node), root) {
                let numerals = Numerals::of(successor).expect("it has numbers");
                return numerals.constant(&BigUint::from_slice(digits));
            }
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
            if let Some(digits) = self.digits(left).or(self.digits(right)) {
                let work = digits.len() as u64;
                if self.digits(left) != self.digits(right) {
                    return false;
                }
                self.compared += work;
                continue;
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

impl<const NUMBERS: bool> Store for Arena<'_, NUMBERS> {
    type Node = u32;

    fn blank() -> u32 {
        0
    }

    #[inline(always)]
    fn head(&self, node: &u32) -> Head {
        let word = self.words[*node as usize];
        if NUMBERS { word & !NUMBER } else { word }
    }

    #[inline(always)]
    fn argument(&self, node: &u32, index: usize) -> u32 {
        self.words[*node as usize + 1 + index]
    }

    #[inline(always)]
    fn only_argument(&mut self, node: &u32) -> u32 {
        let Some(digits) = self.digits(*node) else {
            return self.argument(node, 0);
        };
        let successor = self.head(node);
        let zero = self.program.zeros[successor as usize].expect("it has numbers");
        let peano = Peano { zero, successor };
        match *digits {
            [small] => self.small_number(peano, small - 1),
            _ => self.large_number(peano, &(BigUint::from_slice(digits) - 1u8)),
        }
    }

    #[inline(always)]
    fn constant(&self, head: Head) -> u32 {
        head
    }

    fn number(&mut self, peano: Peano, number: &BigUint) -> Result<u32, Halt> {
        Ok(self.large_number(peano, number))
    }

    fn words_of_number(&self, node: &u32) -> Option<usize> {
        self.digits(*node).map(<[u32]>::len)
    }

    #[inline]
    fn compute(
        &mut self,
        native: &Computation,
        [left, right]: [&u32; 2],
    ) -> Result<Option<u32>, Halt> {
        let peano = native.peano;
        let (Some(left), Some(right)) =
            (self.digits_in(peano, *left), self.digits_in(peano, *right))
        else {
            return Ok(None);
        };
        let outcome = |holds: bool| native.outcomes[usize::from(!holds)];
        let word = |digits: &[u32]| digits.first().copied().unwrap_or(0);
        if left.len().max(right.len()) <= 1 {
            match native.function.of_words(word(left), word(right)) {
                Some(Answer::Number(number)) => return Ok(Some(self.small_number(peano, number))),
                Some(Answer::Truth(holds)) => return Ok(Some(outcome(holds))),
                None => {}
            }
        }
        let (answer, work) = native
            .function
            .of(BigUint::from_slice(left), BigUint::from_slice(right))?;
        self.compared += work;
        Ok(Some(match answer {
            Answer::Number(number) => self.large_number(peano, &number),
            Answer::Truth(holds) => outcome(holds),
        }))
    }

    #[inline(always)]
    fn is_crowded(&self) -> bool {
        NUMBERS && self.compared > CROWDED
    }

    #[inline(always)]
    fn build<const N: usize>(&mut self, head: Head, args: [u32; N]) -> u32 {
        if NUMBERS
            && N == 1
            && let Some(number) = self.next_number(head, args[0])
        {
            return number;
        }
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
