//! Verdicts by value on random programs, held against an evaluator of the test's own.

mod evaluator;
mod generate;
mod program;

use super::{Tally, seeds};
use crate::support::{Checked, Project};
use evaluator::{Bindings, Evaluator, Unfinished, Value, small_tuples};
use fastrand::Rng;
use program::{Expr, Function, Pair, Program, SORTS, split_list};

const SEEDS: u64 = 10;
const MANIFEST: &str = "[check]
strategy = \"by-value\"
effort = \"quick\"
confluence = \"require\"
completeness = \"require\"
";
/// How many calls of a function, or instances of a law, are tried at most.
const TRIED: usize = 350;
/// After so many calls of a function that take too long, the larger ones are left out.
const PATIENCE: usize = 3;
/// The evaluator recurses.
const STACK: usize = 256 << 20;

/// One module of a program that has been checked.
struct Audit<'a, 'p> {
    program: &'p Program,
    number: usize,
    report: &'a Checked,
    evaluator: &'a mut Evaluator<'p>,
    tally: &'a mut Tally,
}

/// What is wrong with a verdict.
type Audited = Result<(), String>;

fn text(value: &serde_json::Value) -> &str {
    value.as_str().unwrap()
}

/// Nothing for a term that was too long to be shown in full.
fn parse_call(text: &str) -> Option<(String, Vec<Value>)> {
    if text.contains("...") {
        return None;
    }
    let call = Expr::parse(text);
    Some((call.name, call.args.iter().map(Value::of).collect()))
}

impl<'a> Audit<'a, '_> {
    fn result(&self, property: &str) -> &'a serde_json::Value {
        &self.report.module(&format!("m{}", self.number))[property]
    }

    /// Counts the verdict, unless the module has nothing that it could be about.
    fn is_proved(&mut self, property: &str) -> bool {
        let Some(verdict) = self.result(property)["verdict"].as_str() else {
            return false;
        };
        let module = &self.program.modules[self.number];
        if property == "conjectures" || !module.functions.is_empty() {
            self.tally.add(&format!("{property} {verdict}"));
        }
        verdict == "proved"
    }

    fn function(&mut self, function: &Function, proved: [bool; 3]) -> Audited {
        let [terminates, is_confluent, is_complete] = proved;
        let name = &function.name;
        let mut too_long = 0;
        for args in small_tuples(&function.arguments, TRIED) {
            if is_complete
                && !function.is_partial
                && self.evaluator.has_rule(name, &args) == Ok(false)
            {
                return Err(format!(
                    "proved complete, but no rule applies to {name}{args:?}"
                ));
            }
            match self.evaluator.values(name, &args) {
                Ok(values) if is_confluent && values.len() > 1 => {
                    return Err(format!(
                        "proved confluent, but {name}{args:?} gives {values:?}"
                    ));
                }
                Err(reason @ (Unfinished::Loop | Unfinished::RunsOn)) if terminates => {
                    return Err(format!("proved to end, but {name}{args:?}: {reason:?}"));
                }
                Ok(_) | Err(Unfinished::Loop) => {}
                Err(_) if too_long == PATIENCE => break,
                Err(_) => too_long += 1,
            }
        }
        Ok(())
    }

    fn proofs(&mut self) -> Audited {
        let module = &self.program.modules[self.number];
        let proved = ["termination", "confluence", "completeness"].map(|it| self.is_proved(it));
        if proved.contains(&true) {
            for function in &module.functions {
                self.function(function, proved)?;
            }
        }
        if self.is_proved("conjectures") {
            for law in &module.laws {
                if let Some(values) = self.evaluator.counterexample(law, TRIED) {
                    return Err(format!("`{law}` is proved, but fails for {values:?}"));
                }
            }
        }
        Ok(())
    }

    /// `holds` is whether the evaluator agrees, unless it could not finish.
    fn confirm(&mut self, kind: &str, shown: &str, holds: Result<bool, Unfinished>) -> Audited {
        match holds {
            Ok(false) => return Err(format!("the {kind} {shown} is not real")),
            Ok(true) => self.tally.add(kind),
            Err(_) => self.tally.add(&format!("{kind}, too long to confirm")),
        }
        Ok(())
    }

    fn endless(&mut self, start: &str) -> Audited {
        let Some((name, args)) = parse_call(start) else {
            return Ok(());
        };
        match self.evaluator.values(&name, &args) {
            Ok(_) => self.confirm("loop", start, Ok(false)),
            Err(Unfinished::Loop) => self.confirm("loop", start, Ok(true)),
            Err(Unfinished::RunsOn) => self.confirm("divergence", start, Ok(true)),
            Err(reason) => self.confirm("divergence", start, Err(reason)),
        }
    }

    fn false_law(&mut self, line: usize, note: &str) -> Audited {
        let source = self.program.text(self.number);
        let law = program::Item::parse(source.lines().nth(line - 1).unwrap());
        let first_line = note.lines().next().unwrap();
        if first_line.contains("...") {
            return Ok(());
        }
        let given = first_line
            .strip_prefix("with ")
            .into_iter()
            .flat_map(split_list);
        let given = given.map(Pair::parse);
        let bindings: Bindings = given
            .map(|it| (it.left.name, Value::of(&it.right)))
            .collect();
        let breaks = self.evaluator.breaks(&law, &bindings);
        self.confirm("false law", first_line, breaks)
    }

    fn counterexamples(&mut self) -> Audited {
        for found in self.result("termination")["loops"]
            .as_array()
            .into_iter()
            .flatten()
        {
            self.endless(text(&found["start"]))?;
        }
        let path = format!("specs/m{}.rw", self.number);
        let diagnostics = self.report.document["diagnostics"].as_array().unwrap();
        let errors = diagnostics.iter().filter(|it| it["severity"] == "error");
        for error in errors.filter(|it| it["path"] == path) {
            match text(&error["code"]) {
                "fork" => {
                    let shown = text(&error["notes"][0]).lines().next().unwrap();
                    if let Some((name, args)) = parse_call(shown) {
                        let values = self.evaluator.values(&name, &args);
                        self.confirm("fork", shown, values.map(|values| values.len() > 1))?;
                    }
                }
                "incomplete" => {
                    let shown = text(&error["labels"][0]["text"]).split('`').nth(1).unwrap();
                    if let Some((name, args)) = parse_call(shown) {
                        let has_rule = self.evaluator.has_rule(&name, &args);
                        self.confirm("gap", shown, has_rule.map(|has_rule| !has_rule))?;
                    }
                }
                "conjecture" => {
                    let line = error["line"].as_u64().unwrap() as usize;
                    self.false_law(line, text(&error["notes"][0]))?;
                }
                _ => {}
            }
        }
        Ok(())
    }
}

