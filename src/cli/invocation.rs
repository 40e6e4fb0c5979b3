//! How the command was started. The Python package runs it inside the interpreter, where the
//! process's own path and arguments are Python's.

use std::ffi::OsString;
use std::io;
use std::sync::OnceLock;

struct Hosted {
    launcher: Vec<OsString>,
    arguments: Vec<OsString>,
}

static HOSTED: OnceLock<Hosted> = OnceLock::new();

pub(super) fn host(launcher: Vec<OsString>, arguments: Vec<OsString>) {
    HOSTED.get_or_init(|| Hosted { launcher, arguments });
}

/// The command's name, and then its arguments.
pub(super) fn arguments() -> Vec<OsString> {
    match HOSTED.get() {
        Some(hosted) => [&["tidewise".into()], &hosted.arguments[..]].concat(),
        None => std::env::args_os().collect(),
    }
}

/// The words with which another program can start this command.
pub(super) fn launcher() -> io::Result<Vec<OsString>> {
    match HOSTED.get() {
        Some(hosted) => Ok(hosted.launcher.clone()),
        None => Ok(vec![std::env::current_exe()?.into()]),
    }
}

/// Under a limit on addresses, decision diagrams need a variable in the environment. This replaces
/// the process with the same command that has it. If that fails, they will say what they lack.
#[cfg(unix)]
pub(super) fn restart_if_short_of_addresses() {
    use std::os::unix::process::CommandExt;

    let Some((variable, value)) = crate::stream::missing_environment() else { return };
    if let Ok([program, words @ ..]) = launcher().as_deref() {
        let mut command = std::process::Command::new(program);
        _ = command.args(words).args(&arguments()[1..]).env(variable, value).exec();
    }
}
