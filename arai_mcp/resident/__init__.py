"""The per-user service that hook clients talk to."""
