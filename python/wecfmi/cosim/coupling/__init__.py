"""Coupling FMUs so that they give the answer of one model.

Start at `check`, which runs a system and estimates what its exchange of values costs. `methods`
decides which FMUs are joined or iterated and at what rates, and `response` finds the motion that is
too fast for a step.
"""
