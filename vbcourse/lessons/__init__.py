"""One folder for each lesson, with its checks, diagrams and explorers."""
