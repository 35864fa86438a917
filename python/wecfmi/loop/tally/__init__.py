"""What is summed at every step, inside the master's compiled loop.

Start at `statistics`. `loads` adds rainflow cycles and peaks where a scenario asks for them.
"""
