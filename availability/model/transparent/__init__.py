"""Lays out a transparent design. Start at `lay_out.py`.

Backups contend for two kinds of resource: each site's spare transponders, by part, and slots. A
backup's slots are fixed, so the backups that hold the same one are rivals for a resource of one
unit. Amplifiers are a third kind, which fail but never run short. No resource fails as a whole.
"""
