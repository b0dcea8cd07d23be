"""Tidies the routes and detours of an opaque design. `tidy.tidied` is the way in."""
