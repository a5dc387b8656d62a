//! Termination proofs of whole systems in CPF: from transformations, or from the proofs of
//! components.

use super::pairs::{Inferences, rules_of};
use super::xml::Xml;
use super::{Input, NoCpfForm, Version, Written};
use rwbuild_kernel::termination::system::{System, Transformation, Uncurrying};
use rwbuild_kernel::termination::{
    CHECK_WORK, Decomposition, Group, GroupKind, Obligation, TerminationProof,
};
use rwbuild_kernel::{Table, components};
use rwbuild_term::{ConditionalRule, Meter, OrderedMap, OrderedSet, Rule, Symbol, ac};

const UNCHECKED: NoCpfForm = NoCpfForm("a system too large to take apart");

/// CeTA would take the steps of such a proof to be about the strategy of the input.
fn require_own_strategy(proof: &TerminationProof) -> Written {
    match proof.callees_under_full_rewriting() {
        Some(_) => Err(NoCpfForm(
            "full termination in place of innermost termination",
        )),
        None => Ok(()),
    }
}

fn successors(graph: &Decomposition) -> Written<OrderedMap<Rule, Vec<Rule>>> {
    let pairs: Vec<&Rule> = graph.pairs().map(|pair| &pair.rule).collect();
    let mut successors: OrderedMap<Rule, Vec<Rule>> = OrderedMap::default();
    for (from, to) in graph
        .edges(&Meter::new(CHECK_WORK))
        .map_err(|_| UNCHECKED)?
    {
        successors
            .entry(pairs[from].clone())
            .or_default()
            .push(pairs[to].clone());
    }
    Ok(successors)
}

impl Xml {
    fn system_step(&mut self, tag: &str, content: impl FnOnce(&mut Self) -> Written) -> Written {
        self.nested(
            &[
                if self.has_axioms {
                    "acTerminationProof"
                } else {
                    "trsTerminationProof"
                },
                tag,
            ],
            content,
        )
    }

    pub(super) fn system_proof(&mut self, input: &Input, proof: &TerminationProof) -> Written {
        require_own_strategy(proof)?;
        match proof.system() {
            Some(system) => self.transformed(system, proof.transformations(), proof),
            None => self.modular_proof(input, &[proof]),
        }
    }

    fn transformed(
        &mut self,
        system: &System,
        transformations: &[(Transformation, System)],
        proof: &TerminationProof,
    ) -> Written {
        let Some(((transformation, next), later)) = transformations.split_first() else {
            let inferences = &mut proof.inferences().iter();
            return self.dependency_pairs(system, proof.families(), |xml, family| {
                xml.decomposition(&proof.families()[family], inferences)
            });
        };
        let tag = match transformation {
            Transformation::RuleRemoval(_) if self.has_axioms => "acRuleRemoval",
            Transformation::RuleRemoval(_) => "ruleRemoval",
            Transformation::Uncurry(_) => "uncurry",
            Transformation::Reverse => "stringReversal",
        };
        self.system_step(tag, |xml| {
            match transformation {
                Transformation::RuleRemoval(order) => {
                    xml.order(order, system.rules().chain(&system.axioms()))?;
                    let kept: OrderedSet<&Rule> = next.rules().collect();
                    xml.change("trs", system.rules(), |rule| !kept.contains(rule));
                }
                Transformation::Uncurry(application) => {
                    xml.uncurrying(system, *application)?;
                    xml.rules("trs", next.rules());
                }
                Transformation::Reverse => xml.rules("trs", next.rules()),
            }
            xml.transformed(next, later, proof)
        })
    }

    fn uncurrying(&mut self, system: &System, application: Symbol) -> Written {
        let uncurrying = Uncurrying::new(system, application).map_err(|_| UNCHECKED)?;
        // CeTA takes the expansion of an expansion for a relative rule, and then misses it among
        // the others.
        let rules: OrderedSet<&Rule> = system.rules().collect();
        if !uncurrying
            .eta_rules()
            .all(|rule| rules.contains(&rule.map(|side| side.args()[0].clone())))
        {
            return Err(NoCpfForm(
                "the uncurrying of a rule that lacks several arguments",
            ));
        }
        self.element("uncurryInformation", |xml| {
            xml.symbol(application);
            xml.element("uncurriedSymbols", |xml| {
                for forms in uncurrying.symbols() {
                    xml.element("uncurriedSymbolEntry", |xml| {
                        xml.symbol_and_arity(forms[0]);
                        for form in forms {
                            xml.symbol(form);
                        }
                    });
                }
            });
            xml.rules("uncurryRules", &uncurrying.uncurrying_rules());
            xml.rules("etaRules", uncurrying.eta_rules());
        });
        Ok(())
    }

