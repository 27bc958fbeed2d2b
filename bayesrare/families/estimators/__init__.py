"""Estimators that families declare. Each takes oriented samples in rows, and fits every row."""
