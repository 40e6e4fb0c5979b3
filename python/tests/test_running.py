"""While a solve runs: callbacks, other threads, and Ctrl-C."""

import os
import signal
import threading
import time

import pytest

import tidewise as tw

# Each solve is ended long before this, unless the test fails.
NEVER = 60


@pytest.fixture(params=["hard_shop", "hard_model"])
def hard(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(autouse=True)
def default_interrupts():
    """A shell starts a background job with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def press_ctrl_c():
    os.kill(os.getpid(), signal.SIGINT)


def solve_until(hard, action, **options):
    """Does `action` on another thread once there is an answer, which needs the GIL to be free."""
    has_answer = threading.Event()
    helper = threading.Thread(target=lambda: has_answer.wait(NEVER) and (time.sleep(0.05), action()))
    helper.start()
    outcome = hard.solve(
        time_limit=NEVER, on_progress=lambda it: it.objective is None or has_answer.set(), threads=1, **options
    )
    helper.join()
    assert outcome.status == "feasible"
    assert outcome.seconds < NEVER
    return outcome


def test_another_thread_can_stop_it(hard):
    stop = threading.Event()
    assert not solve_until(hard, stop.set, stop=stop).interrupted


def test_ctrl_c_keeps_the_best_answer(hard):
    outcome = solve_until(hard, press_ctrl_c)
    assert outcome.interrupted
    assert outcome.objective > outcome.bound


def test_ctrl_c_with_no_answer_to_keep_gives_unknown():
    program = tw.Program.parse("var n : [0, 1000000000000]; first n == 0; next n == n + 1;")
    threading.Timer(0.2, press_ctrl_c).start()
    outcome = program.solve(time_limit=NEVER, threads=1)
    assert (outcome.status, outcome.interrupted) == ("unknown", True)
    assert program.solve(time_limit=0).status == program.explain(time_limit=0).status == "unknown"


def test_ctrl_c_ends_a_wait_for_the_next_solution(hard_model):
    hard_model.require(hard_model.variables[-1] < 170)
    solutions = hard_model.solutions(time_limit=NEVER)
    threading.Timer(0.2, press_ctrl_c).start()
    with pytest.raises(KeyboardInterrupt):
        next(solutions)


def test_an_exception_in_a_callback_ends_the_solve(hard):
    started = time.monotonic()
    with pytest.raises(ZeroDivisionError):
        hard.solve(time_limit=NEVER, on_progress=lambda _: 1 / 0)
    assert time.monotonic() - started < NEVER
    assert hard.solve(time_limit=0).status in ("feasible", "unknown")


def test_callbacks_see_each_improvement_on_the_calling_thread():
    model = tw.Model()
    x = model.int(0, 20)
    model.branch([x])
    model.maximize(x)
    reports, values, threads = [], [], set()

    def note(solution):
        values.append(solution[x])
        threads.add(threading.current_thread())

    outcome = model.solve(threads=2, on_progress=reports.append, on_solution=note)
    assert values == sorted(set(values))
    assert values[-1] == reports[-1].objective == outcome.objective == 20
    assert threads == {threading.current_thread()}
    assert tw.Progress(objective=50, bound=40, seconds=0).gap == 0.2
