//! Counterexamples in CPF.

use super::xml::Xml;
use super::{Input, NoCpfForm, Written};
use rwbuild_kernel::termination::Counterexample;
use rwbuild_kernel::termination::refutation::{CheckedLoop, Invariant, Transition, Witness};
use rwbuild_term::{Rule, Symbol, Term, Variant};

impl Xml {
    pub(super) fn refutation(&mut self, input: &Input, counterexample: &Counterexample) -> Written {
        if input.has_axioms() {
            return Err(NoCpfForm("a loop modulo axioms"));
        }
        let proof = "trsNonterminationProof";
        match counterexample.witness() {
            Witness::IllFormed { .. } => {
                self.element(proof, |xml| xml.empty("variableConditionViolated"))
            }
            Witness::Loop { found, .. } => self.element(proof, |xml| xml.looping(found)),
            Witness::Invariant { .. } if !input.strategy.allows_every_step() => {
                return Err(NoCpfForm("a regular invariant under innermost rewriting"));
            }
            Witness::Invariant { invariant, .. } => {
                self.element(proof, |xml| xml.invariant(input, invariant))
            }
            Witness::Recurrence { .. } => return Err(NoCpfForm("a recurrent family")),
        }
        Ok(())
    }

    /// CeTA wants all rules to be left-linear, so it gets only those that make the automaton's
    /// terms reducible.
    fn invariant(&mut self, input: &Input, invariant: &Invariant) {
        let is_kept = |rule: &Rule| {
            rule.lhs.is_linear()
                && invariant
                    .transitions
                    .iter()
                    .any(|transition| transition.symbol == rule.lhs.root())
        };
        self.element("ruleRemoval", |xml| {
            xml.change("trs", &input.rules, |rule| !is_kept(rule));
            xml.nested(&["trsNonterminationProof", "notWNTreeAutomaton"], |xml| {
                xml.element("treeAutomaton", |xml| {
                    xml.element("finalStates", |xml| xml.text("state", 0));
                    xml.element("transitions", |xml| {
                        for transition in &invariant.transitions {
                            xml.transition(transition);
                        }
                    });
                });
                xml.element("criterion", |xml| xml.empty("decisionProcedure"));
            });
        });
    }

    fn transition(
        &mut self,
        Transition {
            symbol,
            arguments,
            target,
        }: &Transition,
    ) {
        self.element("transition", |xml| {
            xml.element("lhs", |xml| {
                // A fresh constant stands for a variable.
                xml.symbol(symbol.unwrap_or_else(|| {
                    Symbol::unsorted("variable", 0).variant(Variant::Filtered, 0)
                }));
                for state in arguments {
                    xml.text("state", state);
                }
            });
            xml.element("rhs", |xml| xml.text("state", target));
        });
    }

    fn looping(&mut self, found: &CheckedLoop) {
        self.element("loop", |xml| {
            xml.element("rewriteSequence", |xml| {
                xml.element("startTerm", |xml| xml.term(found.round().start()));
                for step in found.round().steps() {
                    xml.rewrite_step(
                        &step.position,
                        &Rule::new(step.rule.lhs.clone(), step.rule.rhs.clone()),
                        &step.result,
                    );
                }
            });
            xml.substitution(found.substitution());
            xml.context(found.end(), found.position());
        });
    }

    fn context(&mut self, term: &Term, hole: &[usize]) {
        let (Some(symbol), Some((&index, rest))) = (term.root(), hole.split_first()) else {
            return self.empty("box");
        };
        self.element("funContext", |xml| {
            xml.symbol(symbol);
            xml.element("before", |xml| {
                for arg in &term.args()[..index] {
                    xml.term(arg);
                }
            });
            xml.context(&term.args()[index], rest);
            xml.element("after", |xml| {
                for arg in &term.args()[index + 1..] {
                    xml.term(arg);
                }
            });
        });
    }
}
