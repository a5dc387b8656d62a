//! The interpreter. Calls in progress are on its own stack, so only the limit on space bounds their
//! depth.

use super::choice::Choice;
use super::code::{Address, Instruction, Operands, Program, Site, Slot};
use super::loops::{FIRST_PROBE, LoopStep, Probe};
use super::store::Store;
use super::{Halt, Halted, Limits, Normalized, Rewrite, Watcher};
use rwbuild_term::{Meter, Rule, Substitution, Symbol, Term, Var, deep};

/// What is about to be done for a rule.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Condition,
    RightSide,
}

pub(super) struct Machine<'a, S: Store> {
    program: &'a Program,
    store: S,
    limits: Limits,
    meter: &'a Meter<'a>,
    watcher: &'a mut dyn Watcher,
    choices: Vec<Choice<'a>>,
    /// The steps allowed so far.
    granted: u64,
    /// Work on large terms, which counts towards the limit on steps.
    surcharge: u64,
    nesting: usize,
    probe: Option<Probe>,
    /// The steps after which the next probe starts.
    next_probe: u64,
    /// Where the latest pause was made.
    last_site: Option<u32>,
    /// With variables, a call may lack a rule only because their values are not known.
    is_goal_ground: bool,
}

impl<'a, S: Store> Machine<'a, S> {
    pub(super) fn new(
        program: &'a Program,
        store: S,
        limits: Limits,
        meter: &'a Meter<'a>,
        watcher: &'a mut dyn Watcher,
    ) -> Self {
        Self {
            program,
            store,
            limits,
            meter,
            watcher,
            choices: Vec::new(),
            granted: 0,
            surcharge: 0,
            nesting: 0,
            probe: None,
            next_probe: FIRST_PROBE,
            last_site: None,
            is_goal_ground: false,
        }
    }

    /// Checks the limits and collects garbage. Returns the steps until the next time.
    #[cold]
    fn pause(
        &mut self,
        site: u32,
        stack: &mut [S::Node],
        live: usize,
        depth: usize,
    ) -> Result<u64, Halt> {
        self.last_site = Some(site);
        let surcharge = self.store.tidy(stack, live)?;
        // The first round is never charged, so that a small limit is exact.
        self.surcharge += if self.granted < 4096 && !self.program.has_numbers {
            0
        } else {
            surcharge
        };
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
        self.meter
            .spend(round + surcharge)
            .map_err(|_| Halt::Stopped)?;
        if self.granted >= self.next_probe && self.probe.is_none() {
            self.probe = Some(Probe::after(self.granted));
            self.next_probe = self.granted.saturating_mul(4);
        }
        self.granted += round;
        Ok(round)
    }

    fn substitution(&self, bindings: &[(Var, Slot)], frame: &[S::Node]) -> Substitution {
        bindings
            .iter()
            .map(|&(var, slot)| (var, self.store.term(&frame[slot as usize])))
            .collect()
    }

    /// Whether anything follows the single steps.
    fn is_observed(&self) -> bool {
        self.probe.is_some() || self.watcher.wants_steps()
    }

    /// Tells the watcher and the probe of a step. Returns whether they want to hear of more.
    #[cold]
    fn observe(
        &mut self,
        site: &Site,
        stage: Stage,
        frame: &[S::Node],
        depth: usize,
    ) -> Result<bool, Halt> {
        if stage == Stage::RightSide && self.watcher.wants_steps() {
            let found = self.substitution(&site.bindings, frame);
            let [lhs, rhs] = &site.sides;
            self.watcher.step(Rewrite {
                rule: &site.written,
                redex: found.apply(lhs),
                contractum: found.apply(rhs),
                nesting: self.nesting,
            });
        }
        if let Some(mut probe) = self.probe.take()
            && let Some(step) = self.loop_step(site, stage, frame, &probe.meter)
        {
            if let Some(steps) = probe.enter(step, depth) {
                return Err(Halt::Loop(steps));
            }
            self.probe = Some(probe);
        }
        Ok(self.is_observed())
    }

    /// Nothing once `meter` is spent.
    fn loop_step(
        &self,
        site: &Site,
        stage: Stage,
        frame: &[S::Node],
        meter: &Meter,
    ) -> Option<LoopStep> {
        let [lhs, rhs] = &site.sides;
        meter.spend_on(site.written.size()).ok()?;
        let mut found = Substitution::default();
        for &(var, slot) in &site.bindings {
            // The variables that conditions bind have no values before the right side.
            if stage == Stage::RightSide || lhs.has_var(var) {
                found.bind(var, self.read(&frame[slot as usize], meter)?);
            }
        }
        let contractum = match stage {
            Stage::Condition => None,
            Stage::RightSide => Some(found.apply(rhs)),
        };
        Some(LoopStep {
            rule: site.written.clone(),
            redex: found.apply(lhs),
            contractum,
        })
    }

    fn read(&self, node: &S::Node, meter: &Meter) -> Option<Term> {
        meter.spend(1).ok()?;
        if let Some(words) = self.store.words_of_number(node) {
            meter.spend_on(words * words).ok()?;
            return Some(self.store.term(node));
        }
        let root = self.program.roots[self.store.head(node) as usize];
        let read = |index| self.read(&self.store.argument(node, index), meter);
        let args: Option<Vec<Term>> = deep(|| (0..root.arity()).map(read).collect());
        Some(root.over(args?))
    }

