//! Scores `rwbuild prove` on a folder of problems, alone or beside another prover.

mod cactus;
#[path = "../process/mod.rs"]
mod process;
mod tool;

use cactus::Curve;
use clap::Parser;
use rwbuild_term::Strategy;
use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;
use tool::{Outcome, Tool};

type Failure = Box<dyn std::error::Error>;

/// Problems run one at a time, each first with rwbuild and then with the peer. The exit status is 1
/// if rwbuild gives a wrong answer, fails or overruns. Cargo runs this in crates/rwbuild, so give
/// absolute paths.
#[derive(Parser)]
#[command(name = "cargo bench --bench corpus --")]
struct Arguments {
    /// A folder with an answers.tsv, whose lines hold a path and then YES, NO or OPEN
    corpus: Option<PathBuf>,
    /// Seconds for each problem
    #[arg(long, default_value_t = 5)]
    timeout: u64,
    /// Take only every N-th problem
    #[arg(long, value_name = "N", default_value = "1")]
    every: std::num::NonZeroUsize,
    /// Ask both tools about innermost rewriting
    #[arg(long)]
    innermost: bool,
    /// Further arguments for `rwbuild prove`, separated by spaces
    #[arg(
        long,
        value_name = "ARGUMENTS",
        default_value = "",
        allow_hyphen_values = true
    )]
    prove: String,
    /// The binary to measure
    #[arg(long, default_value = env!("CARGO_BIN_EXE_rwbuild"))]
    binary: PathBuf,
    /// The other prover, separated by spaces; it gets the path of a copy of the problem in XTC as
    /// its last argument
    #[arg(long, value_name = "COMMAND")]
    peer: Option<String>,
    #[arg(long, value_name = "NAME", default_value = "peer")]
    peer_name: String,
    /// Take rwbuild's results from this saved table, and run only the problems that it lacks
    #[arg(long, value_name = "FILE")]
    table: Option<PathBuf>,
    /// The same for the peer
    #[arg(long, value_name = "FILE")]
    peer_table: Option<PathBuf>,
    /// Write a table for each tool and cactus.svg to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

struct Problem {
    name: String,
    known: String,
}

struct Competitor {
    name: String,
    tool: Option<Tool>,
    saved: BTreeMap<String, Outcome>,
    /// One for each problem so far.
    outcomes: Vec<Outcome>,
}

fn rows(path: &Path) -> Result<Vec<Vec<String>>, Failure> {
    let text = std::fs::read_to_string(path)
        .map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    let rows: Vec<Vec<String>> = text
        .lines()
        .map(|line| line.split('\t').map(str::to_owned).collect())
        .collect();
    match rows.iter().position(|row| row.len() < 2) {
        Some(index) => Err(format!(
            "{}:{}: expected a path, a tab and an answer",
            path.display(),
            index + 1
        )
        .into()),
        None => Ok(rows),
    }
}

impl Competitor {
    fn new(name: &str, tool: Option<Tool>, table: Option<&Path>) -> Result<Self, Failure> {
        let mut saved = BTreeMap::new();
        if let Some(table) = table {
            for row in rows(table)? {
                let Some(Ok(seconds)) = row.get(2).map(|text| text.parse()) else {
                    return Err(format!("{} has no time", row[0]).into());
                };
                let answer = row[1].clone();
                saved.insert(row[0].clone(), Outcome { answer, seconds });
            }
        }
        Ok(Self {
            name: name.to_owned(),
            tool,
            saved,
            outcomes: Vec::new(),
        })
    }

    fn take_on(&mut self, corpus: &Path, problem: &Problem) -> Result<&Outcome, Failure> {
        let outcome = match (self.saved.get(&problem.name), &self.tool) {
            (Some(outcome), _) => outcome.clone(),
            (None, Some(tool)) => tool.run(&corpus.join(&problem.name))?,
            (None, None) => {
                return Err(format!("the table of {} lacks {}", self.name, problem.name).into());
            }
        };
        self.outcomes.push(outcome);
        Ok(self.outcomes.last().expect("just pushed"))
    }

