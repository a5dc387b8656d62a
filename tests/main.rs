//! End-to-end tests of the `rwbuild` binary, grouped by behaviour.

mod cases;
mod checking;
mod ci;
mod confluence;
mod cpf;
mod formats;
mod functions;
mod guidance;
mod incremental;
mod layout;
mod library;
mod limits;
mod lsp;
mod manual;
mod messages;
mod names;
mod notation;
mod pictures;
mod prove;
mod random;
mod robustness;
mod stored;
mod support;
mod termination;
mod watch;
