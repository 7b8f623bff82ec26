"""Matplotlib figures of an alignment. Importing one of these modules imports Matplotlib."""
