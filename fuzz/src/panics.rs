//! Keeps the shortest input for each line that panics, and carries on. If a panic ended the
//! process, one that is easy to reach would use up the whole run.

use std::path::PathBuf;
use std::sync::{Mutex, Once};
use std::{env, fs, panic};

/// The last panic's place, as a file's name, and its message.
static LAST: Mutex<(String, String)> = Mutex::new((String::new(), String::new()));

/// Runs `target`. An input that panics goes to the folder `$FAULTS`, beside the message.
pub fn keep(target: fn(&[u8]), bytes: &[u8]) {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| panic::set_hook(Box::new(note)));
    if panic::catch_unwind(|| target(bytes)).is_ok() {
        return;
    }
    let (place, message) = LAST.lock().unwrap().clone();
    let path = PathBuf::from(env::var_os("FAULTS").expect("$FAULTS is set")).join(place);
    if fs::metadata(&path).ok().is_none_or(|kept| kept.len() > bytes.len() as u64) {
        fs::write(&path, bytes).expect("the input is kept");
        fs::write(path.with_extension("txt"), message).expect("the message is kept");
    }
}

fn note(panic: &panic::PanicHookInfo) {
    let place = panic.location().map(ToString::to_string).unwrap_or_default();
    let name = place.rsplit("src/").next().unwrap_or_default().replace(['/', '.', ':'], "-");
    *LAST.lock().unwrap() = (format!("panic-{name}"), format!("{panic}\n"));
}
