"""The unit circle, which the diagrams and the explorers draw."""

import numpy as np

ANGLES = np.linspace(0, 2 * np.pi, 721)
CIRCLE = np.array([np.cos(ANGLES), np.sin(ANGLES)])
