"""The Taylor series behind both backends' vectorised exp, log, sine and cosine, highest power first."""

import math

EXP_SERIES = tuple(1 / math.factorial(n) for n in range(13, 1, -1))
SINE_SERIES = tuple((-1) ** k * (math.pi / 2) ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(10, -1, -1))
COSINE_SERIES = tuple((-1) ** k * (math.pi / 2) ** (2 * k) / math.factorial(2 * k) for k in range(10, -1, -1))
ATANH_SERIES = tuple(2 / n for n in range(21, 1, -2))
