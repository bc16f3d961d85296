"""Three lap joints and their answers, for tests that need known sheets."""

# Lap joints, each worked separately from V_dsb = f_ub A_nb / (√3 × 1.25) and
# V_dpb = 2.5 k_b d t f_u / 1.25.
M16 = {"d": 16, "grade": "8.8", "t_1": 10, "t_2": 12, "e": 30, "p": 50, "P": 300}
M20 = {"d": 20, "grade": "4.6", "t_1": 8, "t_2": 12, "e": 40, "p": 60, "P": 200}
M24 = {"d": 24, "grade": "4.6", "t_1": 14, "t_2": 16, "e": 55, "p": 80, "P": 350}
STEEL = {"f_y": 250, "f_u": 410}
STEPS = ("d_0", "A_nb", "V_dsb", "k_b", "V_dpb", "V_db", "n")
ON_M16 = dict(zip(STEPS, (18, 156.83, 57.95, 0.556, 72.89, 57.95, 6), strict=True))
ON_M20 = dict(zip(STEPS, (22, 245.04, 45.27, 0.606, 79.52, 45.27, 5), strict=True))
