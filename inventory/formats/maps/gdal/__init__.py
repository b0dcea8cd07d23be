"""GDAL, kept in a child process that can open only a private copy of the file that it reads.

`dataset` is our side, and `child` and `plain_tables` run in the child.
"""
