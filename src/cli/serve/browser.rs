//! Opens an address in the user's browser.

use std::process::{Command, Stdio};

/// Says whether the system's opener could be started.
pub(super) fn open(url: &str) -> bool {
    let (program, flags): (_, &[&str]) = match std::env::consts::OS {
        "macos" => ("open", &[]),
        "windows" => ("rundll32", &["url.dll,FileProtocolHandler"]),
        _ => ("xdg-open", &[]),
    };
    let mut command = Command::new(program);
    command.args(flags).arg(url).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    // Ctrl-C is meant for the server, and must not close a browser that was started here.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    command.spawn().map(|mut opener| std::thread::spawn(move || opener.wait())).is_ok()
}
