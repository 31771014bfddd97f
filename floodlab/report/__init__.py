"""Results as plain data, and the ways to show them: text, CSV, plots and one HTML page."""
