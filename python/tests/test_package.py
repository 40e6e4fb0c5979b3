"""The package as a whole: its manual, its docstrings and its command."""

import doctest
import inspect
import json
import re
import subprocess
import sys
import sysconfig
import tomllib
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import pytest

import tidewise as tw

COMMAND = Path(sysconfig.get_path("scripts")) / "tidewise"


def run(*words, **options):
    return subprocess.run(words, capture_output=True, text=True, timeout=60, check=False, **options)


@pytest.mark.parametrize(("page", "least"), [("docs/python.md", 30), ("docs/side-constraints.md", 5)])
def test_the_manual(page, least, repository, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(repository / "examples")
    monkeypatch.chdir(tmp_path)
    text = re.sub(r"^```.*$", "", (repository / page).read_text(), flags=re.MULTILINE)
    examples = doctest.DocTestParser().get_doctest(text, {}, page, None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(examples)
    assert attempted > least
    assert failed == 0


@pytest.mark.parametrize("module", [tw, tw.model, tw.network, tw.schedule, tw.smtlib, tw.stream])
def test_everything_public_has_a_docstring(module):
    items = [getattr(module, name) for name in module.__all__]
    items += [it for item in items if inspect.isclass(item) for name, it in vars(item).items() if name[0] != "_"]
    described = [item for item in items if inspect.isroutine(item) or isinstance(item, type | property)]
    assert [item for item in described if not item.__doc__] == []


def test_the_version_is_the_crates(repository):
    version = tomllib.loads((repository / "Cargo.toml").read_text())["package"]["version"]
    assert run(COMMAND, "--version").stdout == f"tidewise {version}\n" == f"tidewise {tw.__version__}\n"


def test_pandas_is_imported_only_when_it_is_used():
    assert run(sys.executable, "-Pc", "import sys, tidewise; print('pandas' in sys.modules)").stdout == "False\n"


def test_the_command(schedules):
    solved = run(COMMAND, "solve", "-", "--json", input=(schedules / "orders.csv").read_text())
    assert json.loads(solved.stdout)["objective"] == tw.read(schedules / "orders.csv").solve().objective
    refused = run(sys.executable, "-Pm", "tidewise", "solve", schedules / "orders.csv", "--moore")
    assert (refused.returncode, "does not apply" in refused.stderr) == (2, True)


def test_the_command_serves_its_page_until_it_is_stopped(tmp_path):
    command = [COMMAND, "serve", tmp_path, "--no-open"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = urlsplit(server.stdout.readline().strip())
            connection = HTTPConnection("127.0.0.1", url.port, timeout=30)
            connection.request("GET", f"/?{url.query}")
            assert b"Drop a spreadsheet here" in connection.getresponse().read()
            connection.close()
        finally:
            server.terminate()
    assert server.returncode == 0


def test_minizinc_is_told_how_to_start_the_command(tmp_path):
    assert run(COMMAND, "minizinc", "install", "--directory", tmp_path).returncode == 0
    (tmp_path / "model.fzn").write_text("var 3..3: x :: output_var;\nsolve satisfy;\n")
    launcher = json.loads((tmp_path / "tidewise.msc").read_text())["executable"]
    assert "x = 3;" in run(*launcher, tmp_path / "model.fzn").stdout
