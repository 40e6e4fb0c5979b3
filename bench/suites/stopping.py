"""How far runs go past a time limit and past SIGTERM, on inputs that stress each phase of each kind of solve."""

import random
import signal
import subprocess
import tempfile
import time
from pathlib import Path

from harness.process import measure, pinned
from harness.settings import Settings
from harness.table import Table, text
from integer.generate import KINDS, flatzinc
from suites.minizinc import chain

# The early moments fall in reading, presolve and encoding, and the late one in search.
MOMENTS = [0.15, 0.6, 2.0]
SIGNAL_SECONDS = 1.0
PATIENCE_SECONDS = 20
PUBLIC = [
    "schedules/jobshop/ta41js.txt",
    "schedules/jobshop/tai_100_100_1.txt",
    "cases/schedules/stall.json",
    "smtlib/jobshop14-2-7-7-2-4-12.smt2",
]


def generated() -> dict[str, str]:
    """FlatZinc that is long to read, has one huge constraint, is hard, or has bounds that creep."""
    draw, names = random.Random(0), [f"x{index}" for index in range(1000)]
    word = "".join(f"var 1..10: {name};" for name in names)
    moves = [draw.randint(1, 300) for _ in range(3000)]
    regular = f"constraint tidewise_regular([{','.join(names)}], 300, 10, {moves}, 1, 1..9);"
    wide = "".join(f"var 1..1000000000000: {name};" for name in "abcd")
    return {
        "chain": chain(200_000, as_json=False),
        "regular": f"{word}{regular}solve satisfy;",
        "rota": flatzinc(KINDS["rota"](draw)),
        "creep": f"{wide}constraint int_times(a,a,c);constraint int_times(b,b,d);"
        "constraint int_lin_eq([1,-2],[c,d],0);solve satisfy;",
    }


def after_signal(command: list[str | Path], moment: float) -> float:
    """The seconds from SIGTERM to the end of the process, or 0 if it had ended before."""
    with pinned(1), subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        time.sleep(moment)
        child.send_signal(signal.SIGTERM)
        sent = time.perf_counter()
        child.wait()
        return time.perf_counter() - sent


def run(settings: Settings) -> None:
    """Prints the worst overshoot for each input, and the worst of all."""
    table, worst = Table("Seconds past the moment to stop", ["input", "limit", "SIGTERM"], name_width=36), 0.0
    with tempfile.TemporaryDirectory() as folder:
        for name, content in generated().items():
            (Path(folder) / f"{name}.fzn").write_text(content)
        plants = sorted(settings.data.glob("plants/parallel-machines-*.json"))[-1:]
        for path in [*sorted(Path(folder).iterdir()), *(settings.data / it for it in PUBLIC), *plants]:
            if not path.is_file():
                raise SystemExit(f"{path} is missing")
            if not settings.selects(path.name):
                continue
            command: list[str | Path] = [settings.binary, "solve", path, "--threads", "1"]
            limited = (measure([*command, "-t", str(it)], timeout=PATIENCE_SECONDS).seconds - it for it in MOMENTS)
            late = [max(0.0, *limited), after_signal(command, SIGNAL_SECONDS)]
            table.row(path.name, *late)
            worst = max(worst, *late)
    print(f"\nThe worst overshoot, with writing the answer, is {text(worst)} s.")
