"""Figures and explorers, which show in a running notebook and in a saved one."""
