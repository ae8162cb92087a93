"""Where independent tasks run: in threads, in processes, or on a dask cluster."""
