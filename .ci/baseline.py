"""Holds today's code to the last release: its Rust examples, its commands and flags, and the files that it stored.

They are taken from Git's history, and run against the debug build, which `cargo test` has already made.
`.ci/installs` runs the release's Python tests, as it has the package installed.
"""

import argparse
import io
import json
import re
import shlex
import subprocess
import tarfile
import tempfile
from pathlib import Path

RELEASE = "bcc980c"
REPOSITORY = Path(__file__).resolve().parents[1]

# Each opens a file that the release stored. Those of the Python package are opened by its tests.
FIXTURES = [
    "solve tests/fixtures/problem-v1.json",
    "check tests/fixtures/problem-v1.json tests/fixtures/schedule-v1.json",
    "solve tests/fixtures/workshop.xlsx --start 2027-03-01 --time-limit 1",
    "play tests/fixtures/streams/controller_v1.json",
]


# No command opens an automaton.
OPENS_THE_AUTOMATON = """fn main() {
    let text = std::fs::read_to_string("tests/fixtures/streams/automaton_v1.json").unwrap();
    assert_eq!(tidewise::stream::Automaton::parse(&text).unwrap().states(), 2);
}"""


def run(command: list[str | Path], folder: Path, allowed: tuple[int, ...] = (0,)) -> str:
    """The output of `command`, which must end with an `allowed` status."""
    ran = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False)
    if ran.returncode not in allowed:
        raise SystemExit(f"{shlex.join(map(str, command))}: exit status {ran.returncode}\n{ran.stdout}{ran.stderr}")
    return ran.stdout


def unpack(folder: Path) -> None:
    """Writes the release's files to `folder`."""
    archive = subprocess.run(["git", "-C", REPOSITORY, "archive", RELEASE], capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder)


def build() -> tuple[Path, Path]:
    """Today's library and binary."""
    messages = map(json.loads, run(["cargo", "build", "--message-format=json"], REPOSITORY).splitlines())
    built = [it for it in messages if it["reason"] == "compiler-artifact" and it["target"]["name"] == "tidewise"]
    library = next(name for it in built for name in it["filenames"] if name.endswith(".rlib"))
    return Path(library), Path(next(it["executable"] for it in built if it["executable"]))


def rust_programs(release: Path, library: Path) -> int:
    """Compiles and runs the examples, and the Rust blocks of the manual."""
    link: list[str | Path] = ["--edition=2024", f"--extern=tidewise={library}", "-L", library.parent / "deps"]
    (release / "examples/stored_automaton.rs").write_text(OPENS_THE_AUTOMATON)
    examples = sorted(release.glob("examples/*.rs"))
    for example in examples:
        run(["rustc", *link, example, "-o", "example"], release)
        run([release / "example"], release)
    pages = [page for page in sorted(release.glob("docs/*.md")) if "```rust" in page.read_text()]
    for page in pages:
        run(["rustdoc", "--test", *link, page], release)
    return len(examples) + len(pages)


def commands(release: Path, binary: Path) -> int:
    """Runs the plain commands of the manual, and opens the stored files."""
    pages = [release / "README.md", *sorted(release.glob("docs/*.md"))]
    pattern = re.compile(r"^\$ tidewise (?!minizinc install)([^|<>\n]*)\n(?=(error)?)", re.MULTILINE)
    shown = [found for page in pages for found in pattern.findall(page.read_text().replace("\\\n", ""))]
    for line, error in shown:
        # The manual also shows a schedule being rejected, and input that is refused. That may now be accepted.
        run([binary, *shlex.split(line, comments=True)], release, allowed=(0, 1, 2) if error else (0, 1))
    for line in FIXTURES:
        run([binary, *line.split()], release)
    return len(shown) + len(FIXTURES)


def flags(release: Path, binary: Path) -> int:
    """Looks for each flag that the release declared in today's help."""
    declared = set()
    for source in release.glob("src/cli/**/*.rs"):
        for options, field in re.findall(r"#\[arg\(((?:[^\]]|\](?!\n))*)\)\]\s+(?:pub\S* )?(\w+):", source.read_text()):
            for kind, name in re.findall(r"\b(long|short)\b(?: = ['\"]([\w-]+))?", options):
                declared.add(f"--{name or field.replace('_', '-')}" if kind == "long" else f"-{name or field[0]}")
    subcommands = ["solve", "check", "explain", "convert", "schema", "play", "completions"]
    helps = [run([binary, "help", *it.split()], release) for it in [*subcommands, "minizinc run", "minizinc install"]]
    if lost := declared - set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", "".join(helps))):
        raise SystemExit(f"flags of the release are gone: {', '.join(sorted(lost))}")
    return len(declared)


def main() -> None:
    """Checks everything, or only unpacks the release."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--unpack", type=Path, metavar="FOLDER", help="only write the release's files here")
    if folder := parser.parse_args().unpack:
        unpack(folder)
        return
    library, binary = build()
    with tempfile.TemporaryDirectory() as name:
        release = Path(name)
        unpack(release)
        print(f"{flags(release, binary)} flags of {RELEASE} are still there.")
        print(f"{commands(release, binary)} of its commands still run.")
        print(f"{rust_programs(release, library)} of its Rust examples and pages still run.")


if __name__ == "__main__":
    main()
