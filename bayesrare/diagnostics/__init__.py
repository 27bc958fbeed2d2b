"""The checks of a record against its model, which every fit goes through."""
