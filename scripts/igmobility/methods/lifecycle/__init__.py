"""How the elasticity of expected income depends on the ages at which incomes are measured (Mitnik 2017)."""
