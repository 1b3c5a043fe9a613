"""Turns the prose of an instruction file into rules. Pure: no I/O and no clock."""
