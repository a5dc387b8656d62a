//! The interpreter. Calls in progress are on its own stack, so only the limit on space bounds their
//! depth.

use super::choice::Choice;
use super::code::{Address, Instruction, Operands, Program, Site, Slot};
use super::store::Store;
use super::{Halt, Limits, Normalized, Rewrite, Watcher};
use rwbuild_term::{Substitution, Var};

pub(super) struct Machine<'a, S: Store> {
    program: &'a Program,
    store: S,
    limits: Limits,
    watcher: &'a mut dyn Watcher,
    choices: Vec<Choice<'a>>,
    /// The steps allowed so far.
    granted: u64,
    /// Work on large terms, which counts towards the limit on steps.
    surcharge: u64,
    nesting: usize,
}

impl<'a, S: Store> Machine<'a, S> {
    pub(super) fn new(
        program: &'a Program,
        store: S,
        limits: Limits,
        watcher: &'a mut dyn Watcher,
    ) -> Self {
        Self {
            program,
            store,
            limits,
            watcher,
            choices: Vec::new(),
            granted: 0,
            surcharge: 0,
            nesting: 0,
        }
    }

    /// Checks the limits and collects garbage. Returns the steps until the next time.
    #[cold]
    fn pause(&mut self, stack: &mut [S::Node], live: usize, depth: usize) -> Result<u64, Halt> {
        let surcharge = self.store.tidy(stack, live)?;
        // The first round is never charged, so that a small limit is exact.
        self.surcharge += if self.granted < 4096 { 0 } else { surcharge };
        let left = self
            .limits
            .steps
            .saturating_sub(self.granted + self.surcharge);
        if left == 0 {
            return Err(Halt::Steps);
        } else if live + 2 * depth + 64 * self.choices.len() > self.limits.space {
            return Err(Halt::Space);
        } else if self.watcher.is_stopped() {
            return Err(Halt::Stopped);
        }
        let round = if self.program.has_theories {
            64
        } else {
            ((1 << 22) / (1 + self.program.frame)).clamp(1, 4096)
        };
        let round = left.min(round as u64);
        self.granted += round;
        Ok(round)
    }

    fn substitution(&self, bindings: &[(Var, Slot)], frame: &[S::Node]) -> Substitution {
        bindings
            .iter()
            .map(|&(var, slot)| (var, self.store.term(&frame[slot as usize])))
            .collect()
    }

    #[cold]
    fn show(&mut self, site: &Site, frame: &[S::Node]) {
        let found = self.substitution(&site.bindings, frame);
        let [redex, contractum] = site.sides.each_ref().map(|side| found.apply(side));
        self.watcher.step(Rewrite {
            rule: &site.written,
            redex,
            contractum,
            nesting: self.nesting,
        });
    }

    #[inline(never)]
    fn choose(&mut self, pattern: u32, slot: Slot, frame: &[S::Node]) {
        let pattern = &self.program.patterns[pattern as usize];
        let subject = self.store.term(&frame[slot as usize]);
        let partial = self.substitution(&pattern.bound, frame);
        self.choices.push(Choice::new(pattern, subject, partial));
    }

    /// Whether the latest choice had another match, which is then in `slots`.
    #[inline(never)]
    fn next_match(&mut self, slots: &mut [S::Node]) -> Result<bool, Halt> {
        let choice = self.choices.last_mut().expect("a choice is open");
        let mut work = 0;
        let found = choice.next(&mut work)?;
        self.surcharge += work / 16;
        match &found {
            Some(found) => {
                let values = choice
                    .pattern
                    .new
                    .iter()
                    .map(|&var| self.store.adopt(found.value(var)));
                slots
                    .iter_mut()
                    .zip(values)
                    .for_each(|(slot, value)| *slot = value);
            }
            None => drop(self.choices.pop()),
        }
        Ok(found.is_some())
    }

