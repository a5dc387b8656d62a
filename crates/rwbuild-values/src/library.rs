//! The lemmas that one search has at hand, and the bundles in which they are stored.

use rustc_hash::FxHashMap;
use rwbuild_kernel::values::{Certificate, Fact, Lemma, Move, Proof, Step};
use rwbuild_term::{OrderedSet, Symbol, deep};
use serde::{Deserialize, Serialize};
use std::rc::Rc;

/// The place of a lemma in a [`Library`].
pub(crate) type LemmaId = usize;

/// The place of a fact in a [`Library`]. Until a proof is bundled, its steps cite facts by this.
pub(crate) type FactId = usize;

/// Part of a proof, with the lemmas of determinism and totality that it relies on.
#[derive(Clone, Debug)]
pub(crate) struct Derivation<T = Step> {
    pub(crate) steps: Vec<T>,
    pub(crate) needs: Vec<LemmaId>,
}

impl<T> Default for Derivation<T> {
    fn default() -> Self {
        Self {
            steps: Vec::new(),
            needs: Vec::new(),
        }
    }
}

impl<T> Derivation<T> {
    pub(crate) fn append(&mut self, next: Self) {
        self.steps.extend(next.steps);
        self.needs.extend(next.needs);
    }
}

/// Something with proofs in it.
pub(crate) trait Citing {
    /// Visits every mention of a fact.
    fn citations(&mut self, visit: &mut dyn FnMut(&mut usize));

    fn cited(&mut self) -> Vec<FactId> {
        let mut cited = Vec::new();
        self.citations(&mut |fact| cited.push(*fact));
        cited
    }
}

impl Citing for Proof {
    fn citations(&mut self, visit: &mut dyn FnMut(&mut usize)) {
        for step in self {
            if let Step::Use { fact, .. } = step {
                visit(fact);
            }
        }
    }
}

impl Citing for Vec<Move> {
    fn citations(&mut self, visit: &mut dyn FnMut(&mut usize)) {
        for next in self {
            match next {
                Move::Chain(_) => {}
                Move::Separate(separations) => {
                    for separation in separations {
                        separation.proof.citations(visit);
                    }
                }
                Move::Refine(_, proof) => proof.citations(visit),
                Move::Rank { descents, .. } => {
                    for descent in descents {
                        descent.proof.citations(visit);
                    }
                }
            }
        }
    }
}

