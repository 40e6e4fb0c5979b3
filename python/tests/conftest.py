"""What the tests share. They run against the installed package, and read the examples of the checkout."""

import itertools
import random
from pathlib import Path

import pytest

import tidewise as tw


@pytest.fixture(scope="session")
def repository():
    return Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def schedules(repository):
    return repository / "examples/schedules"


@pytest.fixture
def hard_shop():
    """Its first schedule comes at once, and its proof never does."""
    draw = random.Random(1)
    jobs = [" ".join(f"{machine} {draw.randint(1, 99)}" for machine in draw.sample(range(20), 20)) for _ in range(20)]
    return tw.Problem.parse("\n".join(["20 20", *jobs]), format="jobshop")


@pytest.fixture
def hard_model():
    """A Golomb ruler that is easy to find and far too long to prove shortest."""
    model = tw.Model()
    marks = model.ints(16, 0, 2000)
    for before, after in itertools.pairwise(marks):
        model.require(before < after)
    model.require(tw.all_different(b - a for i, a in enumerate(marks) for b in marks[i + 1 :]))
    model.branch(marks)
    model.minimize(marks[-1])
    return model