    /// Shows a computation as the step of a rule that has no place. `frame` has its arguments and
    /// its result.
    #[cold]
    fn observe_computation(&mut self, symbol: Symbol, frame: &[S::Node]) {
        let [left, right, contractum] = [0, 1, 2].map(|slot| self.store.term(&frame[slot]));
        let redex = Term::app(symbol, [left, right]);
        self.watcher.step(Rewrite {
            rule: &Rule::new(redex.clone(), contractum.clone()).into(),
            redex,
            contractum,
            nesting: self.nesting,
        });
    }

    #[cold]
    fn observe_return(&mut self, depth: usize) {
        if let Some(probe) = &mut self.probe {
            probe.leave(depth);
        }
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
        let before = self.meter.spent();
        let found = choice.next(self.meter)?;
        self.surcharge += (self.meter.spent() - before) / 16;
        let Some(found) = found else {
            self.choices.pop();
            return Ok(false);
        };
        for (slot, &var) in slots.iter_mut().zip(&choice.pattern.new) {
            *slot = self.store.adopt(found.value(var));
        }
        Ok(true)
    }

    pub(super) fn evaluate(mut self, goal: &Term, entry: Address) -> Result<Normalized, Halted> {
        self.is_goal_ground = goal.is_ground();
        self.run(entry).map_err(|reason| {
            let site = self
                .last_site
                .map(|site| &self.program.sites[site as usize]);
            Halted {
                reason,
                last_rule: site.map(|site| Box::new(site.written.clone())),
            }
        })
    }

    #[inline(always)]
    fn run(&mut self, entry: Address) -> Result<Normalized, Halt> {
        let program = self.program;
        let mut is_observed = self.is_observed();
        let code = &program.code[..];
        let entries = &program.entries[..];
        let frame = program.frame;
        let slots = |args: Operands| &program.operands[args.start as usize..args.end as usize];
        let mut stack = vec![S::blank(); frame + 64];
        // For each call in progress, where its caller goes on and where the caller's frame starts.
        let mut returns: Vec<(Address, u32)> = Vec::new();
        let mut next = entry;
        let mut base = 0usize;
        let mut steps_left = 0u64;

        macro_rules! slot {
            ($slot:expr) => {
                stack[base + $slot as usize]
            };
        }
        macro_rules! call {
            ($head:expr, $to:expr) => {{
                returns.push((next, base as u32));
                next = entries[$head as usize];
                base += $to as usize;
                if base + frame > stack.len() {
                    stack.resize(base + base / 2 + frame, S::blank());
                }
            }};
        }
        macro_rules! count {
            ($site:expr, $top:expr, $stage:expr) => {{
                if steps_left == 0 || self.store.is_crowded() {
                    self.granted -= steps_left;
                    let live = base + $top as usize;
                    steps_left = self.pause($site, &mut stack, live, returns.len())?;
                    is_observed = self.is_observed();
                }
                steps_left -= 1;
                if is_observed {
                    let site = &program.sites[$site as usize];
                    is_observed = self.observe(site, $stage, &stack[base..], returns.len())?;
                }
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
                        slot!(to) = self.store.only_argument(node)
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
                        for index in 0..arity {
                            slot!(to + index) = self.store.argument(&node, index as usize);
                        }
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
                Instruction::Number { index, to } => {
                    let (peano, number) = &program.numbers[index as usize];
                    slot!(to) = self.store.number(*peano, number)?;
                }
                Instruction::Compute { native, otherwise } => {
                    let native = &program.natives[native as usize];
                    let Some(result) = self.store.compute(native, [&slot!(0), &slot!(1)])? else {
                        next = otherwise;
                        continue;
                    };
                    slot!(2) = result;
                    if is_observed && self.watcher.wants_steps() {
                        self.observe_computation(native.symbol, &stack[base..]);
                    }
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
                    for (to, &arg) in (to..).zip(slots(args)) {
                        slot!(to) = slot!(arg).clone();
                    }
                    call!(head, to);
                }
                Instruction::Tail1 { head, arg } => {
                    stack[base] = slot!(arg).clone();
                    next = entries[head as usize];
                }
                Instruction::Tail2 { head, left, right } => {
                    (stack[base], stack[base + 1]) = (slot!(left).clone(), slot!(right).clone());
                    next = entries[head as usize];
                }
                Instruction::Tail { head, args } => {
                    for (to, &arg) in (base..).zip(slots(args)) {
                        stack[to] = slot!(arg).clone();
                    }
                    next = entries[head as usize];
                }
                Instruction::Return { slot } => {
                    stack[base] = slot!(slot).clone();
                    if self.store.overflows() {
                        return Err(Halt::Space);
                    }
                    if is_observed {
                        self.observe_return(returns.len());
                    }
                    let Some((address, outer)) = returns.pop() else {
                        return Ok(Normalized {
                            term: self.store.term(&stack[base]),
                            steps: self.granted - steps_left,
                        });
                    };
                    next = address;
                    base = outer as usize;
                }
                Instruction::Stuck { slot } => {
                    if self.store.overflows() {
                        return Err(Halt::Space);
                    }
                    if self.is_goal_ground {
                        return Err(Halt::Stuck(self.store.term(&slot!(slot))));
                    }
                }
                Instruction::Step { site, top } => count!(site, top, Stage::RightSide),
                Instruction::Enter { site, top } => {
                    count!(site, top, Stage::Condition);
                    self.nesting += 1;
                }
                Instruction::Leave => self.nesting -= 1,
                Instruction::Choose { pattern, slot } => {
                    if self.store.overflows() {
                        return Err(Halt::Space);
                    }
                    self.choose(pattern, slot, &stack[base..]);
                }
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
