"""Copying the course out, making hand-outs, and marking."""
