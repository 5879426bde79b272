"""Files on disk: saving a posterior, loading one, and writing any file whole."""
