"""Tools for working on driftbook. They are not installed with it."""
