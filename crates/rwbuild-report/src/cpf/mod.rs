//! Checked proofs in the Certification Problem Format, for CeTA to check again.

mod model;
mod order;
mod pairs;
mod refutation;
mod system;
mod xml;

use rwbuild_kernel::termination::{TerminationProof, TerminationVerdict};
use rwbuild_term::{ConditionalRule, OrderedSet, Rule, Strategy, Symbol, Theory};
use xml::Xml;

/// How every document starts, which tells ours from other files.
pub const OPENING: &str = "<?xml version=\"1.0\"?>\n<!-- Written by rwbuild. -->\n";

/// The edition of the format that a document is written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Version {
    /// What CeTA 2 reads.
    #[default]
    Two,
    /// What CeTA 3 reads.
    Three,
}

/// A part of a proof that CPF cannot express.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NoCpfForm(&'static str);

impl std::fmt::Display for NoCpfForm {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            out,
            "the proof uses {}, for which rwbuild has no CPF form",
            self.0
        )
    }
}

impl std::error::Error for NoCpfForm {}

type Written<T = ()> = Result<T, NoCpfForm>;

/// Whether the system terminates.
#[derive(Clone, Copy)]
enum Answer {
    Yes,
    No,
}

/// The system that a document is about.
struct Input {
    rules: Vec<Rule>,
    strategy: Strategy,
    theories: Vec<Symbol>,
}

/// The document for a verdict on a flat system, or for a counterexample in a module with all of
/// `rules`.
pub fn of_verdict(
    rules: &[ConditionalRule],
    strategy: Strategy,
    verified: &TerminationVerdict,
    version: Version,
) -> Written<String> {
    let input = Input::new(rules, strategy)?;
    match verified {
        TerminationVerdict::Portable(proof) | TerminationVerdict::Closed(proof) => {
            input.document(version, Answer::Yes, |xml| xml.system_proof(&input, proof))
        }
        TerminationVerdict::Refuted(counterexample) => input.document(version, Answer::No, |xml| {
            xml.refutation(&input, counterexample)
        }),
    }
}

/// The document for a module with its imports, assembled from the proofs of all their components in
/// any order. A closed proof must be the one for exactly `rules`.
pub fn of_components(
    rules: &[ConditionalRule],
    strategy: Strategy,
    proofs: &[&TerminationProof],
    version: Version,
) -> Written<String> {
    let input = Input::new(rules, strategy)?;
    input.document(version, Answer::Yes, |xml| {
        xml.modular_proof(&input, proofs)
    })
}

impl Input {
    fn new(rules: &[ConditionalRule], strategy: Strategy) -> Written<Self> {
        if strategy.is_on_values() {
            return Err(NoCpfForm("evaluation by value"));
        }
        let plain: Option<OrderedSet<Rule>> = rules
            .iter()
            .map(|rule| rule.canonical().unconditional())
            .collect();
        let rules: Vec<Rule> = plain
            .ok_or(NoCpfForm("conditional rules"))?
            .into_iter()
            .collect();
        let theories: OrderedSet<Symbol> = rules
            .iter()
            .flat_map(Rule::symbols)
            .filter(|f| f.theory() != Theory::Free)
            .collect();
        if !theories.is_empty() && !strategy.allows_every_step() {
            return Err(NoCpfForm("innermost rewriting modulo axioms"));
        }
        Ok(Self {
            rules,
            strategy,
            theories: theories.into_iter().collect(),
        })
    }

    fn has_axioms(&self) -> bool {
        !self.theories.is_empty()
    }

    fn document(
        &self,
        version: Version,
        answer: Answer,
        proof: impl FnOnce(&mut Xml) -> Written,
    ) -> Written<String> {
        let mut xml = Xml::new(version, self.has_axioms());
        xml.element("certificationProblem", |xml| -> Written {
            if version == Version::Three {
                xml.text("cpfVersion", "3.0");
                xml.empty("lookupTables");
            }
            xml.element("input", |xml| self.write(xml));
            if version == Version::Three {
                xml.element("property", |xml| xml.empty("termination"));
                xml.element("answer", |xml| {
                    xml.empty(match answer {
                        Answer::Yes => "yes",
                        Answer::No => "no",
                    })
                });
            } else {
                xml.text("cpfVersion", "2.1");
            }
            xml.element("proof", proof)?;
            if version == Version::Two {
                xml.nested(&["origin", "proofOrigin", "tool"], |xml| {
                    xml.text("name", "rwbuild");
                    xml.text("version", env!("CARGO_PKG_VERSION"));
                });
            }
            Ok(())
        })?;
        Ok(xml.finish())
    }

    fn write(&self, xml: &mut Xml) {
        xml.element(
            if self.has_axioms() {
                "acRewriteSystem"
            } else {
                "trsInput"
            },
            |xml| {
                xml.rules("trs", &self.rules);
                if self.has_axioms() {
                    let associative = self
                        .theories
                        .iter()
                        .filter(|symbol| symbol.theory() == Theory::Ac);
                    xml.element("Asymbols", |xml| {
                        for &symbol in associative {
                            xml.symbol(symbol);
                        }
                    });
                    xml.element("Csymbols", |xml| {
                        for &symbol in &self.theories {
                            xml.symbol(symbol);
                        }
                    });
                } else if self.strategy.needs_normal_arguments() {
                    xml.element("strategy", |xml| xml.empty("innermost"));
                }
            },
        );
    }
}
