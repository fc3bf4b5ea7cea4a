"""Can the prey carry the predators?"""
