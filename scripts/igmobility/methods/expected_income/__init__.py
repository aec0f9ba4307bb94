"""The elasticity of children's expected income, from one sample or two, and its bounds (Mitnik 2017)."""
