"""A sampled model as plain C, for a processor without an operating system. Start at `plain_c`."""
