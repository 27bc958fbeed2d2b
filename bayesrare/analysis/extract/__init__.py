"""From a record or a file to the data of a fit."""
