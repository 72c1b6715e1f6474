"""The kernel: steps, tasks, the compiler, the executor, swapping and the record.

It names no construct. Those register with it by subclassing `Construct`.
"""
