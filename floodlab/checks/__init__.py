"""The parts of `check`.

Each module here has `problems(session)`, which yields a line for each thing that is wrong, saying
which router holds what. `session.truth` is the network as it really is.
"""
