//! Whatever happens to a run or to its cache, the verdicts stay right and the next run works.

use crate::support::{COLLATZ, DIV, MINUS, Project, Run, SPIN, files_under};
use std::process::Stdio;
use std::time::Duration;

const VERDICTS: &str =
    "exit 1\nminus termination=proved\ndiv0 termination=proved\nspin termination=disproved";

fn project(size: usize) -> Project {
    let project = Project::new(&[("minus", MINUS), ("spin", SPIN)]);
    for index in 0..size {
        project.module(&format!("div{index}"), DIV);
    }
    project
}

#[test]
fn damaged_files_are_misses_and_get_replaced() {
    let project = project(2);
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..12 {
        project.check("").expect(VERDICTS);
        assert!(project.check("").is_all_cached());
        let packs = files_under(&project.path(".rwbuild/v1"));
        assert!(packs.len() >= 2);
        let mut contents: Vec<_> = packs
            .iter()
            .map(|path| std::fs::read(path).unwrap())
            .collect();
        if round % 4 == 0 {
            // Each file gets the content of another.
            contents.rotate_left(1);
        }
        for (path, mut bytes) in packs
            .iter()
            .zip(contents)
            .filter(|(_, bytes)| !bytes.is_empty())
        {
            let place = random.usize(..bytes.len());
            match round % 4 {
                1 => bytes[place] ^= 1 << random.u8(..8),
                2 => bytes.truncate(place),
                3 => bytes[place..].fill(0),
                _ => {}
            }
            std::fs::write(path, bytes).unwrap();
        }
        project
            .check(if round < 6 { "" } else { "--recheck" })
            .expect(VERDICTS);
    }
    let damaged = || {
        project.run("cache stats --format json").json().document["damaged"]
            .as_u64()
            .unwrap()
    };
    assert!(damaged() > 0);
    project.run("cache gc").expect(0, &[]);
    assert_eq!(damaged(), 0);
}

#[test]
fn a_cache_that_cannot_be_written_is_a_warning() {
    let project = project(1);
    project.write("occupied", "a file where the folder should be");
    assert_eq!(
        project
            .check("--cache-dir occupied")
            .expect(VERDICTS)
            .diagnostics("warning"),
        ["cache :null"]
    );
}

/// A limit on file size makes writes fail half way, as a full disk does.
#[cfg(unix)]
#[test]
fn a_full_disk_is_a_warning_and_leaves_nothing_behind() {
    let project = project(8);
    let mut shell = std::process::Command::new("sh");
    shell.args([
        "-c",
        "trap '' XFSZ; ulimit -f 1; exec \"$0\" check --format json --cache-dir cache",
        env!("CARGO_BIN_EXE_rwbuild"),
    ]);
    let report = Run::from(shell.current_dir(project.path("")).output().unwrap())
        .json()
        .expect(VERDICTS);
    assert_eq!(report.diagnostics("warning"), ["cache :null"]);
    assert!(files_under(&project.path("cache/v1")).is_empty());
    project.check("--cache-dir cache").expect(VERDICTS);
}

#[test]
fn killed_and_concurrent_runs_leave_a_sound_cache() {
    let project = project(60);
    for delay in [0, 2, 5, 10, 20, 40, 80] {
        let mut child = project
            .command("check")
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        std::thread::sleep(Duration::from_millis(delay));
        child.kill().unwrap();
        child.wait().unwrap();
    }
    let commands = [
        "check --format json",
        "check --format json --recheck",
        "check --format json --cache-limit 20K",
    ];
    let children = commands.map(|command| {
        project
            .command(command)
            .stdout(Stdio::piped())
            .spawn()
            .unwrap()
    });
    project.run("cache gc").expect(0, &[]);
    for child in children {
        assert!(
            Run::from(child.wait_with_output().unwrap())
                .json()
                .expect(VERDICTS)
                .diagnostics("warning")
                .is_empty()
        );
    }
    project.check("").expect(VERDICTS);
    assert!(project.check("").is_all_cached());
}

#[test]
fn a_closed_output_changes_neither_the_status_nor_the_cache() {
    let project = project(1);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let run = Run::from(project.command("check").stdout(writer).output().unwrap());
    assert_eq!(run.status, 1);
    assert_eq!(run.stderr, "");
    assert!(project.check("").is_all_cached());
}

#[cfg(unix)]
#[test]
fn ctrl_c_keeps_finished_proofs() {
    let project = Project::new(&[("minus", MINUS)]);
    for index in 0..200 {
        project.module(&format!("slow{index}"), &format!("import div\n{COLLATZ}"));
    }
    project.module("div", DIV);
    project.manifest("[modules.\"slow*\"]\neffort = \"thorough\"");
    let mut child = project
        .command("check --jobs 2")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // The first write shows that some proof is finished.
    while files_under(&project.path(".rwbuild/v1/proofs")).is_empty() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(20));
    }
    assert!(
        std::process::Command::new("sh")
            .args(["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(
        Run::from(child.wait_with_output().unwrap())
            .expect(130, &["Interrupted"])
            .stdout,
        ""
    );
    assert!(project.check("div").expect("exit 0").is_all_cached());
}

/// The left sides overlap in a term of 2^60 symbols, which is also reached in 2^60 ways.
#[test]
fn an_overlap_of_exponential_size_is_given_up() {
    let list = |item: &dyn Fn(usize) -> String| (1..=60).map(item).collect::<Vec<_>>().join(", ");
    let xs = list(&|index| format!("x{index}"));
    let ys = xs.replace('x', "y");
    let doubled_xs = list(&|index| format!("g(x{0}, x{0})", index - 1));
    let doubled_ys = doubled_xs.replace('x', "y");
    for (attribute, strategy) in [("", "full"), ("", "innermost"), ("[comm]", "full")] {
        let text = format!(
            "ctor a : 0\nctor g : 2 {attribute}\nop f : 242\nvar z x0 y0 {} {}
             rule f({xs}, {xs}, {ys}, {ys}, z, z) ->
                 f({xs}, {doubled_xs}, {ys}, {doubled_ys}, x60, y60)
             rule f({xs}, {doubled_xs}, {ys}, {doubled_ys}, x60, y60) -> a",
            xs.replace(',', ""),
            ys.replace(',', ""),
        );
        let project = Project::new(&[(
            "m",
            &text
                .replacen("g(x0, x0)", "z", 1)
                .replacen("g(y0, y0)", "z", 1),
        )]);
        project.manifest(&format!(
            "[check]\neffort = \"quick\"\nstrategy = \"{strategy}\"\nconfluence = \"require\""
        ));
        project.run("check").expect(1, &["overlap"]);
    }
}
