"""From the files that users bring to dated series."""