    /// The time of each problem that it solved. An answer against the known one is not a solution.
    fn solved<'a>(&'a self, problems: &'a [Problem]) -> impl Iterator<Item = Option<f64>> {
        let time = |(outcome, problem): (&Outcome, &Problem)| {
            matches!(outcome.judged(&problem.known), "YES" | "NO").then_some(outcome.seconds)
        };
        self.outcomes.iter().zip(problems).map(time)
    }

    /// Prints its score, and returns whether it has a clean record.
    fn summarise(&self, problems: &[Problem]) -> bool {
        let mut counts = BTreeMap::<_, usize>::new();
        let mut is_clean = true;
        for (outcome, problem) in self.outcomes.iter().zip(problems) {
            let judged = outcome.judged(&problem.known);
            *counts.entry(judged).or_default() += 1;
            if matches!(judged, "WRONG" | "FAILED" | "OVERRAN") {
                println!("{}: {judged} on {}", self.name, problem.name);
                is_clean = false;
            }
        }
        let solved = self.solved(problems).flatten().count();
        let all = problems.len();
        println!(
            "{}: {solved} of {all} solved ({:.1}%): {counts:?}",
            self.name,
            100.0 * solved as f64 / all as f64
        );
        is_clean
    }

    fn save(&self, folder: &Path, problems: &[Problem]) -> std::io::Result<()> {
        let mut table = String::new();
        for (Outcome { answer, seconds }, problem) in self.outcomes.iter().zip(problems) {
            table += &format!("{}\t{answer}\t{seconds:.4}\n", problem.name);
        }
        std::fs::write(folder.join(format!("{}.tsv", self.name)), table)
    }
}

fn median(times: &[f64]) -> f64 {
    let mut times = times.to_vec();
    times.sort_by(f64::total_cmp);
    f64::midpoint(times[(times.len() - 1) / 2], times[times.len() / 2])
}

fn compare(ours: &Competitor, peer: &Competitor, problems: &[Problem]) {
    let mut our_times = Vec::new();
    let mut their_times = Vec::new();
    for times in ours.solved(problems).zip(peer.solved(problems)) {
        if let (Some(our_time), Some(their_time)) = times {
            our_times.push(our_time);
            their_times.push(their_time);
        }
    }
    println!("solved by both: {}", our_times.len());
    if our_times.is_empty() {
        return;
    }
    let print = |what: &str, left: f64, right: f64| {
        println!(
            "  {what}: {left:.4} s against {right:.4} s of {}, a ratio of {:.3}",
            peer.name,
            left / right
        );
    };
    print("median", median(&our_times), median(&their_times));
    print("total", our_times.iter().sum(), their_times.iter().sum());
}

fn run(arguments: &Arguments, corpus: &Path) -> Result<bool, Failure> {
    let listed = rows(&corpus.join("answers.tsv"))?
        .into_iter()
        .step_by(arguments.every.get());
    let problems: Vec<_> = listed
        .map(|row| Problem {
            name: row[0].clone(),
            known: row[1].clone(),
        })
        .collect();
    let timeout = Duration::from_secs(arguments.timeout);
    let strategy = arguments.innermost.then_some(Strategy::Innermost);
    let ours = Tool::rwbuild(&arguments.binary, &arguments.prove, timeout, strategy);
    let mut competitors = vec![Competitor::new(
        "rwbuild",
        Some(ours),
        arguments.table.as_deref(),
    )?];
    if arguments.peer.is_some() || arguments.peer_table.is_some() {
        let peer = arguments
            .peer
            .as_deref()
            .map(|command| Tool::peer(command, timeout, strategy));
        competitors.push(Competitor::new(
            &arguments.peer_name,
            peer,
            arguments.peer_table.as_deref(),
        )?);
    }
    if let Some(folder) = &arguments.out {
        std::fs::create_dir_all(folder)?;
    }

    for problem in &problems {
        let mut line = format!("{}\t{}", problem.name, problem.known);
        for competitor in &mut competitors {
            let outcome = competitor.take_on(corpus, problem)?;
            line += &format!("\t{}\t{:.3}", outcome.answer, outcome.seconds);
            // After every problem, so that an interrupted run can be resumed.
            if let Some(folder) = &arguments.out {
                competitor.save(folder, &problems)?;
            }
        }
        writeln!(std::io::stderr(), "{line}")?;
    }

    let is_clean = competitors[0].summarise(&problems);
    if let [ours, peer] = &competitors[..] {
        peer.summarise(&problems);
        compare(ours, peer, &problems);
    }
    if let Some(folder) = &arguments.out {
        let curves: Vec<_> = competitors
            .iter()
            .map(|one| Curve {
                name: &one.name,
                times: one.solved(&problems).flatten().collect(),
            })
            .collect();
        std::fs::write(
            folder.join("cactus.svg"),
            cactus::plot(&curves, problems.len(), timeout.as_secs_f64()),
        )?;
    }
    Ok(is_clean)
}

fn main() -> Result<ExitCode, Failure> {
    let arguments = Arguments::parse();
    let Some(corpus) = arguments.corpus.as_ref().filter(|corpus| corpus.is_dir()) else {
        // A plain `cargo bench` runs this too.
        eprintln!("No corpus folder given; see `cargo bench --bench corpus -- --help`.");
        return Ok(if arguments.corpus.is_some() {
            ExitCode::FAILURE
        } else {
            ExitCode::SUCCESS
        });
    };
    Ok(if run(&arguments, corpus)? {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}
