"""Finds and reads the transcripts that agents keep of their past sessions."""
