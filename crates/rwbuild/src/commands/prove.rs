//! `rwbuild prove`.

use super::Ending;
use super::category::Category;
use crate::arguments::{Jobs, property, seconds};
use crate::console::Console;
use rwbuild_engine::{
    ConfluenceAnswer, Diagnostic, Finding, FlatAnswer, FlatProblem, Property, Status, Stop,
};
use rwbuild_syntax::{Code, Format};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

/// How long the search may take to notice its deadline, and the kernel to check what was found just
/// before it.
const GRACE: Duration = Duration::from_millis(150);

/// Answer YES, NO or MAYBE for one flat problem, as in the termination competition
#[derive(clap::Args)]
#[command(
    after_help = "The first line of the output is the answer, and the exit status is 0 \
for all three.

Examples:
  rwbuild prove problem.ari
  rwbuild prove --property confluence problem.trs
  rwbuild prove --strategy innermost --timeout 5 - < problem.xml"
)]
pub(super) struct Prove {
    /// The problem; `-` is standard input
    #[arg(required_unless_present = "name")]
    file: Option<PathBuf>,
    /// Only print the name of the solver, as the competition asks
    #[arg(long)]
    name: bool,
    /// The competition's category, such as TRS_Innermost; for one that asks something else the
    /// answer is MAYBE
    #[arg(long, value_name = "NAME", conflicts_with_all = ["strategy", "property"])]
    category: Option<Category>,
    /// What to prove
    #[arg(long, default_value = "termination", value_parser = property)]
    property: Property,
    /// Which redexes may be contracted [default: what the file says, or else full]
    #[arg(long, value_enum)]
    strategy: Option<Strategy>,
    /// Answer MAYBE after this long
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,
    /// The format of the problem [default: what its content shows]
    #[arg(long, value_name = "FORMAT")]
    input_format: Option<Format>,
    /// Also write the proof or the loop to this file, for CeTA to certify
    #[arg(long, value_name = "FILE")]
    cpf: Option<PathBuf>,
    /// 2 for CeTA 2, or 3 for CeTA 3
    #[arg(long, value_name = "2|3", default_value = "2", requires = "cpf")]
    #[arg(value_parser = super::cpf::version)]
    cpf_version: rwbuild_report::cpf::Version,
    #[command(flatten)]
    jobs: Jobs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Strategy {
    Full,
    Innermost,
}

impl Prove {
    pub(super) fn run(self, console: Console) -> Ending {
        let started = Instant::now();
        let file = match &self.file {
            Some(file) if !self.name => file,
            _ => {
                console.print(|out, _| writeln!(out, "rwbuild"))?;
                return Ok(Status::Passed);
            }
        };
        let of_category = match &self.category {
            None => None,
            Some(Category::Termination(strategy)) => *strategy,
            Some(Category::Unsupported(name)) => return decline(console, name),
        };
        if let Some(path) = &self.cpf {
            super::cpf::check_replaceable(path)?;
        }
        let problem = Arc::new(FlatProblem::read(file, self.input_format)?);
        let stop = Stop::default().with_deadline(started + self.timeout);
        console.complain(rwbuild_report::problem_diagnostics(&problem, &stop));
        let strategy = match self.strategy {
            Some(Strategy::Full) => rwbuild_term::Strategy::Full,
            Some(Strategy::Innermost) => rwbuild_term::Strategy::Innermost,
            None => of_category.or(problem.problem.strategy).unwrap_or_default(),
        };
        if self.property != Property::Termination {
            return self.confluence(console, &problem, strategy, started);
        }
        let shared = problem.clone();
        let jobs = self.jobs.count();
        let limit = self.timeout;
        let answer = within(limit, started, move || {
            shared.prove(strategy, jobs, started, limit)
        })?
        .unwrap_or_else(|| FlatAnswer {
            verdict: None,
            finding: Some(problem.timed_out(limit)),
        });
        console.print(|out, _| {
            rwbuild_report::write_answer(out, &problem, &answer, console.verbosity())
        })?;
        if let Some(path) = &self.cpf {
            super::cpf::write_answer(console, path, self.cpf_version, &problem, strategy, &answer)?;
        }
        let status = status_with(answer.finding.as_ref());
        // The process is about to end, which frees all this much sooner.
        std::mem::forget((problem, answer));
        Ok(status)
    }

    fn confluence(
        &self,
        console: Console,
        problem: &Arc<FlatProblem>,
        strategy: rwbuild_term::Strategy,
        started: Instant,
    ) -> Ending {
        let refuse = |message: &str, help: &str| {
            let error = Diagnostic::error(Code::Unsupported, message);
            Err(vec![error.help(help)])
        };
        if self.property != Property::Confluence {
            let message = format!("`prove` cannot check {}", self.property.name());
            let help = "make a project of the file with `rwbuild split`, and check that";
            return refuse(&message, help);
        }
        if !strategy.allows_every_step() {
            let message = "confluence is checked for unrestricted rewriting only";
            return refuse(message, "pass `--strategy full`");
        }
        if self.cpf.is_some() {
            let message = "proofs of confluence are not written as CPF";
            return refuse(message, "leave out `--cpf`");
        }
        let shared = problem.clone();
        let limit = self.timeout;
        let answer = within(limit, started, move || {
            rwbuild_engine::prove_confluence(&shared, started, limit)
        })?
        .unwrap_or_else(|| ConfluenceAnswer::Otherwise(problem.timed_out(limit).into()));
        console.print(|out, _| {
            rwbuild_report::write_confluence(out, problem, &answer, console.verbosity())
        })?;
        match &answer {
            ConfluenceAnswer::Confluent(_) => Ok(Status::Passed),
            ConfluenceAnswer::Otherwise(finding) => Ok(status_with(Some(finding))),
        }
    }
}

/// Every answer passes, unless rwbuild itself has failed.
fn status_with(finding: Option<&Finding>) -> Status {
    match finding {
        Some(finding) if finding.kind.is_crash() => Status::InternalFailure,
        _ => Status::Passed,
    }
}

/// Answers for a category that asks another question than termination under a known strategy.
fn decline(console: Console, category: &str) -> Ending {
    let message = format!("`prove` does not take part in the category `{category}`");
    let help = "it knows TRS_Standard, SRS_Standard, TRS_Innermost, TRS_Equational and \
                TRS_Conditional";
    console.complain(vec![
        Diagnostic::warning(Code::Unsupported, message).help(help),
    ]);
    console.print(|out, _| writeln!(out, "MAYBE"))?;
    Ok(Status::Passed)
}

/// Searches on another thread, so that the command ends on time even if some step of the search
/// does not.
fn within<T: Send + 'static>(
    limit: Duration,
    started: Instant,
    search: impl FnOnce() -> T + Send + 'static,
) -> Result<Option<T>, Vec<Diagnostic>> {
    let failed = |reason: &str| {
        let message = format!("the search failed: {reason}");
        vec![Diagnostic::error(Code::Internal, message)]
    };
    let (sender, receiver) = mpsc::channel();
    // After the time limit nobody is listening, which is no failure.
    let search = move || sender.send(search()).ok();
    std::thread::Builder::new()
        .stack_size(16 << 20)
        .spawn(search)
        .map_err(|error| failed(&error.to_string()))?;
    match receiver.recv_timeout((limit + GRACE).saturating_sub(started.elapsed())) {
        Ok(answer) => Ok(Some(answer)),
        Err(RecvTimeoutError::Timeout) => Ok(None),
        Err(RecvTimeoutError::Disconnected) => Err(failed("this is a bug; please report it")),
    }
}
