"""Ranked candidates from what nodes say about themselves: sparse scores of pairs."""
