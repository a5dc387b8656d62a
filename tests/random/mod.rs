//! Seeded properties of random hierarchies.
//!
//! `RWBUILD_SEEDS` sets how many seeds each test tries, and `RWBUILD_FIRST_SEED` where it starts.

mod hierarchy;
mod rewriter;
mod values;

use crate::support::{Checked, Project};
use fastrand::Rng;
use hierarchy::Hierarchy;
use std::collections::BTreeMap;

fn seeds(usual: u64) -> std::ops::Range<u64> {
    let setting = |name| {
        std::env::var(name)
            .ok()
            .map(|text| text.parse::<u64>().expect("a number"))
    };
    let first = setting("RWBUILD_FIRST_SEED").unwrap_or(0);
    first..first + setting("RWBUILD_SEEDS").unwrap_or(usual)
}

/// Counts what the seeds have reached, to show that the test is not idle.
#[derive(Debug, Default)]
struct Tally(BTreeMap<String, usize>);

impl Tally {
    fn add(&mut self, what: &str) {
        *self.0.entry(what.to_owned()).or_default() += 1;
    }

    fn expect(&self, seeds: std::ops::Range<u64>, reached: &[&str]) {
        println!("{self:?}");
        // A few seeds are run alone to look at a failure.
        if seeds.count() < 10 {
            return;
        }
        for what in reached {
            assert!(self.0.contains_key(*what), "no seed reached `{what}`");
        }
    }
}

fn write(project: &Project, hierarchy: &Hierarchy) -> String {
    let strategy = hierarchy.features.strategy();
    project.manifest(&format!(
        "[check]\neffort = \"quick\"\nstrategy = \"{strategy}\"\n"
    ));
    let mut listing = format!("{:?}\n", hierarchy.features);
    for module in 0..hierarchy.modules.len() {
        project.module(&format!("m{module}"), &hierarchy.text(module));
        listing += &format!("-- specs/m{module}.rw --\n{}", hierarchy.text(module));
    }
    listing
}

/// Whether the module with its imports terminates, as far as the report tells.
fn terminates(report: &Checked, hierarchy: &Hierarchy, module: usize) -> Option<bool> {
    let verdict = |module: usize| report.verdict(&format!("m{module}"));
    assert!(report.status <= 1, "{:#}", report.document);
    // Further rules can break an innermost loop, and no other.
    let loops = |&other: &usize| {
        verdict(other) == "disproved" && (other == module || !hierarchy.features.innermost)
    };
    if verdict(module) == "proved" {
        Some(true)
    } else if hierarchy.closure(module).iter().any(loops) {
        Some(false)
    } else {
        None
    }
}

fn has_closed_proof(project: &Project, module: usize) -> bool {
    project
        .run(&format!("explain m{module}"))
        .expect(0, &[])
        .stdout
        .contains("proved for exactly the rules visible here")
}

#[test]
fn nothing_proved_has_a_loop() {
    let mut tally = Tally::default();
    for seed in seeds(40) {
        let random = &mut Rng::with_seed(seed);
        let project = Project::empty();
        let hierarchy = Hierarchy::new(random);
        let listing = write(&project, &hierarchy);
        let report = project.check("--no-cache");
        assert!(
            report.status <= 1,
            "seed {seed}: {listing}{:#}",
            report.document
        );
        for module in 1..hierarchy.modules.len() {
            let verdict = report.verdict(&format!("m{module}"));
            let found = if verdict == "blocked" {
                None
            } else {
                rewriter::find_loop(&hierarchy, module, random)
            };
            assert!(
                verdict != "proved" || found.is_none(),
                "seed {seed}: m{module} loops on {found:?}\n{listing}"
            );
            tally.add(&format!(
                "{verdict}{}",
                if found.is_some() { " with a loop" } else { "" }
            ));
            if verdict == "proved"
                && !hierarchy.features.innermost
                && has_closed_proof(&project, module)
            {
                tally.add("closed");
            }
        }
    }
    tally.expect(
        seeds(40),
        &["proved", "closed", "disproved with a loop", "blocked"],
    );
}

