"""One module for each result table, named after it, and the warnings that go with them."""
