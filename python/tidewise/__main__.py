"""The `tidewise` command, which is the one that `cargo install` builds, run inside Python."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the command on this process's arguments, and returns its exit status."""
    # Python's own handler would hold Ctrl-C back until the command had returned.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_command([sys.executable, "-P", "-m", "tidewise"], sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
