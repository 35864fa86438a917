"""One closed loop of sea, sensors, controller and plant, as FMUs.

Start at `assemble`, which builds the loop. `run` runs it.
"""
