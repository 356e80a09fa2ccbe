"""Drafts a job: what a table's headers and cells settle, and what is left for the user to say."""
