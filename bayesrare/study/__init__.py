"""Study files: a whole analysis as TOML."""
