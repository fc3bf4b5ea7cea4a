"""What explains the decline?"""
