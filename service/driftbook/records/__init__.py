"""Messages and files to vectors, or to a reason why not."""
