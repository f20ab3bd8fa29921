"""Many independent jobs, shared among the cores or a Dask cluster, and resumed after an interruption."""

from epiplan.batch.runner import run_jobs
from epiplan.batch.store import ResultStore, default_folder, digest

__all__ = ["ResultStore", "default_folder", "digest", "run_jobs"]