/// The module with all that it imports, as a script for `tests/cases/`.
fn listing(program: &Program, number: usize) -> String {
    let mut needed = std::collections::BTreeSet::from([number]);
    let mut listing = String::new();
    while let Some(next) = needed.pop_last() {
        listing += &format!("-- specs/m{next}.rw --\n{}", program.text(next));
        needed.extend(program.imports(next));
    }
    listing + "-- specs/sorts.rw --\n" + SORTS
}

fn audit(seed: u64, tally: &mut Tally) {
    let program = &generate::program(&mut Rng::with_seed(seed));
    let project = Project::new(&[("sorts", SORTS)]);
    project.manifest(MANIFEST);
    for number in 0..program.modules.len() {
        project.module(&format!("m{number}"), &program.text(number));
    }
    let report = &project.check("--no-cache");
    let evaluator = &mut Evaluator::new(program);
    for number in 0..program.modules.len() {
        let name = format!("m{number}");
        let mut audit = Audit {
            program,
            number,
            report,
            evaluator,
            tally,
        };
        let mut audited = audit.proofs().and_then(|()| audit.counterexamples());
        let results = report.module(&name).as_object().unwrap();
        if results.values().any(|result| result["verdict"] == "error") {
            let run = project.run(&format!("check --no-cache {name}"));
            audited = Err(format!("there is an error:\n{}", run.stdout));
        }
        if let Err(fault) = audited {
            panic!("seed {seed}, {name}: {fault}\n{}", listing(program, number));
        }
    }
    assert!(report.status <= 1, "seed {seed}: {:#}", report.document);
}

#[test]
fn verdicts_by_value_agree_with_evaluation() {
    let run = || {
        let mut tally = Tally::default();
        for seed in seeds(SEEDS) {
            audit(seed, &mut tally);
        }
        let proofs = ["termination", "confluence", "completeness", "conjectures"];
        let proofs = proofs.map(|property| format!("{property} proved"));
        let mut reached = vec!["loop", "divergence", "fork", "gap", "false law"];
        reached.extend(proofs.iter().map(String::as_str));
        tally.expect(seeds(SEEDS), &reached);
    };
    let thread = std::thread::Builder::new().stack_size(STACK).spawn(run);
    if let Err(panic) = thread.unwrap().join() {
        std::panic::resume_unwind(panic);
    }
}
