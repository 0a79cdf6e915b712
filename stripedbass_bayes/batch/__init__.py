"""Many independent jobs, on local cores or a Dask cluster, resumed after an interruption."""
