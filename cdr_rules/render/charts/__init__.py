"""Charts, each one SVG element with no script, style sheet or outside reference."""
