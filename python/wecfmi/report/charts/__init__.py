"""Plotly figures as plain dicts, for the report and for notebooks alike.

Start at `frame`. `summary` draws across runs, and `motion` within them, from a `recording`.
`pooling` says which runs a point stands for, and `marks` shows what went wrong in them.
Nothing here imports Plotly, which would take longer than a short run.
"""
