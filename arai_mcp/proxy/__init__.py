"""A model proxy that enforces the rules between an agent and its provider."""
