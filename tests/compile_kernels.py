"""Compile the transparent search ahead of the tests: `python -m tests.compile_kernels`.

On a new machine, both of pytest's workers would otherwise compile it at the same time.
"""

from fiberloom.jobs.task import warm_up

if __name__ == "__main__":
    warm_up("path", "single", "auto", "transparent")
