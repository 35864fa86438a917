"""From the [plant] table to an FMU that is ready to run, and its linear model.

Start at `prepare`. Its sources of Modelica are `point_absorber` and `generated`. `travels` says
where each component acts, and `attachments` what it is made of.
"""
