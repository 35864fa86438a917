"""A scenario at another size, by Froude's law.

Start at `scale`. `froude` gives each unit its factor, and `device` and `inputs` scale files.
"""
