"""Exact conversions to SI."""

KG_PER_LB = 0.45359237
M_PER_FT = 0.3048
PA_PER_KPA = 1e3
S_PER_MS = 1e-3
M_PER_KM = 1e3
M2_PER_HECTARE = 1e4
