"""Generated streams and experiments."""
