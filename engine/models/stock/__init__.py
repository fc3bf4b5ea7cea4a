"""A fished stock: the two assessment models of Liljestrand et al., and advice from either."""
