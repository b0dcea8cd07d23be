"""What is shown of a plan: the one page for whoever pays, and plans side by side."""
