"""The constant elasticity of children's geometric-mean income, from one sample or two."""
