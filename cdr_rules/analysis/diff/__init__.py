"""How two versions of the rules differ."""
