//! The `rwbuild` command: arguments in, exit status out.

mod arguments;
mod commands;
mod console;
mod interrupt;
mod progress;
mod subject;
mod watch;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    commands::main()
}
