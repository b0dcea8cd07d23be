"""Tidies the trunks of a transparent design. `tidy.tidied` is the way in."""
