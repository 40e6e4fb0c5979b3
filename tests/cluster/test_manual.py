"""The examples of docs/parallel.md."""

import doctest
import re
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]


def test_the_manual(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(REPOSITORY / "examples")
    monkeypatch.chdir(tmp_path)
    text = re.sub(r"^```.*$", "", (REPOSITORY / "docs/parallel.md").read_text(), flags=re.MULTILINE)
    examples = doctest.DocTestParser().get_doctest(text, {}, "parallel.md", None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(examples)
    assert (failed, attempted > 10) == (0, True)
