"""Each suite is a function that takes the number of rounds. Its docstring is its heading."""
