"""The entry points for limit states and PDMPs."""
