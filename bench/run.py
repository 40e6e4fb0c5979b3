"""Runs Tidewise beside its peers on the same cores, and prints tables with ratios."""

import argparse
import re
from collections.abc import Callable
from pathlib import Path

from harness.peers import PeerResults
from harness.settings import REPOSITORY, Settings
from suites import (
    challenge,
    cluster,
    generated,
    large,
    minizinc,
    mixed,
    models,
    network,
    page,
    planning,
    plants,
    proof,
    python,
    quality,
    replanning,
    restated,
    side,
    slack,
    smtlib,
    smtlib_linear,
    stopping,
    streams,
    threads,
)

SUITES: dict[str, Callable[[Settings], None]] = {
    "minizinc": minizinc.run,
    "challenge": challenge.run,
    "models": models.run,
    "stopping": stopping.run,
    "flatzinc": minizinc.run_reading,
    "proof": proof.run_shops,
    "projects": proof.run_projects,
    "planning": planning.run,
    "page": page.run,
    "quality": quality.run,
    "restated": restated.run,
    "side": side.run,
    "large": large.run,
    "threads": threads.run_proofs,
    "threads-quality": threads.run_quality,
    "cluster": cluster.run_proofs,
    "cluster-kills": cluster.run_kills,
    "cluster-simulated": cluster.run_simulated,
    "generated": generated.run,
    "python": python.run,
    "streams": streams.run,
    "smtlib": smtlib.run,
    "linear": smtlib_linear.run,
    "network": network.run,
    "plants": plants.run,
    "slack": slack.run,
    "replanning": replanning.run,
    "factory": mixed.run_factory,
    "mixed": mixed.run_mixed,
    "growth": mixed.run_growth,
    "works": mixed.run_works,
}


def parser() -> argparse.ArgumentParser:
    """The command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("suites", nargs="+", choices=SUITES, metavar="SUITE", help=", ".join(SUITES))
    add("--binary", type=Path, default=REPOSITORY / "target/release/tidewise", help="the build to measure")
    add("--data", type=Path, default=REPOSITORY.parent / "shared/data", help="the folder of public instances")
    add("--seeds", type=int, default=1, metavar="N", help="report medians over seeds 0 to N-1")
    add("--only", type=re.compile, default="", metavar="REGEX", help="run the instances whose names match")
    add("--time-limit", type=float, metavar="SECONDS", help="replace each suite's own limit")
    add("--threads", type=int, default=1, metavar="N", help="threads for `quality` and `generated`")
    add("--draw", type=int, default=0, metavar="N", help="which instances the generators produce")
    add("--baseline", type=Path, metavar="PATH", help="compare schedules with this build in place of CP-SAT")
    add("--peer-time-limit", type=float, metavar="SECONDS", help="give that peer another limit than Tidewise's")
    add("--linearization", type=int, nargs="+", default=[0, 1], metavar="LEVEL", help="CP-SAT's settings to try")
    add("--peers-file", type=Path, default=REPOSITORY / "bench/peers.jsonl", help="where peer results are saved")
    peers = parser.add_mutually_exclusive_group()
    peers.add_argument("--reuse-peers", action="store_true", help="read saved peer results, and run only the missing")
    peers.add_argument("--no-peers", action="store_true", help="run Tidewise alone")
    return parser


def main() -> None:
    """Runs the suites named on the command line, in order."""
    command_line = parser()
    arguments = command_line.parse_args()
    if not arguments.binary.is_file():
        command_line.error(f"{arguments.binary} is missing: run `cargo build --release`, or give --binary")
    if min(arguments.seeds, arguments.threads) < 1:
        command_line.error("--seeds and --threads must be at least 1")
    for suite in arguments.suites:
        settings = Settings(
            binary=arguments.binary.resolve(),
            data=arguments.data.resolve(),
            seeds=range(arguments.seeds),
            only=arguments.only,
            time_limit=arguments.time_limit,
            threads=arguments.threads,
            draw=arguments.draw,
            baseline=arguments.baseline,
            peer_time_limit=arguments.peer_time_limit,
            linearization_levels=arguments.linearization,
            peers=PeerResults(arguments.peers_file, reuse=arguments.reuse_peers, skip=arguments.no_peers),
        )
        SUITES[suite](settings)
        if note := settings.peers.note():
            print(note)


if __name__ == "__main__":
    main()
