"""Writes Arai into agents' settings, takes it out again, and checks that it is still there."""
