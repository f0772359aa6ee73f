"""Where matches are played: in this process, in local workers or on a Dask cluster."""
