"""What each command shows, as a document and as JSON."""