    /// `prove` writes the proof for the family with the given index.
    fn dependency_pairs(
        &mut self,
        system: &System,
        families: &[Decomposition],
        mut prove: impl FnMut(&mut Self, usize) -> Written,
    ) -> Written {
        let pairs = |of_axioms: bool| {
            families[0]
                .pairs()
                .filter(move |pair| pair.is_axiom() == of_axioms)
                .map(|pair| &pair.rule)
        };
        self.system_step(
            if self.has_axioms {
                "acDependencyPairs"
            } else {
                "dpTrans"
            },
            |xml| {
                if xml.has_axioms {
                    xml.rules("equations", &system.axioms());
                    xml.rules("dpEquations", pairs(true));
                    xml.rules("dps", pairs(false));
                    xml.rules(
                        "extensions",
                        &system.rules().filter_map(ac::extension).collect::<Vec<_>>(),
                    );
                } else {
                    xml.rules("dps", pairs(false));
                    if xml.version == Version::Two {
                        xml.text("markedSymbols", true);
                    }
                }
                for family in 0..families.len() {
                    prove(xml, family)?;
                }
                Ok(())
            },
        )
    }

    /// The graph of the whole system is the graphs of its components, callers first, each followed
    /// by its calls into later components.
    pub(super) fn modular_proof(&mut self, input: &Input, proofs: &[&TerminationProof]) -> Written {
        let rules: Vec<ConditionalRule> = input.rules.iter().cloned().map(Into::into).collect();
        let system = Obligation::System {
            rules: &rules,
            strategy: input.strategy,
        }
        .system()
        .map_err(|_| UNCHECKED)?;
        let families = system
            .problems(&Meter::new(CHECK_WORK))
            .map_err(|_| UNCHECKED)?;
        let defined: Vec<Symbol> = input
            .rules
            .iter()
            .filter_map(|rule| rule.lhs.root())
            .collect();
        let hierarchy = components(&defined, &Table::new(rules).map_err(|_| UNCHECKED)?);
        let rank: OrderedMap<Symbol, usize> = hierarchy
            .iter()
            .rev()
            .zip(0..)
            .flat_map(|(symbols, rank)| symbols.iter().map(move |f| (f.marked(), rank)))
            .collect();

        let mut own: Vec<Option<(&TerminationProof, Inferences)>> = vec![None; hierarchy.len()];
        for &proof in proofs {
            require_own_strategy(proof)?;
            let pair = proof
                .families()
                .iter()
                .flat_map(Decomposition::pairs)
                .next();
            if let Some(&rank) = pair.and_then(|pair| rank.get(&pair.caller())) {
                own[rank] = Some((proof, proof.inferences().iter()));
            }
        }
        self.dependency_pairs(&system, &families, |xml, family| {
            // A component without axioms may follow roots in its graph, which CeTA does not do in a
            // system with them.
            if xml.has_axioms {
                xml.successors = successors(&families[family])?;
            }
            let mut whole: Vec<Vec<&Group>> = vec![Vec::new(); hierarchy.len()];
            for group in families[family].groups() {
                whole[rank[&group.pairs()[0].caller()]].push(group);
            }
            xml.graph(|xml| {
                for (own, whole) in own.iter_mut().zip(whole) {
                    xml.component(own, family, &whole)?;
                }
                Ok(())
            })
        })
    }

    /// `whole` has the groups that start in the component, as the graph of the whole system has
    /// them.
    fn component(
        &mut self,
        own: &mut Option<(&TerminationProof, Inferences)>,
        family: usize,
        whole: &[&Group],
    ) -> Written {
        let mut proved = OrderedSet::default();
        if let Some((proof, inferences)) = own {
            let groups = proof
                .families()
                .get(family)
                .map_or(&[][..], |family| family.groups());
            self.confirm(groups)?;
            for group in groups {
                self.group(group, inferences)?;
                proved.extend(rules_of(group.pairs()));
            }
        }
        for group in whole
            .iter()
            .filter(|group| !proved.contains(&group.pairs()[0].rule))
        {
            if group.kind() == GroupKind::Cycle {
                return Err(NoCpfForm("a component that has no proof"));
            }
            self.group(group, &mut [].iter())?;
        }
        Ok(())
    }
}
