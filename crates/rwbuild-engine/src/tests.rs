//! What cannot be provoked through the binary: a prover that panics or lies, and a cache that was
//! forged.

use crate::build::Build;
use crate::entries::{GaveUp, Header, Interface, Progress, Record};
use crate::prover::Search;
use crate::*;
use rwbuild_kernel::termination::{Evidence, Obligation, TerminationCertificate};
use rwbuild_termination::{Outcome, Reach};

const GOOD: &str = "ctor s : 1\nop good : 1\nvar x\nrule good(s(x)) -> good(x)\n";
const BAD: &str = "ctor s : 1\nop bad : 1\nvar x\nrule bad(x) -> bad(s(x))\n";

fn project() -> (tempfile::TempDir, Project) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("specs")).unwrap();
    let files = [
        (MANIFEST, "[project]\nname = \"t\""),
        ("specs/good.rw", GOOD),
        ("specs/bad.rw", BAD),
        ("specs/user.rw", "import bad"),
    ];
    files
        .iter()
        .for_each(|(path, text)| std::fs::write(folder.path().join(path), text).unwrap());
    let project = Project::open(folder.path()).unwrap();
    (folder, project)
}

fn check_with(project: &Project, mode: Mode, search: Search) -> Report {
    let cache = Cache::open(&project.default_cache_folder());
    let options = Options {
        mode,
        ..Options::default()
    };
    let workspace = Workspace::load(project, &Overlays::new(), &cache, &options.mode);
    let mut build = Build::plan(
        &workspace,
        &cache,
        &options,
        &(),
        workspace.by_name(),
        workspace.graph.closure([]),
    );
    build.prover.search = search;
    build.run(workspace.by_name()).unwrap()
}

fn check(project: &Project, mode: Mode) -> Report {
    check_with(project, mode, rwbuild_termination::search)
}

/// Those of `bad`, `good` and `user`.
fn verdicts(report: &Report) -> Vec<Verdict> {
    report
        .modules
        .iter()
        .map(|module| module.checks[0].verdict)
        .collect()
}

const TRUTH: [Verdict; 3] = [Verdict::Disproved, Verdict::Proved, Verdict::Blocked];

fn is_bad(obligation: &Obligation) -> bool {
    matches!(obligation, Obligation::Component { symbols, .. } if symbols[0].name() == "bad")
}

fn empty_proof() -> TerminationCertificate {
    let evidence = Evidence::Termination {
        transformations: Vec::new(),
        steps: Vec::new(),
    };
    TerminationCertificate {
        scope: rwbuild_kernel::termination::RuleScope::Near,
        evidence,
    }
}

#[test]
fn a_prover_that_panics_or_lies_fails_one_module_and_is_not_cached() {
    let panics: Search = |obligation, hints, reach, effort, stop| {
        assert!(!is_bad(obligation), "on purpose");
        rwbuild_termination::search(obligation, hints, reach, effort, stop)
    };
    let lies: Search = |obligation, hints, reach, effort, stop| {
        if is_bad(obligation) {
            Outcome::Found(empty_proof())
        } else {
            rwbuild_termination::search(obligation, hints, reach, effort, stop)
        }
    };
    for search in [panics, lies] {
        let (_folder, project) = project();
        let report = check_with(&project, Mode::Trust, search);
        assert_eq!(
            verdicts(&report),
            [Verdict::Error, Verdict::Proved, Verdict::Blocked]
        );
        assert_eq!(report.status(), Status::InternalFailure);
        assert_eq!(verdicts(&check(&project, Mode::Trust)), TRUTH);
    }
}

#[test]
fn a_closed_proof_at_the_normal_effort_comes_before_any_thorough_search() {
    let (folder, _) = project();
    std::fs::write(
        folder.path().join(MANIFEST),
        "[project]\nname = \"t\"\n[check]\neffort = \"thorough\"",
    )
    .unwrap();
    let closed_only: Search = |obligation, hints, reach, effort, stop| match (reach, effort) {
        (_, Effort::Thorough) => panic!("too early"),
        (Reach::Portable, _) => Outcome::Open(Vec::new()),
        (Reach::Closed, _) => rwbuild_termination::search(obligation, hints, reach, effort, stop),
    };
    let thorough_only: Search = |obligation, hints, reach, effort, stop| match effort {
        Effort::Thorough => rwbuild_termination::search(obligation, hints, reach, effort, stop),
        _ => Outcome::Open(Vec::new()),
    };
    for search in [closed_only, thorough_only] {
        let project = Project::open(folder.path()).unwrap();
        Cache::open(&project.default_cache_folder())
            .clear()
            .unwrap();
        assert_eq!(verdicts(&check_with(&project, Mode::Trust, search)), TRUTH);
    }
}

#[test]
fn recheck_sees_through_a_forged_cache() {
    let (_folder, project) = project();
    check(&project, Mode::Trust);
    let cache = Cache::open(&project.default_cache_folder());
    let workspace = Workspace::load(&project, &Overlays::new(), &cache, &Mode::Trust);
    for name in ["bad", "user"] {
        let file = &workspace[workspace.find(name).unwrap()];
        let record = cache.get::<Record>(file.key).unwrap();
        for component in cache.get::<Interface>(record.interface).unwrap().components {
            cache.put(component.key, &empty_proof());
            cache.put(
                GaveUp::key(component.key, Effort::Normal),
                &GaveUp(Vec::new()),
            );
        }
        cache.put(
            file.key,
            &Record {
                progress: Progress::Proved,
                ..record
            },
        );
        cache.put(file.content, &Header(Vec::new(), Default::default()));
    }
    cache.finish(Cache::DEFAULT_LIMIT, Default::default);

    assert_eq!(
        verdicts(&check(&project, Mode::Trust))[0],
        Verdict::Proved,
        "the forgery should be a convincing one"
    );
    assert_eq!(
        verdicts(&check(&project, Mode::Verify(None))),
        [Verdict::Unknown, Verdict::Proved, Verdict::Blocked]
    );
    assert_eq!(verdicts(&check(&project, Mode::Recheck)), TRUTH);
    assert_eq!(verdicts(&check(&project, Mode::Trust)), TRUTH);
}

#[test]
fn unsaved_text_takes_the_place_of_files() {
    let (_folder, project) = project();
    let unsaved = [
        ("specs/bad.rw", GOOD),
        (
            "specs/new.rw",
            "import user\nop two : 1\nvar x\nrule two(x) -> good(s(x))",
        ),
    ];
    let overlays = unsaved
        .iter()
        .map(|(path, text)| (project.root().join(path), (*text).to_owned()))
        .collect();
    let workspace = Workspace::load(&project, &overlays, &Cache::disabled(), &Mode::Trust);
    let report = workspace
        .check(&Cache::disabled(), &Options::default(), &())
        .unwrap();
    assert_eq!(verdicts(&report), [Verdict::Proved; 4]);
    let resolved = workspace.resolve("new").unwrap();
    assert_eq!(
        resolved
            .modules()
            .map(|(name, ..)| name)
            .collect::<Vec<_>>(),
        ["bad", "user", "new"]
    );
}
