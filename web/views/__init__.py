"""The pages and their API twins: one blueprint per subject."""
