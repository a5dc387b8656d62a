//! Proofs about dependency pair problems in CPF.

use super::xml::Xml;
use super::{NoCpfForm, Version, Written};
use rwbuild_kernel::termination::processor::{Projection, Refinement, Step, size_change_arcs};
use rwbuild_kernel::termination::{Decomposition, Group, GroupKind, Inference, Pair};
use rwbuild_term::{OrderedMap, OrderedSet, Rule};

/// Each cycle that is written takes its proof from here.
pub(super) type Inferences<'a> = std::slice::Iter<'a, Inference>;

pub(super) fn rules_of(pairs: &[Pair]) -> impl Iterator<Item = &Rule> + Clone {
    pairs.iter().map(|pair| &pair.rule)
}

impl Xml {
    fn pair_proof(&mut self, content: impl FnOnce(&mut Self) -> Written) -> Written {
        self.element(
            if self.has_axioms {
                "acDPTerminationProof"
            } else {
                "dpProof"
            },
            content,
        )
    }

    /// Chooses between the names that a step has without and with axioms.
    fn step(
        &mut self,
        plain: &str,
        modulo_axioms: Option<&str>,
        content: impl FnOnce(&mut Self) -> Written,
    ) -> Written {
        let tag = if self.has_axioms {
            modulo_axioms.ok_or(NoCpfForm("an ordinary technique beside axioms"))?
        } else {
            plain
        };
        self.pair_proof(|xml| xml.element(tag, content))
    }

    fn nothing_left(&mut self) -> Written {
        self.step("pIsEmpty", Some("acTrivialProc"), |_| Ok(()))
    }

    pub(super) fn graph(&mut self, groups: impl FnOnce(&mut Self) -> Written) -> Written {
        self.step("depGraphProc", Some("acDepGraphProc"), groups)
    }

    /// Fails if CeTA would find a cycle that `groups` do not have.
    pub(super) fn confirm(&self, groups: &[Group]) -> Written {
        let places = groups.iter().enumerate();
        let place: OrderedMap<&Rule, usize> = places
            .flat_map(|(index, group)| rules_of(group.pairs()).map(move |pair| (pair, index)))
            .collect();
        let leads_back = place.iter().any(|(&pair, &from)| {
            let mut targets = self
                .successors
                .get(pair)
                .into_iter()
                .flatten()
                .filter_map(|next| place.get(next));
            targets
                .any(|&to| to < from || (to == from && groups[from].kind() == GroupKind::Acyclic))
        });
        if leads_back {
            Err(NoCpfForm("a refined dependency graph beside axioms"))
        } else {
            Ok(())
        }
    }

    pub(super) fn group(&mut self, group: &Group, inferences: &mut Inferences) -> Written {
        self.element("component", |xml| {
            xml.rules("dps", rules_of(group.pairs()));
            if xml.version == Version::Two {
                xml.text("realScc", group.kind() != GroupKind::Acyclic);
            }
            match group.kind() {
                GroupKind::Acyclic => Ok(()),
                GroupKind::Axioms => xml.nothing_left(),
                GroupKind::Cycle => xml.inference(inferences),
            }
        })
    }

    pub(super) fn decomposition(
        &mut self,
        rest: &Decomposition,
        inferences: &mut Inferences,
    ) -> Written {
        self.confirm(rest.groups())?;
        match rest.groups() {
            [] => self.nothing_left(),
            [group] if group.kind() == GroupKind::Cycle => self.inference(inferences),
            groups => self.graph(|xml| {
                for group in groups {
                    xml.group(group, inferences)?;
                }
                Ok(())
            }),
        }
    }

