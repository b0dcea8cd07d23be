"""Make, read, compare and delete plans."""
