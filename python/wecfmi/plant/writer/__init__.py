"""Writes the Modelica of a plant from components of the WaveEnergy library.

Start at `device`, which lays a layout's model out on a `diagram`. `exact` adds what follows the
joints through any angle, and `supplied` wraps a supplier's power take-off.
"""
