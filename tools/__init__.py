"""Commands for people who work on the course. Run each as `python -m tools.NAME`."""
