# Dask distributed. Without an address, a cluster is started on 127.0.0.1.
name: dask
address: null
