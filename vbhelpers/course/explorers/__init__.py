"""One module a lesson, named after its notebook, each with a function `explore`."""
