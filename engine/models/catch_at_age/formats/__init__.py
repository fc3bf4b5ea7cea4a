"""Stocks from the files of other assessment programs."""
