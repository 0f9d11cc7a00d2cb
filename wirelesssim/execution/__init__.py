"""Jobs, work units, and the local and Dask executors that run them."""
