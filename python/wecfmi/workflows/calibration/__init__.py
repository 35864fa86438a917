"""Fitting a scenario's keys to the logs of a rig.

Start at `calibrate`. `unknowns` are the keys, `twin` runs the plant on a log's forces and waves,
and `estimate` is the least squares with its intervals.
"""
