"""HTTP routes and Prometheus metrics, read from the views that the worker publishes."""
