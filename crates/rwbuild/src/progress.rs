//! The progress bar. It appears only on a terminal, and only when a run takes a moment.

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use rwbuild_engine::Observer;
use std::time::Duration;

pub(crate) struct Progress(ProgressBar);

impl Progress {
    pub(crate) fn new(wanted: bool) -> Self {
        let target = if wanted {
            ProgressDrawTarget::stderr_with_hz(10)
        } else {
            ProgressDrawTarget::hidden()
        };
        let template = ProgressStyle::with_template(
            "  Checking  [{bar:30}] {pos}/{len}  {elapsed}  {wide_msg}",
        );
        Self(
            ProgressBar::with_draw_target(None, target)
                .with_style(template.expect("valid").progress_chars("=> ")),
        )
    }
}

impl Observer for Progress {
    fn planned(&self, modules: usize) {
        if modules > 0 && !self.0.is_hidden() {
            self.0.set_length(modules as u64);
            self.0.enable_steady_tick(Duration::from_millis(200));
        }
    }

    fn working_on(&self, module: &str) {
        if !self.0.is_hidden() {
            self.0
                .set_message(rwbuild_report::printable(module).replace('\n', " "));
        }
    }

    fn module_done(&self) {
        self.0.inc(1);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
