"""From a layout of bodies, joints and power take-offs to coordinates, with mass and stiffness.

Start at `mechanics`. `document` is the layout file, and `kinematics` its tree of joints.
"""
