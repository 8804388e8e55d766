"""The experiments of Fujita's remove-birth paper (arXiv 2306.12574), and a verdict on each of its claims."""
