//! What cannot be provoked through the binary: a prover that panics or lies, and a cache that was
//! forged.

use super::record::Examination;
use super::state::Progress;
use super::{Build, Options, Record, Report, Selection, Status, Verdict};
use crate::cache::{Cache, Mode};
use crate::project::{MANIFEST, Overlays, Project};
use crate::property::stored::StoredNotes;
use crate::property::termination::{Search, Termination};
use crate::property::{Detail, Methods, Property};
use crate::resolve::{Interface, Resolved};
use crate::workspace::{Header, Workspace};
use rwbuild_kernel::termination::{Evidence, Obligation, RuleScope, TerminationCertificate};
use rwbuild_term::Effort;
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
    for (path, text) in files {
        std::fs::write(folder.path().join(path), text).unwrap();
    }
    let project = Project::open(folder.path()).unwrap();
    (folder, project)
}

fn check_with(project: &Project, mode: Mode, search: Search) -> Report {
    let cache = Cache::open(&project.default_cache_folder());
    let options = Options {
        mode,
        ..Options::default()
    };
    let workspace = Workspace::load(project, &Overlays::new(), &cache, &mode);
    let selection = Selection::new(workspace.by_name().to_vec(), Detail::Verdicts);
    let prover = Termination { search };
    let mut build = Build::plan(&workspace, &cache, &options, &(), selection);
    build.provers[Property::Termination as usize] = &prover;
    build.run().unwrap()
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
        scope: RuleScope::Near,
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
            return Outcome::Found(empty_proof());
        }
        rwbuild_termination::search(obligation, hints, reach, effort, stop)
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
    let manifest = "[project]\nname = \"t\"\n[check]\neffort = \"thorough\"";
    std::fs::write(folder.path().join(MANIFEST), manifest).unwrap();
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
        let module = workspace.find(name).unwrap();
        let file = &workspace[module];
        let mut record = cache.get::<Record>(file.key).unwrap();
        for component in cache.get::<Interface>(record.interface).unwrap().components {
            cache.put(component.key, &empty_proof());
        }
        record.examinations = vec![Examination {
            reached_assumptions: None,
            property: Property::Termination,
            progress: Progress::Holds(Methods::ALL),
            notes: StoredNotes::of(&[], &[], &workspace, module).unwrap(),
            closed: Vec::new(),
        }];
        cache.put(file.key, &record);
        cache.put(file.content, &Header::default());
    }
    cache.finish(Cache::DEFAULT_LIMIT, Default::default);

    let believed = verdicts(&check(&project, Mode::Trust));
    assert_eq!(
        believed[0],
        Verdict::Proved,
        "the forgery should be a convincing one"
    );
    assert_eq!(
        verdicts(&check(&project, Mode::Verify)),
        [Verdict::Unknown, Verdict::Proved, Verdict::Blocked]
    );
    assert_eq!(verdicts(&check(&project, Mode::Recheck)), TRUTH);
    assert_eq!(verdicts(&check(&project, Mode::Trust)), TRUTH);
}

#[test]
fn recheck_searches_again_where_the_cache_says_that_a_search_gave_up() {
    let (_folder, project) = project();
    let gives_up: Search = |_, _, _, _, _| Outcome::Open(Vec::new());
    let doubts = [Verdict::Unknown, Verdict::Unknown, Verdict::Blocked];
    assert_eq!(
        verdicts(&check_with(&project, Mode::Trust, gives_up)),
        doubts
    );
    assert_eq!(verdicts(&check(&project, Mode::Trust)), doubts);
    assert_eq!(verdicts(&check(&project, Mode::Recheck)), TRUTH);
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
    let report = super::check(&workspace, &Cache::disabled(), &Options::default(), &()).unwrap();
    assert_eq!(verdicts(&report), [Verdict::Proved; 4]);
    let resolved = Resolved::new(&workspace, "new").unwrap();
    assert_eq!(
        resolved
            .modules()
            .map(|(name, ..)| name)
            .collect::<Vec<_>>(),
        ["bad", "user", "new"]
    );
}
