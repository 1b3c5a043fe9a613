"""A module for each model API, all behind `protocol.Wire`."""
