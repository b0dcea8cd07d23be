"""A message's remedies, as a page shows them: as its fields, and as links to other forms."""