impl Citing for Lemma {
    fn citations(&mut self, visit: &mut dyn FnMut(&mut usize)) {
        match self {
            Self::Facts(group) => {
                for proved in group {
                    proved.proof.citations(visit);
                }
            }
            Self::Structural(_, proved) => proved.proof.citations(visit),
            Self::Deterministic { proof, .. } => proof.citations(visit),
            Self::Total { moves, proof, .. } => {
                moves.citations(visit);
                proof.citations(visit);
            }
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Entry {
    lemma: Lemma,
    /// The earlier entries that it uses.
    needs: Vec<LemmaId>,
}

/// Lemmas with all that they use. Nothing in it is believed: it reaches a verdict only as part of a
/// certificate.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Bundle {
    entries: Vec<Entry>,
    /// Those that were asked for.
    roots: Vec<usize>,
    /// Whether they tell the value of every call, so that unfolding one adds nothing.
    pub(crate) is_exact: bool,
    /// Of a law that was not proved: a lemma that would help.
    pub(crate) stuck: Option<Fact>,
}

#[derive(PartialEq, Eq, Hash)]
enum Statement {
    Facts(Vec<Fact>),
    Deterministic(Vec<Symbol>),
    Total(Vec<Symbol>),
}

impl Statement {
    fn of(lemma: &Lemma) -> Self {
        match lemma {
            Lemma::Facts(group) => {
                Self::Facts(group.iter().map(|proved| proved.fact.clone()).collect())
            }
            Lemma::Structural(_, proved) => Self::Facts(vec![proved.fact.clone()]),
            Lemma::Deterministic { operations, .. } => Self::Deterministic(operations.clone()),
            Lemma::Total { operations, .. } => Self::Total(operations.clone()),
        }
    }
}

#[derive(Default)]
pub(crate) struct Library {
    entries: Vec<Entry>,
    /// By lemma.
    members: Vec<Vec<FactId>>,
    facts: Vec<Rc<Fact>>,
    /// By fact. One that is only stated has none.
    owners: Vec<Option<LemmaId>>,
    /// Each with whether its proof rests on the verdicts of the module.
    imported: FxHashMap<Statement, (LemmaId, bool)>,
}

impl Library {
    /// Gives a fact its number before it is proved, so that an induction can cite it.
    pub(crate) fn state(&mut self, fact: Fact) -> FactId {
        self.facts.push(Rc::new(fact));
        self.owners.push(None);
        self.facts.len() - 1
    }

    pub(crate) fn fact(&self, id: FactId) -> Rc<Fact> {
        self.facts[id].clone()
    }

    pub(crate) fn members(&self, lemma: LemmaId) -> &[FactId] {
        &self.members[lemma]
    }

    /// Adds a lemma that proves the stated facts `members`, if it is one about facts.
    pub(crate) fn add(
        &mut self,
        mut lemma: Lemma,
        members: Vec<FactId>,
        needs: Vec<LemmaId>,
    ) -> LemmaId {
        let id = self.entries.len();
        let needs = self.with_cited(needs, &mut lemma);
        for &fact in &members {
            self.owners[fact] = Some(id);
        }
        self.entries.push(Entry { lemma, needs });
        self.members.push(members);
        id
    }

    fn with_cited(&self, needs: Vec<LemmaId>, proof: &mut dyn Citing) -> Vec<LemmaId> {
        let mut all = OrderedSet::from_iter(needs);
        all.extend(
            proof
                .cited()
                .into_iter()
                .filter_map(|fact| self.owners[fact]),
        );
        all.into_iter().collect()
    }

    pub(crate) fn owner(&self, fact: FactId) -> Option<LemmaId> {
        self.owners[fact]
    }

    /// A lemma and all that it uses.
    pub(crate) fn with_needs(&self, lemma: LemmaId) -> OrderedSet<LemmaId> {
        let mut gathered = OrderedSet::default();
        self.gather(lemma, &mut gathered);
        gathered
    }

    fn gather(&self, lemma: LemmaId, gathered: &mut OrderedSet<LemmaId>) {
        if !gathered.contains(&lemma) {
            for &need in &self.entries[lemma].needs {
                deep(|| self.gather(need, gathered));
            }
            gathered.insert(lemma);
        }
    }

    /// The bundle of `roots`, and the facts in it by their new numbers.
    fn slice(&self, roots: &[LemmaId]) -> (Bundle, OrderedSet<FactId>) {
        let mut gathered = OrderedSet::default();
        for &root in roots {
            self.gather(root, &mut gathered);
        }
        let facts: OrderedSet<FactId> = gathered
            .iter()
            .flat_map(|&lemma| self.members[lemma].iter().copied())
            .collect();
        let renumbered = |lemmas: &[LemmaId]| -> Vec<usize> {
            lemmas
                .iter()
                .filter_map(|lemma| gathered.get_index_of(lemma))
                .collect()
        };
        let mut bundle = Bundle {
            roots: renumbered(roots),
            ..Bundle::default()
        };
        for &id in &gathered {
            let mut lemma = self.entries[id].lemma.clone();
            renumber(&mut lemma, &facts);
            bundle.entries.push(Entry {
                lemma,
                needs: renumbered(&self.entries[id].needs),
            });
        }
        (bundle, facts)
    }

    pub(crate) fn bundle(&self, roots: &[LemmaId]) -> Bundle {
        self.slice(roots).0
    }

    /// The proof of a claim, with just the lemmas that it uses.
    pub(crate) fn certificate<T>(&self, derivation: Derivation<T>) -> Certificate<Vec<T>>
    where
        Vec<T>: Citing,
    {
        let mut proof = derivation.steps;
        let (bundle, facts) = self.slice(&self.with_cited(derivation.needs, &mut proof));
        renumber(&mut proof, &facts);
        let lemmas = bundle
            .entries
            .into_iter()
            .map(|entry| entry.lemma)
            .collect();
        Certificate { lemmas, proof }
    }

    /// Adds what is new in `bundle`, and returns its roots. Fails if it is damaged. A proof that
    /// `is_founded` on the verdicts of the module never takes the place of one that is not.
    pub(crate) fn import(&mut self, bundle: &Bundle, is_founded: bool) -> Option<Vec<LemmaId>> {
        let mut lemmas: Vec<LemmaId> = Vec::new();
        let mut facts: Vec<FactId> = Vec::new();
        for entry in &bundle.entries {
            let statement = Statement::of(&entry.lemma);
            if let Some(&(known, was_founded)) = self.imported.get(&statement)
                && (is_founded || !was_founded)
            {
                facts.extend(&self.members[known]);
                lemmas.push(known);
                continue;
            }
            let mut members = Vec::new();
            if let Statement::Facts(group) = &statement {
                members.extend(group.iter().map(|fact| self.state(fact.clone())));
            }
            facts.extend(&members);
            let mut lemma = entry.lemma.clone();
            if lemma.cited().iter().any(|&fact| fact >= facts.len()) {
                return None;
            }
            lemma.citations(&mut |fact| *fact = facts[*fact]);
            let needs = entry.needs.iter().map(|&need| lemmas.get(need).copied());
            let id = self.add(lemma, members, needs.collect::<Option<_>>()?);
            self.imported.insert(statement, (id, is_founded));
            lemmas.push(id);
        }
        bundle
            .roots
            .iter()
            .map(|&root| lemmas.get(root).copied())
            .collect()
    }
}

/// A fact that is missing gets a number that the kernel rejects.
fn renumber(proof: &mut dyn Citing, facts: &OrderedSet<FactId>) {
    proof.citations(&mut |fact| *fact = facts.get_index_of(fact).unwrap_or(facts.len()));
}
