"""`lookahead`, a regulator on a model of the device and the sea. See docs/lookahead.md.

Start at `controller`, the law as it runs. `bank` designs its gains for each sea that it may meet,
from `model` (the device and the waves as one linear system) and `regulator` (the cost and limits).
"""
