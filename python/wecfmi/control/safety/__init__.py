"""What stands between a controller and the PTO. See docs/guard.md.

Start at `guard`, which joins the barrier of `limits` and the `supervisor` to an observer. `laws`
puts it behind any controller.
"""
