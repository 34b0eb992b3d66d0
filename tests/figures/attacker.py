"""A reader who wants the hidden counts, and has only what is shown. It shares no code with dss."""

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp


class Reader:
    """The unknowns are whole numbers, one for each cell. Each figure that is shown is a sum of some."""

    def __init__(self, cells):
        self.cells, self.sums, self.totals = pd.DataFrame(cells).reset_index(drop=True), [], []
        self.least, self.most = np.zeros(len(self.cells)), np.full(len(self.cells), 1e6)

    def among(self, **labels):
        chosen = np.ones(len(self.cells))
        for name, value in labels.items():
            chosen *= self.cells[name].isin(value if isinstance(value, list) else [value]).to_numpy()
        return chosen

    def learn(self, weights, total):
        if pd.notna(total):
            self.sums.append(weights)
            self.totals.append(total)

    def learn_which_are_zero(self, is_zero):
        self.least, self.most = np.where(is_zero, 0, 1), np.where(is_zero, 0, self.most)

    def range_of(self, weights):
        """The lowest and the highest that a sum of cells can be."""
        known = [LinearConstraint(np.array(self.sums), self.totals, self.totals)] if self.sums else []
        ends = []
        for sign in (1, -1):
            problem = {"c": sign * weights, "constraints": known, "bounds": Bounds(self.least, self.most)}
            found = milp(**problem)
            if not np.allclose(found.x, found.x.round()):
                found = milp(**problem, integrality=1)
            ends.append(round(sign * found.fun))
        return tuple(ends)
