"""The numbers of a device, from a boundary element (BEM) result to a linear model.

Start at `importing`: `one_motion` or `layout` gives the `coordinates`, `radiation` fits the water's
forces on them, and `checks` judges both. `coupled` is the model that the other layers use, and
`store` reads it back from a device folder.
"""
