"""How many fish are there, and which ones does the gear catch?"""
