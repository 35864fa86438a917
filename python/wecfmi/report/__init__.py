"""Figures and pages of finished results. Nothing here starts a run.

Start at `study`, the report of a scenario, and `results`, which gives a notebook the same figures.
`trouble` finds what went wrong, for every table and figure to mark.
`page` writes any page, from the template, the style and the scripts in `web`.
"""
