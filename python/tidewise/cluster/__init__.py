"""One schedule or model on a Dask cluster, or many scenarios at once. It needs `pip install "tidewise[cluster]"`.

A Dask cluster runs whatever it is sent, so it belongs on a trusted network or behind TLS.
"""

try:
    import distributed  # noqa: F401
except ModuleNotFoundError as missing:
    raise ModuleNotFoundError('tidewise.cluster needs Dask: pip install "tidewise[cluster]"') from missing

from ._crew import WorkerWarning
from ._solve import solve
from ._sweep import Sweep, sweep

__all__ = ["Sweep", "WorkerWarning", "solve", "sweep"]
