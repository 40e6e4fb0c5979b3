//! Running the `tidewise` binary, for both test crates.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// What a finished run left behind.
#[derive(Debug)]
pub struct Ran {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    /// Asserts the exit status, showing all output if it is another.
    #[track_caller]
    pub fn exits(self, code: i32) -> Ran {
        assert_eq!(self.code, code, "stdout: {}\nstderr: {}", self.stdout, self.stderr);
        self
    }

    /// Standard output, which must be one JSON value.
    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|cause| panic!("{cause}: {self:?}"))
    }
}

/// A path from the root of the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The binary, set to run from the root of the repository with all three streams piped.
/// `TIDEWISE_BINARY` names another build, which saves linking the tests for release too.
pub fn command(args: &[&str]) -> Command {
    let binary = std::env::var_os("TIDEWISE_BINARY");
    let mut command = Command::new(binary.unwrap_or(env!("CARGO_BIN_EXE_tidewise").into()));
    command.args(args).current_dir(repository(""));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// Runs the binary with nothing on standard input.
pub fn tidewise(args: &[&str]) -> Ran {
    tidewise_with_input(args, "")
}

/// Runs the binary with `input` on standard input.
pub fn tidewise_with_input(args: &[&str], input: impl AsRef<[u8]>) -> Ran {
    finish(command(args), input.as_ref())
}

/// Runs `command` to its end.
pub fn finish(mut command: Command, input: &[u8]) -> Ran {
    let mut child = command.spawn().expect("the binary starts");
    let mut stdin = child.stdin.take().expect("standard input is piped");
    let output = std::thread::scope(|scope| {
        // The binary may refuse its arguments and never read.
        scope.spawn(move || _ = stdin.write_all(input));
        child.wait_with_output().expect("the binary ends")
    });
    let text = |bytes| String::from_utf8(bytes).expect("output is UTF-8");
    let code = output.status.code().expect("no signal ended the binary");
    Ran { code, stdout: text(output.stdout), stderr: text(output.stderr) }
}