#[test]
fn warm_cold_and_flattened_runs_agree() {
    let mut tally = Tally::default();
    for seed in seeds(10) {
        let random = &mut Rng::with_seed(seed);
        let project = Project::empty();
        let flat = Project::empty();
        let mut versions = vec![Hierarchy::new(random)];
        for step in 0..5 {
            let hierarchy = &versions[step];
            let context = format!("seed {seed}, step {step}: {}", write(&project, hierarchy));
            println!("{context}");
            let warm = project.check(&format!(
                "--jobs {} {}",
                random.usize(1..=4),
                ["", "", "--recheck"][random.usize(..3)]
            ));
            let cold = project.check("--no-cache --jobs 1");
            let parallel = project.check("--no-cache --jobs 4");
            assert_eq!(cold.verdicts(), parallel.verdicts(), "{context}");
            assert_eq!(
                cold.document["diagnostics"], parallel.document["diagnostics"],
                "{context}"
            );
            assert_eq!(project.check("").verdicts(), warm.verdicts(), "{context}");

            write(&flat, hierarchy);
            for module in 0..hierarchy.modules.len() {
                flat.module(&format!("m{module}"), &hierarchy.flat_text(module));
            }
            let flattened = flat.check("--no-cache");
            let sampled = random.usize(1..hierarchy.modules.len());
            for module in 0..hierarchy.modules.len() {
                let name = format!("m{module}");
                let warm_answer = terminates(&warm, hierarchy, module);
                let cold_answer = terminates(&cold, hierarchy, module);
                // A replayed proof may succeed where a search gives up, but the cache never loses a
                // proof.
                assert!(
                    cold_answer != Some(true) || warm_answer == Some(true),
                    "{name}, {context}"
                );
                let flat_answer = match flattened.verdict(&name) {
                    "proved" => Some(true),
                    "disproved" => Some(false),
                    _ => None,
                };
                let mut answers = vec![warm_answer, cold_answer, flat_answer];
                if module == sampled && warm_answer.is_some() && !hierarchy.features.conditions {
                    answers.push(prove(&flat, hierarchy, module));
                }
                assert!(
                    !answers.contains(&Some(true)) || !answers.contains(&Some(false)),
                    "{name} {answers:?}, {context}"
                );
                tally.add(&format!(
                    "{} {}",
                    warm.verdict(&name),
                    warm.module(&name)["work"].as_str().unwrap()
                ));
            }

            let is_undone = random.u8(..5) == 0;
            let base = if is_undone {
                random.usize(..=step)
            } else {
                step
            };
            let mut next = versions[base].clone();
            for _ in 0..random.usize(1..=2) {
                next.edit(random);
            }
            versions.push(next);
        }
    }
    tally.expect(
        seeds(10),
        &[
            "proved cached",
            "proved replayed",
            "proved fresh",
            "disproved cached",
        ],
    );
}

#[test]
fn confluence_is_never_harder_under_the_innermost_strategy() {
    let mut tally = Tally::default();
    for seed in seeds(40) {
        let project = Project::empty();
        let hierarchy = Hierarchy::new(&mut Rng::with_seed(seed));
        let listing = write(&project, &hierarchy);
        let check = |strategy: &str| {
            project.manifest(&format!(
                "[check]\neffort = \"quick\"\nstrategy = \"{strategy}\"\n"
            ));
            project.check("--require confluence")
        };
        let full = check("full");
        let innermost = check("innermost");
        for name in full.names() {
            let verdict = |report: &Checked| report.module(name)["confluence"]["verdict"].clone();
            let context = format!("seed {seed}, {name}: {listing}");
            // Both verdicts speak of all rewriting.
            if verdict(&full) == "proved" || verdict(&full) == "disproved" {
                assert_eq!(verdict(&innermost), verdict(&full), "{context}");
            }

            tally.add(verdict(&full).as_str().unwrap());
        }
    }
    tally.expect(seeds(40), &["proved", "disproved"]);
}

fn prove(project: &Project, hierarchy: &Hierarchy, module: usize) -> Option<bool> {
    project.write("flat.ari", hierarchy.ari(module));
    let strategy = hierarchy.features.strategy();
    let run = project
        .run(&format!(
            "prove flat.ari -q --timeout 0.3 --strategy {strategy}"
        ))
        .expect(0, &[]);
    match run.stdout.as_str() {
        "YES\n" => Some(true),
        "NO\n" => Some(false),
        "MAYBE\n" => None,
        other => panic!("`{other}` is no answer"),
    }
}
