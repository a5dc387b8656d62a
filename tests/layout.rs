//! What `rwbuild fmt` does to files.

use crate::support::{Project, files_under};
use std::fs;

const UNTIDY: &str = "sort  A\nvar x:A";
const TIDY: &str = "sort A\nvar x : A\n";

fn read(project: &Project, relative: &str) -> String {
    fs::read_to_string(project.path(relative)).unwrap()
}

#[test]
fn a_check_names_what_would_change_and_writes_nothing() {
    let project = Project::new(&[("a", UNTIDY), ("b", TIDY), ("c.d", UNTIDY)]);
    let before = files_under(&project.path(""));
    let run = project.run("fmt --check -q").expect(1, &[]);
    assert_eq!(run.stdout, "specs/a.rw\nspecs/c/d.rw\n");
    assert_eq!(read(&project, "specs/a.rw"), UNTIDY);

    project
        .run("fmt")
        .expect(0, &["specs/a.rw", "specs/c/d.rw"]);
    assert_eq!(read(&project, "specs/c/d.rw"), TIDY);
    assert_eq!(project.run("fmt --check").expect(0, &[]).stdout, "");
    assert_eq!(files_under(&project.path("")).len(), before.len());
}

#[test]
fn a_new_project_is_formatted() {
    let project = Project::empty();
    project.run("init").expect(0, &[]);
    project.run("fmt --check").expect(0, &[]);
}

#[test]
fn a_file_with_a_mistake_is_left_alone_and_the_others_are_formatted() {
    let broken = "sort  A\nrule f( -> a";
    let project = Project::new(&[("a", broken), ("b", UNTIDY)]);
    project
        .run("fmt --check")
        .expect(2, &["specs/a.rw:2", "specs/b.rw"]);
    project
        .run("fmt")
        .expect(2, &["error[syntax]", "specs/a.rw:2"]);
    assert_eq!(read(&project, "specs/a.rw"), broken);
    assert_eq!(read(&project, "specs/b.rw"), TIDY);
}

#[test]
fn only_the_modules_that_are_asked_for_are_formatted() {
    let project = Project::new(&[("a", UNTIDY)]);
    project.manifest("[dependencies]\nlib = { path = \"lib\" }");
    project.write("lib/Rewrite.toml", "[project]\nname = \"lib\"");
    let others = ["lib/specs/b.rw", "specs/.c.rw", "specs/d.rec", "loose/e.rw"];
    for path in others {
        project.write(path, UNTIDY);
    }
    project.run("fmt").expect(0, &["specs/a.rw"]);
    project
        .run("fmt specs/d.rec")
        .expect(2, &["is no `.rw` file"]);
    project
        .run("fmt absent.rw")
        .expect(2, &["cannot read `absent.rw`"]);
    for path in others {
        assert_eq!(read(&project, path), UNTIDY);
    }
    let run = project.run("fmt --check . loose/e.rw").expect(1, &[]);
    assert_eq!(run.stdout.lines().count(), 1, "{}", run.stdout);
}

#[cfg(unix)]
#[test]
fn links_and_permissions_stay_and_a_tidy_file_is_not_written() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

    let project = Project::new(&[("tidy", TIDY), ("locked", UNTIDY)]);
    let metadata = |path| fs::metadata(project.path(path)).unwrap();
    project.write("real.rw", UNTIDY);
    symlink("../real.rw", project.path("specs/link.rw")).unwrap();
    for (path, mode) in [("real.rw", 0o750), ("specs/locked.rw", 0o444)] {
        fs::set_permissions(project.path(path), fs::Permissions::from_mode(mode)).unwrap();
    }
    let tidy = metadata("specs/tidy.rw").ino();
    let reader = fs::File::open(project.path("real.rw")).unwrap();

    project
        .run("fmt")
        .expect(2, &["specs/locked.rw", "read-only"]);
    assert!(project.path("specs/link.rw").is_symlink());
    assert_eq!(read(&project, "real.rw"), TIDY);
    assert_eq!(metadata("real.rw").mode() & 0o777, 0o750);
    assert_eq!(read(&project, "specs/locked.rw"), UNTIDY);
    assert_eq!(metadata("specs/tidy.rw").ino(), tidy);
    // The file was replaced, and not written over.
    assert_eq!(std::io::read_to_string(reader).unwrap(), UNTIDY);
}

#[test]
fn the_standard_layout() {
    let untidy = r#"

// Sorting.
  import   std.string
  param Elem
  param <= :Elem Elem->Bool[infix 4]



op insert:Elem List( Elem )->List(Elem) [private] // keeps the order
var x y:Elem// items
var l : List(Elem)
rule insert(x,[y|l])->[y|insert(x,l)] when not(x<=y)
    // Otherwise it goes in front.
rule insert(x,l)   ->   [x|l] otherwise

rule sign(n) ->
if n<0 then
if n< -9 then "very low"
else "low"
else if n==0 then "zero"
        // The usual case.
else "high"
when n!=7,
n!=8
rule table->[
pair(1,
2),
pair(3,4)
]
test sign(-1)  -> "low"
test sign(100) -> "high"
hint decreases f(x,l)by(length(l),x)
      // The end.


"#;
    let project = Project::new(&[("a", untidy)]);
    project.run("fmt").expect(0, &[]);
    insta::with_settings!({ snapshot_path => "messages/snapshots" }, {
        insta::assert_snapshot!(read(&project, "specs/a.rw"));
    });
}
