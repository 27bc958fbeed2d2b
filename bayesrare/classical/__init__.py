"""Classical point estimators and their intervals."""
