//! The progress bar. It appears only on a terminal, and only when a run takes a moment.

use crate::console::Console;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use rwbuild_engine::Observer;
use rwbuild_report::Verbosity;
use std::time::Duration;

const TEMPLATE: &str = "  Checking  [{bar:30}] {pos}/{len}  {elapsed}  {wide_msg}";

pub(crate) struct Progress {
    bar: ProgressBar,
}

impl Progress {
    pub(crate) fn new(console: Console) -> Self {
        let target = if console.verbosity() > Verbosity::Quiet {
            ProgressDrawTarget::stderr_with_hz(10)
        } else {
            ProgressDrawTarget::hidden()
        };
        let style = ProgressStyle::with_template(TEMPLATE)
            .expect("the template is valid")
            .progress_chars("=> ");
        let bar = ProgressBar::with_draw_target(None, target).with_style(style);
        Self { bar }
    }
}

impl Observer for Progress {
    fn planned(&self, modules: usize) {
        if modules > 0 && !self.bar.is_hidden() {
            self.bar.set_length(modules as u64);
            self.bar.enable_steady_tick(Duration::from_millis(200));
        }
    }

    fn working_on(&self, module: &str) {
        if !self.bar.is_hidden() {
            self.bar
                .set_message(rwbuild_report::printable(module).replace('\n', " "));
        }
    }

    fn module_done(&self) {
        self.bar.inc(1);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
