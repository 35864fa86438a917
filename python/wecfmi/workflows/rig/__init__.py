"""Controllers out of the simulated loop. Start at `replay` for a log, or `build_c` for plain C."""
