"""Seas: spectra, their realisations, and the buoy, gauge and site files that describe them.

Start at `sea`, the [sea] table, which gives a `record`. `site` reads a year of sea states.
`sense` says which seas can exist, and `quality` which readings are no waves.
"""
