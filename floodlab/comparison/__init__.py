"""One scenario under many schemes."""