    fn inference(&mut self, inferences: &mut Inferences) -> Written {
        let inference = inferences
            .next()
            .expect("a checked proof has a step for each cycle");
        let problem = inference.problem();
        let step = inference.step();
        let effect = inference.effect();
        let removed: OrderedSet<&Rule> = rules_of(effect.removed_pairs()).collect();
        let pairs = |xml: &mut Self| {
            xml.change("dps", rules_of(problem.pairs()), |pair| {
                removed.contains(pair)
            })
        };
        let involved = rules_of(problem.pairs()).chain(effect.usable_rules());
        let (plain, modulo_axioms) = match step {
            Step::Subterm(_) => ("subtermProc", Some("acSubtermProc")),
            Step::SizeChange => {
                return self.step("sizeChangeProc", None, |xml| {
                    xml.size_change(problem.pairs())
                });
            }
            Step::ReductionPair(_) => ("redPairUrProc", Some("acRedPairProc")),
            Step::RuleRemoval(_) => ("monoRedPairUrProc", None),
            Step::SwitchToInnermost => ("switchInnermostProc", None),
            Step::Refine {
                refinement: Refinement::Narrow(_),
                ..
            } => ("narrowingProc", None),
            Step::Refine {
                refinement: Refinement::Rewrite(_),
                ..
            } => ("rewritingProc", None),
            Step::Refine {
                refinement: Refinement::Instantiate,
                ..
            } => ("instantiationProc", None),
            Step::Refine {
                refinement: Refinement::InstantiateForward,
                ..
            } => ("forwardInstantiationProc", None),
            Step::RightGround => return Err(NoCpfForm("the exact graph of ground calls")),
            Step::Label(_) => ("semlabProc", None),
            Step::DropUnrelated => return Err(NoCpfForm("the removal of unrelated rules")),
            Step::Ranking(_) => return Err(NoCpfForm("a ranking function over the integers")),
        };
        self.step(plain, modulo_axioms, |xml| {
            match step {
                Step::Subterm(projection) => {
                    xml.projection(projection);
                    // With a multiprojection even CPF 2 lists what is removed.
                    if projection.is_simple() {
                        pairs(xml)
                    } else {
                        xml.rules("dps", removed.iter().copied())
                    }
                }
                Step::ReductionPair(order) | Step::RuleRemoval(order) => {
                    xml.order(order, involved)?;
                    pairs(xml);
                    if let Some(remaining) = effect.remaining_rules() {
                        let remaining: OrderedSet<&Rule> = remaining.iter().collect();
                        xml.change("trs", effect.usable_rules(), |rule| {
                            !remaining.contains(rule)
                        });
                    }
                    xml.rules("usableRules", effect.usable_rules());
                }
                Step::SwitchToInnermost => {
                    let claim = if xml.version == Version::Two {
                        "joinableCriticalPairsAuto"
                    } else {
                        "joinAutoNF"
                    };
                    xml.element("wcrProof", |xml| xml.empty(claim));
                }
                Step::Refine { pair, refinement } => xml.refinement(inference, pair, refinement),
                Step::Label(model) => {
                    xml.model(model, problem.rules().rules().iter().chain(involved));
                    xml.rules("dps", rules_of(effect.added_pairs()));
                    xml.rules("trs", effect.remaining_rules().unwrap_or_default());
                }
                _ => {}
            }
            xml.decomposition(effect.rest(), inferences)
        })
    }

    fn projection(&mut self, projection: &Projection) {
        let symbols = projection.0.keys().copied().collect();
        if projection.is_simple() && !self.has_axioms {
            self.element("argumentFilter", |xml| {
                xml.entries("argumentFilterEntry", &symbols, |xml, f| {
                    xml.text("collapsing", projection.0[&f][0] + 1)
                });
            });
        } else {
            self.element("multisetArgumentFilter", |xml| {
                xml.entries("multisetArgumentFilterEntry", &symbols, |xml, f| {
                    xml.positions("status", &projection.0[&f])
                });
            });
        }
    }

    fn size_change(&mut self, pairs: &[Pair]) -> Written {
        self.empty("subtermCriterion");
        for pair in rules_of(pairs) {
            self.element("sizeChangeGraph", |xml| {
                xml.rule(pair);
                for arc in size_change_arcs(pair) {
                    xml.element("edge", |xml| {
                        xml.text("position", arc.from + 1);
                        xml.text("strict", arc.is_strict);
                        xml.text("position", arc.to + 1);
                    });
                }
            });
        }
        Ok(())
    }

    fn refinement(&mut self, inference: &Inference, pair: &Rule, refinement: &Refinement) {
        let effect = inference.effect();
        self.rule(pair);
        match refinement {
            Refinement::Narrow(position) => {
                self.positions("positionInTerm", position);
                self.rules("narrowings", rules_of(effect.added_pairs()));
            }
            Refinement::Rewrite(position) => {
                let redex = pair.rhs.at(position);
                let new = &effect.added_pairs()[0].rule;
                let applies = |rule: &&Rule| {
                    redex.and_then(|redex| rule.contract(redex)).as_ref() == new.rhs.at(position)
                };
                let applied = effect
                    .usable_rules()
                    .iter()
                    .find(applies)
                    .expect("the kernel applied a usable rule");
                self.rewrite_step(position, applied, &new.rhs);
                self.rule(new);
                self.rules("usableRules", effect.usable_rules());
            }
            Refinement::Instantiate | Refinement::InstantiateForward => {
                self.rules("instantiations", rules_of(effect.added_pairs()));
                if *refinement == Refinement::InstantiateForward
                    && inference.problem().evaluation().has_normal_arguments()
                {
                    self.rules("usableRules", effect.usable_rules());
                }
            }
        }
    }
}
