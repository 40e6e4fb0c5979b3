"""What a checkpoint knows its problem by."""

import hashlib
import json
import re

from .. import _native
from ..model import Model
from ..schedule import Problem


def digest(problem: Problem | Model) -> str:
    """The same for a problem that is read or built alike, in any process. The name of its file plays no part."""
    text = json.dumps([type(problem).__name__, *map(_plain, problem._journal)], sort_keys=True, default=repr)
    # Variables have random keys, so each is replaced by its place among them.
    keys = {*re.findall(r'"key": (\d+)', text), *map(str, getattr(problem, "_variables", ()))}
    if isinstance(problem, Problem):
        keys |= {str(problem._owner), *(str(call[1]) for call in problem._journal if call[0] == "add_variable")}
    places: dict[str, str] = {}
    text = re.sub(r"\d+", lambda it: places.setdefault(it[0], f"#{len(places)}") if it[0] in keys else it[0], text)
    return hashlib.sha256(text.encode()).hexdigest()


def _plain(value: object) -> object:
    match value:
        case list() | tuple():
            return list(map(_plain, value))
        case dict():
            # A later release may have more settings, which change nothing while they are left out.
            return {str(key): _plain(each) for key, each in value.items() if each is not None and each != []}
        case _native.Expr():
            return json.loads(value.__reduce__()[1][1])
        case _native.Source():
            _, content, encoding = value.__getnewargs__()
            return [hashlib.sha256(content).hexdigest(), encoding]
    return value
