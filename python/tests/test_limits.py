"""The limit that only the Python package has, passed under a cap on memory and CPU time."""

import subprocess
import sys

DOUBLING = """
import resource
import tidewise as tw

resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
model = tw.Model()
total = model.bool()
for _ in range(40):
    total = total + total
try:
    model.require(total <= 3)
except tw.InputError as error:
    print(error)
"""


def test_a_sum_that_doubles_is_refused():
    ran = subprocess.run([sys.executable, "-c", DOUBLING], capture_output=True, text=True, check=True)
    assert "20 million terms" in ran.stdout