    pub(super) fn run(mut self, entry: Address) -> Result<Normalized, Halt> {
        let program = self.program;
        let is_watched = self.watcher.wants_steps();
        let code = &program.code[..];
        let entries = &program.entries[..];
        let frame = program.frame;
        let slots = |args: Operands| &program.operands[args.start as usize..args.end as usize];
        let mut stack = vec![S::blank(); frame + 64];
        // For each call in progress, where its caller goes on and where the caller's frame starts.
        let mut returns: Vec<(Address, u32)> = Vec::new();
        let mut next = entry;
        let mut base = 0usize;
        let mut fuel = 0u64;

        macro_rules! slot {
            ($slot:expr) => {
                stack[base + $slot as usize]
            };
        }
        macro_rules! call {
            ($head:expr, $to:expr) => {{
                returns.push((next, base as u32));
                (next, base) = (entries[$head as usize], base + $to as usize);
                if base + frame > stack.len() {
                    stack.resize(base + base / 2 + frame, S::blank());
                }
            }};
        }
        macro_rules! count {
            ($top:expr) => {{
                if fuel == 0 {
                    fuel = self.pause(&mut stack, base + $top as usize, returns.len())?;
                }
                fuel -= 1;
            }};
        }

        loop {
            let instruction = &code[next as usize];
            next += 1;
            match *instruction {
                Instruction::Match0 {
                    slot,
                    head,
                    otherwise,
                } => {
                    if self.store.head(&slot!(slot)) != head {
                        next = otherwise;
                    }
                }
                Instruction::Match1 {
                    slot,
                    head,
                    to,
                    otherwise,
                } => {
                    let node = &slot!(slot);
                    if self.store.head(node) == head {
                        slot!(to) = self.store.argument(node, 0)
                    } else {
                        next = otherwise
                    }
                }
                Instruction::Match2 {
                    slot,
                    head,
                    to,
                    otherwise,
                } => {
                    let node = &slot!(slot);
                    if self.store.head(node) == head {
                        (slot!(to), slot!(to + 1)) =
                            (self.store.argument(node, 0), self.store.argument(node, 1))
                    } else {
                        next = otherwise
                    }
                }
                Instruction::Match {
                    slot,
                    head,
                    arity,
                    to,
                    otherwise,
                } => {
                    let node = slot!(slot).clone();
                    if self.store.head(&node) == head {
                        (0..arity).for_each(|index| {
                            slot!(to + index) = self.store.argument(&node, index as usize)
                        })
                    } else {
                        next = otherwise
                    }
                }
                Instruction::Switch {
                    slot,
                    first,
                    table,
                    length,
                    otherwise,
                } => {
                    let index = self.store.head(&slot!(slot)).wrapping_sub(first);
                    next = if index < length {
                        program.targets[(table + index) as usize]
                    } else {
                        otherwise
                    };
                }
                Instruction::Compare {
                    left,
                    right,
                    wants_equal,
                    otherwise,
                } => {
                    if self.store.equal(&slot!(left), &slot!(right)) != wants_equal {
                        next = otherwise;
                    }
                }
                Instruction::Jump { target } => next = target,
                Instruction::Move { from, to } => slot!(to) = slot!(from).clone(),
                Instruction::Build0 { head, to } => slot!(to) = self.store.constant(head),
                Instruction::Build1 { head, arg, to } => {
                    slot!(to) = self.store.build(head, [slot!(arg).clone()])
                }
                Instruction::Build2 {
                    head,
                    left,
                    right,
                    to,
                } => {
                    slot!(to) = self
                        .store
                        .build(head, [slot!(left).clone(), slot!(right).clone()]);
                }
                Instruction::Build { head, args, to } => {
                    slot!(to) = self
                        .store
                        .build_from(head, slots(args).iter().map(|&arg| slot!(arg).clone()));
                }
                Instruction::Call1 { head, arg, to } => {
                    slot!(to) = slot!(arg).clone();
                    call!(head, to);
                }
                Instruction::Call2 {
                    head,
                    left,
                    right,
                    to,
                } => {
                    (slot!(to), slot!(to + 1)) = (slot!(left).clone(), slot!(right).clone());
                    call!(head, to);
                }
                Instruction::Call { head, args, to } => {
                    (to..)
                        .zip(slots(args))
                        .for_each(|(to, &arg)| slot!(to) = slot!(arg).clone());
                    call!(head, to);
                }
                Instruction::Tail1 { head, arg } => {
                    (stack[base], next) = (slot!(arg).clone(), entries[head as usize])
                }
                Instruction::Tail2 { head, left, right } => {
                    (stack[base], stack[base + 1]) = (slot!(left).clone(), slot!(right).clone());
                    next = entries[head as usize];
                }
                Instruction::Tail { head, args } => {
                    (base..)
                        .zip(slots(args))
                        .for_each(|(to, &arg)| stack[to] = slot!(arg).clone());
                    next = entries[head as usize];
                }
                Instruction::Return { slot } => {
                    stack[base] = slot!(slot).clone();
                    if self.store.overflows() {
                        return Err(Halt::Space);
                    }
                    let Some((address, outer)) = returns.pop() else {
                        return Ok(Normalized {
                            term: self.store.term(&stack[base]),
                            steps: self.granted - fuel,
                        });
                    };
                    (next, base) = (address, outer as usize);
                }
                Instruction::Step { site, top } => {
                    count!(top);
                    if is_watched {
                        self.show(&program.sites[site as usize], &stack[base..]);
                    }
                }
                Instruction::Enter { top } => {
                    count!(top);
                    self.nesting += 1;
                }
                Instruction::Leave => self.nesting -= 1,
                Instruction::Choose { .. } if self.store.overflows() => return Err(Halt::Space),
                Instruction::Choose { pattern, slot } => self.choose(pattern, slot, &stack[base..]),
                Instruction::Next { to, otherwise } => {
                    if !self.next_match(&mut stack[base + to as usize..])? {
                        next = otherwise;
                    }
                }
                Instruction::Commit { count } => {
                    self.choices.truncate(self.choices.len() - count as usize)
                }
            }
        }
    }
}
