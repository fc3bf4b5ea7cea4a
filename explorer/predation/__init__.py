"""Are predators short of food?"""
