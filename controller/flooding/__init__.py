"""One module a flooding scheme, and what schemes share."""
